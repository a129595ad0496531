#include "execution/pattern.h"

#include "base/calendar.h"
#include "base/text.h"
#include "sql/surroundings.h"

namespace rowcover {
namespace {

constexpr std::string_view kExact = "= ";
/// A column may round the clock to whole seconds.
constexpr int kSlackSeconds = 1;

/// By unit, finest first.
const std::vector<std::pair<std::string, std::string>> kBases{
    {"", "now"},           {"minute", "this minute"}, {"hour", "this hour"}, {"day", "today"},
    {"week", "this week"}, {"month", "this month"},   {"year", "this year"}};

Rational instantAt(const ClockPattern& pattern, const Rational& clock) {
  return plusMonths(pattern.unit.empty() ? clock : truncatedTo(pattern.unit, clock), pattern.months) + pattern.seconds;
}

std::optional<ClockPattern> clockPatternOf(const std::vector<std::pair<Datum, Moment>>& runs) {
  constexpr int kSecondsInMonth = 2'629'746;
  const auto& [text, moment] = runs.back();
  const std::optional<Rational> value = parseInstant(text.value_or(""));
  if (!value) return {};
  const auto near = static_cast<int>(((*value - moment.from) / kSecondsInMonth).floor().numerator());
  for (const int months : {0, near, near + 1, near + 2, near - 1}) {
    for (const auto& [unit, name] : kBases) {
      for (const int lag : {0, kLagSeconds}) {
        ClockPattern pattern{unit, months};
        pattern.seconds = (*value - instantAt(pattern, moment.from + lag)).roundedTo(1);
        if (std::ranges::all_of(runs,
                                [&](const auto& run) { return pattern.fits(run.first.value_or(""), run.second); }))
          return pattern;
      }
    }
  }
  return {};
}

constexpr std::string_view kLike = "like ";
constexpr const char* kPunctuation = ",{}[]()\"";

/// Punctuation and the parts between it, by turns.
Strings piecesOf(const std::string& text) {
  Strings pieces;
  for (size_t at = 0; at < text.size();) {
    const size_t part = std::min(text.find_first_not_of(kPunctuation + std::string(" :"), at), text.size());
    const size_t end = std::min(text.find_first_of(kPunctuation, part), text.size());
    append(pieces, Strings{text.substr(at, part - at), text.substr(part, end - part)});
    at = end;
  }
  return pieces;
}

std::optional<std::string> templateOf(const std::vector<std::pair<Datum, Moment>>& runs) {
  Strings common = piecesOf(*runs[0].first);
  if (runs[0].first->find_first_of("{[(") != 0) return {};
  for (const auto& [value, moment] : runs) {
    const Strings own = piecesOf(*value);
    if (own.size() != common.size()) return {};
    for (size_t i = 0; i < own.size(); ++i) {
      if (own[i] == common[i]) continue;
      if (i % 2 == 0 || own[i] == "null" || common[i] == "null") return {};
      common[i] = "*";
    }
  }
  return std::string(kLike) + join(common, "");
}

/// `other` is a template too, or an exact value.
bool fitsTemplate(const std::string& pattern, const std::string& other) {
  const auto agreeIn = [](const std::string& a, const std::string& b) {
    return a == b || ((a == "*" || b == "*") && a != "null" && b != "null");
  };
  return std::ranges::equal(piecesOf(pattern.substr(kLike.size())), piecesOf(other.substr(other.find(' ') + 1)),
                            agreeIn);
}

}  // namespace

std::optional<ClockPattern> ClockPattern::parse(const std::string& text) {
  const auto base = std::ranges::find_if(kBases, [&](const auto& entry) { return text.starts_with(entry.second); });
  if (base == kBases.end()) return {};
  ClockPattern pattern{base->first};
  const std::string rest = replaceAll(replaceAll(text.substr(base->second.size()), " + ", "|"), " - ", "|-");
  const Strings parts = split(rest, '|');
  for (size_t i = 1; i < parts.size(); ++i) {
    const int sign = parts[i].starts_with('-') ? -1 : 1;
    const std::string amount = parts[i].substr(sign < 0 ? 1 : 0);
    const std::optional<Rational> seconds = parseInterval(amount);
    if (!seconds) return {};
    if (mentions(amount, "month")) pattern.months = sign * static_cast<int>(std::strtol(amount.c_str(), nullptr, 10));
    if (!mentions(amount, "month")) pattern.seconds = *seconds * sign;
  }
  return parts[0].empty() ? std::optional(pattern) : std::nullopt;
}

std::string ClockPattern::text() const {
  std::string result = std::ranges::find(kBases, unit, &std::pair<std::string, std::string>::first)->second;
  if (months != 0) result += (months < 0 ? " - " : " + ") + counted(std::abs(months), "month");
  if (seconds != 0) result += (seconds < 0 ? " - " : " + ") + formatInterval(seconds.abs());
  return result;
}

Moment momentIn(const Tuple& times) {
  return {parseInstant(times[0].value_or("")).value_or(0), parseInstant(times[1].value_or("")).value_or(0)};
}

bool ClockPattern::fits(const std::string& value, const Moment& moment) const {
  const std::optional<Rational> instant = parseInstant(value);
  const int slack = unit.empty() ? kSlackSeconds : 0;
  // Adding months can turn the order of two instants at the end of a month around.
  const auto [earliest, latest] = std::minmax({instantAt(*this, moment.from), instantAt(*this, moment.to)});
  return instant && earliest - slack <= *instant && *instant <= latest + slack;
}

std::string ClockPattern::conditionOn(const std::string& sql) const {
  const auto at = [&](const std::string& clock, int slack) {
    return fmt::format("{} + interval '{} months' + interval '{} seconds'",
                       unit.empty() ? clock : fmt::format("date_trunc('{}', {})", unit, clock), months,
                       (seconds + (unit.empty() ? slack : 0)).decimal());
  };
  return fmt::format(
      "CASE WHEN {0} ~ '^\\d{{4}}-\\d\\d-\\d\\d( [-+:.\\d]+)?$' THEN CAST({0} AS timestamptz) BETWEEN SYMMETRIC {1} "
      "AND {2} END",
      sql, at("now()", -kSlackSeconds), at("clock_timestamp()", kSlackSeconds));
}

Datum patternOf(const Datum& value) { return value ? std::string(kExact) + *value : Datum(); }

Datum patternOf(const std::vector<std::pair<Datum, Moment>>& runs) {
  const Datum& first = runs[0].first;
  if (std::ranges::all_of(runs, [&](const auto& run) { return run.first == first; })) return patternOf(first);
  if (std::ranges::any_of(runs, [](const auto& run) { return !run.first; })) return kAnyValue;
  // Two runs would let a date in another time zone pass for one in this.
  constexpr size_t kFewestRunsForClock = 4;
  const std::optional<ClockPattern> clock = runs.size() >= kFewestRunsForClock ? clockPatternOf(runs) : std::nullopt;
  return clock ? clock->text() : templateOf(runs).value_or(kNotNull);
}

std::optional<std::string> regexOfTemplate(const Datum& pattern) {
  if (!pattern || !pattern->starts_with(kLike)) return {};
  std::string regex = "^";
  for (const std::string& piece : piecesOf(pattern->substr(kLike.size()))) {
    if (piece == "*") regex += R"regex((?!null)[^][,{}()"]+)regex";
    for (const char c : piece == "*" ? "" : piece)
      regex += std::ispunct(static_cast<unsigned char>(c)) != 0 ? std::string{'\\', c} : std::string{c};
  }
  return regex + "$";
}

bool agree(const Datum& expected, const Datum& actual, const std::optional<Moment>& moment) {
  if (expected == actual || expected == kAnyValue || actual == kAnyValue) return true;
  if (!expected || !actual) return false;
  if (expected == kNotNull || actual == kNotNull) return true;
  if (expected->starts_with(kLike)) return fitsTemplate(*expected, *actual);
  if (actual->starts_with(kLike)) return fitsTemplate(*actual, *expected);
  const std::optional<ClockPattern> clock = ClockPattern::parse(*expected);
  return clock && moment && actual->starts_with(kExact) && clock->fits(actual->substr(kExact.size()), *moment);
}

}  // namespace rowcover
