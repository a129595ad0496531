#include "model/values/codec.h"

#include "base/calendar.h"

namespace rowcover {
namespace {

/// The padding of char(n) plays no part in comparisons.
std::string unpadded(const Type& type, const std::string& text) {
  return type.name == "bpchar" ? text.substr(0, text.find_last_not_of(' ') + 1) : text;
}

/// Values that are no numbers or times, but have their places in the order.
const std::map<std::string, Rational>& specialsOf(const Type& type) {
  constexpr Wide kFar = Wide{10'000} * 365 * kSecondsInDay;
  static const std::map<std::string, Rational> kTimes{{"-infinity", -kFar}, {"infinity", kFar}};
  static const std::map<std::string, Rational> kNumbers{{"-Infinity", -Rational::powerOfTen(24)},
                                                        {"Infinity", Rational::powerOfTen(24)},
                                                        {"NaN", Rational::powerOfTen(24) * 2}};
  static const std::map<std::string, Rational> kNone;
  return type.isInstant() ? kTimes : type.kind == Kind::Decimal || type.kind == Kind::Float ? kNumbers : kNone;
}

Datum specialWith(const Type& type, const Rational& code) {
  for (const auto& [text, own] : specialsOf(type)) {
    if (own == code) return text;
  }
  return {};
}

std::optional<Rational> parseTimeOrNumber(const Type& type, const std::string& text) {
  if (specialsOf(type).contains(text)) return specialsOf(type).at(text);
  if (type.kind == Kind::Boolean) return text.starts_with('t') ? 1 : 0;
  if (type.kind == Kind::Interval) return parseInterval(text);
  return type.isInstant() ? parseInstant(text) : Rational::parse(text);
}

}  // namespace

std::vector<int> Codec::ranks(const Type& type, const Strings& values) {
  const auto bytewise = [&] {
    return oracle_.valueOf(
               "(SELECT datcollate ~ '^(C|POSIX)($|[.])' AND to_jsonb(d) ->> 'datlocprovider' IS DISTINCT FROM 'i' "
               "FROM pg_database d WHERE datname = current_database())") == std::optional<Datum>("t");
  };
  if (type.kind != Kind::Text || !bytewise()) return oracle_.ranks(values, type.family());
  Strings ordered = values;
  std::ranges::sort(ordered);
  return mapped(values, [&](const std::string& value) {
    return static_cast<int>(std::ranges::lower_bound(ordered, value) - ordered.begin());
  });
}

void Codec::admit(const Type& type, const Strings& values) {
  if (!type.isPooled()) return;
  Pool& pool = pools_[type.family()];
  Strings all;
  for (const std::string& value : values) {
    if (!pool.codes.contains(unpadded(type, value))) addUnique(all, unpadded(type, value));
  }
  if (all.empty()) return;
  for (const auto& entry : pool.texts) all.push_back(entry.second);
  const std::vector<int> rank = ranks(type, all);
  std::map<int, Strings> byRank;
  for (size_t i = 0; i < all.size(); ++i) byRank[rank[i]].push_back(all[i]);

  // New values are spread evenly over the gap between their known neighbours.
  constexpr Wide kSpacing = Wide{1} << 24U;
  std::optional<Rational> below;
  std::vector<const Strings*> waiting;
  const auto place = [&](const Strings& equal, const Rational& code) {
    pool.texts.emplace(code, equal[0]);
    for (const std::string& text : equal) pool.codes.emplace(text, code);
  };
  const auto fillGap = [&](const std::optional<Rational>& above) {
    Wide parts = 2;
    while (parts <= static_cast<Wide>(waiting.size())) parts *= 2;
    const Rational step = below && above ? (*above - *below) / parts : kSpacing;
    Rational code = below ? *below : above.value_or(0) - step * parts;
    for (const Strings* equal : waiting) place(*equal, code = code + step);
    waiting.clear();
  };
  for (const auto& [position, equal] : byRank) {
    const auto known = pool.codes.find(equal.back());
    if (known == pool.codes.end()) {
      waiting.push_back(&equal);
      continue;
    }
    fillGap(known->second);
    below = known->second;
    place(equal, known->second);
  }
  fillGap({});
}

std::optional<Rational> Codec::encode(const Type& type, const std::string& text) {
  if (!type.isPooled()) return parseTimeOrNumber(type, text);
  admit(type, {text});
  return pools_[type.family()].codes.at(unpadded(type, text));
}

bool Codec::canHold(const Type& type, const Rational& code) {
  if (const Datum special = specialWith(type, code))
    return special == "NaN" || type.kind != Kind::Decimal || type.length < 0;
  if (!(code / type.step()).isInteger()) return false;
  if (type.isInstant()) return code >= instantOf(1, 1, 1) && code < instantOf(10'001, 1, 1);
  if (type.kind == Kind::Integer) return code >= -type.largest() - 1 && code <= type.largest();
  constexpr int kMostDigits = 22;
  const bool isBounded = type.kind == Kind::Decimal && type.length > 0;
  return code.abs() < Rational::powerOfTen(isBounded ? std::min(type.length - type.scale, kMostDigits) : kMostDigits);
}

Datum Codec::decode(const Type& type, const Rational& code) const {
  if (Datum special = specialWith(type, code)) return special;
  switch (type.kind) {
    case Kind::Boolean:
      return code == 0 ? "f" : "t";
    case Kind::Integer:
    case Kind::Float:
      return code.decimal();
    case Kind::Decimal:
      return code.decimal(type.length > 0 ? std::clamp(type.scale, 0, 2) : code.isInteger() ? 0 : 2);
    case Kind::Date:
      return formatDate(code);
    case Kind::Timestamp:
      return formatTimestamp(code) + (mentions(type.name, "without") ? "" : "+00");
    case Kind::Interval:
      return formatInterval(code);
    default:
      const auto pool = pools_.find(type.family());
      if (pool == pools_.end() || !pool->second.texts.contains(code)) return {};
      return pool->second.texts.at(code);
  }
}

}  // namespace rowcover
