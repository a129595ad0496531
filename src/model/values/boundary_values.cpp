#include "model/values/boundary_values.h"

#include "base/calendar.h"
#include "model/values/boundary_families.h"
#include "model/values/fillers.h"

namespace rowcover {
namespace {

Rational inexactNear(const Rational& tame, const Input& input) {
  const int scale = input.type.scale;
  // As a double, a hundred times this falls just short of 1999. Few amounts do.
  if (scale == 2 && input.type.length >= 4 && !input.isTested) return {1999, 100};
  return tame.floor() + Rational(scale == 1 ? 700 : scale == 2 ? 670 : 675, 1000);
}

BoundaryValues boundaryNumbers(const Input& input, const Rational& tame) {
  const Type& type = input.type;
  const bool hasFractions = type.kind != Kind::Integer && type.scale != 0;
  if (input.isKey && !input.isComputed) return {};
  if (!input.isComputed) {
    BoundaryValues values;
    if (input.isSorted)
      values.push_back({(tame.abs().floor() * 10).decimal(), "one more digit", "sorting numbers as text"});
    if (input.isShown && hasFractions)
      values.push_back({(tame.floor() + Rational(67, 100)).decimal(), "a fraction", "rounding"});
    if (input.isShown) values.push_back({"0", "a zero", "taking zero for no value"});
    return values;
  }
  BoundaryValues values{{"0", "a zero", "a division by zero, or taking zero for no value"},
                        {hasFractions ? "-7.5" : "-7", "a negative number", "a lost sign"}};
  if (hasFractions) {
    // With two of them, the errors of rounding each row add up.
    const std::string half = ((tame / 2).floor() * 2 + Rational(1, 2)).decimal();
    values.push_back({half, "a half", "another way of rounding", input.isTested ? Datum() : half});
    values.push_back(
        {inexactNear(tame, input).decimal(), "a fraction that binary can't hold", "floating point and early rounding"});
  } else {
    // No usual divisor goes into a prime, and an odd number has no whole half.
    values.push_back({tame > 100 ? "1009" : "13", "a prime", "integer division"});
  }
  const std::string large = type.name == "smallint"  ? "32000"
                            : type.name == "integer" ? "2000000000"
                            : type.length > 0 && type.kind == Kind::Decimal
                                ? std::string(std::clamp(type.length - std::max(type.scale, 0), 1, 12), '9')
                                : "5000000001";
  values.push_back({large, "a large number", "an overflow"});
  if (type.name == "integer") values.push_back({"70000", "a number whose square is large", "an overflow"});
  return values;
}

BoundaryValues everyLabel(const Input& input) {
  constexpr size_t kMostLabels = 8;  // Each takes a row.
  if (!input.meetsConstant && !input.isSorted && !input.isComputed) return {};
  BoundaryValues values = mapped(input.labels, [](const std::string& label) {
    return BoundaryValue{label, "each of its values", "a forgotten or misplaced case"};
  });
  values.resize(std::min(values.size(), kMostLabels));
  return values;
}

BoundaryValues boundaryAddresses(const std::string& tame) {
  BoundaryValues values{{"2001:db8::1", "an IPv6 address", "taking every address for IPv4"}};
  if (const size_t dot = tame.rfind('.'); dot != std::string::npos)
    values.push_back({tame.substr(0, dot) + ".0/24", "a whole network", "taking a network for one host"});
  return values;
}

BoundaryValues boundaryOfType(const Input& input, const std::string& tame, const Inputs& inputs, Oracle& oracle) {
  const Type& type = input.type;
  if (input.isPassive() && input.isReplaced && type.name.starts_with("json"))
    return {
        {R"({"earlier": true})", "an entry that the new document lacks", "merging a document instead of replacing it"}};
  if (input.isPassive() && !input.isShown) return {};
  if (!input.labels.empty()) return everyLabel(input);
  if (type.isNumber()) return boundaryNumbers(input, Rational::parse(tame).value_or(1));
  if (type.isInstant()) return boundaryInstants(input, parseInstant(tame).value_or(0), inputs, oracle);
  if (type.kind == Kind::Text || type.name.ends_with("citext")) return boundaryTexts(input, tame, inputs);
  if (input.isPassive()) return {};
  if (type.isArray()) return boundaryArrays(input, tame);
  if (type.name.starts_with("json")) return boundaryDocuments(input, tame);
  if (type.name == "inet") return boundaryAddresses(tame);
  if (type.name.ends_with("range"))
    return {{"empty", "an empty range", "a range without bounds"},
            {"(,)", "an endless range", "a range without bounds"}};
  if (type.kind != Kind::Interval || !input.isComputed) return {};
  return {{"1 day 02:03:04.5", "more than a day", "reading one field of an interval"},
          {"1 mon", "a month", "taking a month for 30 days"},
          {"-01:30:00", "a negative interval", "a lost sign"}};
}

}  // namespace

std::vector<BoundaryValue> boundaryValues(const Input& input, const std::string& tame, const Inputs& inputs,
                                          Oracle& oracle) {
  BoundaryValues values = boundaryOfType(input, tame, inputs, oracle);
  std::erase_if(values, [&](const BoundaryValue& boundary) {
    const std::string text = boundary.value.value_or("");
    if (input.type.kind == Kind::Text)
      return text == tame || (input.type.length > 0 && characterCount(text) > static_cast<size_t>(input.type.length));
    return text == tame || (input.type.kind == Kind::Other && oracle.canonical({text}, input.type).empty());
  });
  std::set<Datum> seen;
  std::erase_if(values, [&](const BoundaryValue& boundary) { return !seen.insert(boundary.value).second; });
  if (input.isNullable && (!input.isParameter() || input.isShown))
    values.insert(values.begin(), {Datum(), "NULL", "a lost or mishandled NULL"});
  return values;
}

Strings contrastsTo(const Input& input, const std::string& tame, const Schema& schema) {
  const Type& type = input.type;
  if (type.kind == Kind::Boolean) return {tame.starts_with('t') ? "f" : "t"};
  if (const auto number = type.isNumber() ? Rational::parse(tame) : std::nullopt)
    return {(*number > 1 ? (*number / 3).floor() : *number - 1).decimal(), (number->abs() * 3 + 1).decimal()};
  if (const auto instant = type.isInstant() ? parseInstant(tame) : std::nullopt) {
    // Into another week, month and year.
    constexpr int kDistance = 400 * kSecondsInDay;
    return mapped(std::vector{*instant - kDistance, *instant + kDistance},
                  type.kind == Kind::Date ? formatDate : formatTimestamp);
  }
  const std::string table = input.isParameter() ? "" : schema.tables[input.origin.table].name;
  Strings values;
  constexpr size_t kFillers = 6;
  for (size_t i = 0; i < kFillers; ++i)
    addUnique(values, filler(schema, type, {table, input.isParameter() ? "value" : input.word}, i));
  std::erase(values, tame);
  std::ranges::sort(values);
  if (values.size() > 2) values = {values.front(), values.back()};
  return values;
}

}  // namespace rowcover
