#include "model/values/nearby_values.h"

#include <fmt/format.h>
#include "base/calendar.h"
#include "base/quote.h"
#include "model/values/fillers.h"

namespace rowcover {
namespace {

using Parts = std::vector<std::pair<Type, std::string>>;

/// In so many years each day of the year but 29 February falls on each day of the week.
constexpr int kYearsOfDays = 12;
constexpr int kLargestSmallNumber = 120;

/// Numbers may stand in text, or be money.
std::vector<Rational> numbersIn(const Parts& parts) {
  std::vector<Rational> numbers;
  for (const auto& [type, text] : parts) {
    const auto number = Rational::parse(type.name == "money" ? replaceAll(replaceAll(text, "$", ""), ",", "") : text);
    if (number && number->abs() < Rational::powerOfTen(15)) addUnique(numbers, *number);
  }
  return numbers;
}

std::vector<Rational> instantsIn(const Parts& parts) {
  std::vector<Rational> instants;
  for (const auto& [type, text] : parts) {
    if (const auto instant = type.isInstant() ? parseInstant(text) : std::nullopt) addUnique(instants, *instant);
  }
  return instants;
}

Strings nearbyNumbers(const Parts& parts, bool isWhole, bool isWide) {
  Strings values;
  for (const Rational& number : numbersIn(parts)) {
    for (const Rational& near : {number, number + 1, number - 1, number * 2, number / 2})
      addUnique(values, (isWhole ? near.floor() : near).decimal());
  }
  for (int i = 0; isWide && i <= kLargestSmallNumber; ++i) values.push_back(std::to_string(i));
  return values;
}

Strings nearbyInstants(const Parts& parts, bool hasTime, bool isWide) {
  std::vector<Rational> instants = instantsIn(parts);
  const Rational own = instants.empty() ? Rational(0) : instants[0];
  for (const Rational& instant : instantsIn(parts)) {
    for (const int days : {1, -1, 10, -10, 40, -40}) instants.push_back(instant + days * kSecondsInDay);
  }
  const Rational day = truncatedTo("day", own);
  for (int minute = 0; isWide && hasTime && minute < kSecondsInDay / 60; ++minute)
    instants.push_back(day + minute * 60);
  Rational start = 0;
  for (const Rational& number : numbersIn(parts)) {
    if (number.isInteger() && number > 1900 && number < 2100)
      start = instantOf(static_cast<int>(number.numerator()), 1, 1);
  }
  for (int i = 0; isWide && i < kYearsOfDays * 366; ++i) instants.push_back(start + (own - day) + i * kSecondsInDay);
  return mapped(instants, hasTime ? formatTimestamp : formatDate);
}

/// The parts themselves, and times and numbers in each format that the condition names.
Strings nearbyTexts(const Parts& parts, Oracle& oracle) {
  Strings values;
  for (const auto& [type, text] : parts) addUnique(values, text);
  std::vector<Rational> instants = instantsIn(parts);
  instants.emplace_back(0);
  for (const auto& [type, format] : parts) {
    if (type.kind != Kind::Text || !(mentions(upper(format), "YY") || mentions(upper(format), "HH"))) continue;
    for (const Rational& instant : instants) {
      for (const int days : {0, 1, -1, 40}) {
        const std::string sql = fmt::format("to_char('{}'::timestamp, {})",
                                            formatTimestamp(instant + days * kSecondsInDay), quoteLiteral(format));
        addUnique(values, oracle.valueOf(sql).value_or(Datum()).value_or(format));
      }
    }
  }
  append(values, nearbyNumbers(parts, false, false));
  return values;
}

Strings nearbyRanges(const Parts& parts, const Type& type) {
  const bool isOfTimes = type.name.starts_with("ts") || type.name.starts_with("date");
  const auto print = [&](const Rational& bound) { return isOfTimes ? formatDate(bound) : bound.floor().decimal(); };
  const Rational unit = isOfTimes ? kSecondsInDay : 1;
  std::vector<Rational> widths = numbersIn(parts);
  widths.emplace_back(1);
  std::vector<Rational> points = isOfTimes ? instantsIn(parts) : numbersIn(parts);
  points.emplace_back(1);
  Strings values;
  for (const Rational& point : points) {
    for (const Rational& width : widths) {
      for (const Rational& length : {(width.abs() + 2) * unit, unit * 2}) {
        for (const Rational& start : {point - unit, point + unit * 2, point - length})
          addUnique(values, fmt::format("[{},{})", print(start), print(start + length)));
      }
    }
  }
  return values;
}

}  // namespace

Strings nearbyValues(const Type& type, const Parts& parts, Oracle& oracle, bool isWide) {
  if (type.isNumber() || type.name == "money") return nearbyNumbers(parts, type.kind == Kind::Integer, isWide);
  if (type.isInstant()) return nearbyInstants(parts, type.kind == Kind::Timestamp, isWide);
  if (type.kind == Kind::Text) return nearbyTexts(parts, oracle);
  if (type.name.ends_with("range")) return nearbyRanges(parts, type);
  Strings values;
  Strings elements;
  for (const auto& [own, text] : parts) {
    if (own.name == type.name) addUnique(values, text);
    if (!type.isArray() || own.family() != type.element().family()) continue;
    addUnique(elements, text);
    append(values, Strings{arrayOf({text}), arrayOf(elements)});
  }
  return values;
}

}  // namespace rowcover
