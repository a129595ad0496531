#include "exploration/awkward_values.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>
#include "schema/calendar.h"
#include "util/quote.h"
#include "values/fillers.h"
#include "values/hints.h"

namespace rowcover {
namespace {

using AwkwardValues = std::vector<AwkwardValue>;

constexpr const char* kDigits = "0123456789";
constexpr const char* kZoneWithDaylightSaving = "America/New_York";

AwkwardValues awkwardNumbers(const Input& input, const Rational& tame) {
  const Type& type = input.type;
  const bool hasFractions = type.kind != Kind::Integer && type.scale != 0;
  if (input.isKey && !input.isComputed) return {};
  if (!input.isComputed) {
    AwkwardValues values;
    if (input.isSorted)
      values.push_back({(tame.abs().floor() * 10).decimal(), "one more digit", "sorting numbers as text"});
    if (input.isShown && hasFractions)
      values.push_back({(tame.floor() + Rational(67, 100)).decimal(), "a fraction", "rounding"});
    if (input.isShown) values.push_back({"0", "a zero", "taking zero for no value"});
    return values;
  }
  AwkwardValues values{{"0", "a zero", "a division by zero, or taking zero for no value"},
                       {hasFractions ? "-7.5" : "-7", "a negative number", "a lost sign"}};
  if (hasFractions) {
    values.push_back({((tame / 2).floor() * 2 + Rational(1, 2)).decimal(), "a half", "another way of rounding"});
    values.push_back({(tame.floor() + Rational(type.scale == 1   ? 700
                                               : type.scale == 2 ? 670
                                                                 : 675,
                                               1000))
                          .decimal(),
                      "a fraction that binary can't hold", "floating point and early rounding"});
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

std::string withMixedCase(const std::string& text) {
  std::string mixed = text == upper(text) ? lower(text) : upper(text);
  if (mixed.size() > 1 && lower(mixed.substr(0, 1)) + mixed.substr(1) != text)
    mixed.replace(0, 1, lower(mixed.substr(0, 1)));
  return mixed;
}

AwkwardValues awkwardTexts(const Input& input, const std::string& tame, const Inputs& inputs) {
  if (input.isZone) return {{kZoneWithDaylightSaving, "a zone with daylight saving time", "ignoring the zone"}};
  const AwkwardValue empty{"", "an empty text", "taking an empty text for NULL"};
  if (input.isPassive()) {
    AwkwardValues values{{" " + withMixedCase(tame) + " ", "outer spaces and mixed case", "altering a text"}};
    if (!input.isParameter() && !input.isKey) values.push_back(empty);
    return values;
  }
  const std::string head = firstCharacters(tame, 1);
  const AwkwardValue wildcard{head + "_" + tame.substr(firstCharacters(tame, 2).size()), "a wildcard",
                              "reading a text as a pattern"};
  const AwkwardValue mixed{withMixedCase(tame), "mixed case", "a missing or extra lower()"};
  // Each of its values takes a fixture, and the rows can stand for most near misses.
  if (input.isParameter() && input.isTested)
    return input.isComputed ? AwkwardValues{mixed, wildcard} : AwkwardValues{wildcard};
  AwkwardValues values{mixed, {" " + tame + " ", "outer spaces", "a missing or extra trim()"}};
  if (input.isTested) values.push_back({tame + " 2", "a longer text with the same start", "matching a prefix"});
  if (input.isShown || input.isComputed) values.push_back(empty);
  if (!input.isComputed) return values;
  values.push_back(wildcard);
  for (const std::string& separator : inputs.separators)
    values.push_back({fmt::format("{0}{1}b{1}c{1}", tame, separator), fmt::format("'{}' several times", separator),
                      "handling only the first separator"});
  if (inputs.longestLength >= characterCount(tame)) {
    std::string longer = tame;
    while (characterCount(longer) <= inputs.longestLength + 1) longer += " and more";
    values.push_back({firstCharacters(longer, inputs.longestLength + 2), "a long text", "a cut at another length"});
  }
  if (const size_t last = tame.find_last_of(kDigits); last != std::string::npos && input.isSorted) {
    const size_t first = tame.find_last_not_of(kDigits, last) + 1;
    for (const char* number : {"9", "10"})
      values.push_back({tame.substr(0, first) + number + tame.substr(last + 1), "numbers of two lengths",
                        "sorting numbers as text"});
  }
  if (Rational::parse(tame)) {
    values.push_back({"0" + tame, "a leading zero", "comparing numbers as text"});
    values.push_back({"n/a", "a text that is no number", "an unguarded cast"});
  }
  values.push_back(
      {tame + " café  crème", "accents and a double space", "counting bytes, or handling only the first match"});
  return values;
}

/// Half an hour on either side of the zone's midnight, and the noon before each change of its clocks.
AwkwardValues awkwardInZone(const std::string& zone, const Rational& day, Oracle& oracle) {
  const auto offsetAt = [&](const std::string& time) {
    return fmt::format("({0} AT TIME ZONE {1}) - ({0} AT TIME ZONE 'UTC')", time, quoteLiteral(zone));
  };
  const auto valueOf = [&](const std::string& sql) { return oracle.valueOf(sql).value_or(Datum()).value_or(""); };
  const Rational offset = parseInterval(valueOf(offsetAt(quoteLiteral(formatDate(day)) + "::timestamptz"))).value_or(0);
  if (offset == 0 && !mentions(zone, "/")) return {};
  const Rational midnight = day - offset + (offset > 0 ? kSecondsInDay : 0);
  AwkwardValues values{
      {formatTimestamp(midnight - 1800), "a time just before midnight in " + zone, "a day cut in another zone"},
      {formatTimestamp(midnight + 1800), "a time just after midnight in " + zone, "a day cut in another zone"}};
  for (const char* pick : {"min", "max"}) {
    const std::string eve =
        valueOf(fmt::format("(SELECT {0}(t)::timestamp FROM generate_series('{1}-01-01 12:00'::timestamptz, "
                            "'{1}-12-31', '1 day') t WHERE {2} <> {3})",
                            pick, yearOf(day), offsetAt("t"), offsetAt("(t + interval '24 hours')")));
    if (!eve.empty())
      values.push_back({eve, "the day before the clocks change in " + zone, "taking a day for 24 hours"});
  }
  return values;
}

AwkwardValues awkwardInstants(const Input& input, const Rational& tame, const Inputs& inputs, Oracle& oracle) {
  const Rational day = truncatedTo("day", tame);
  const bool hasTime = input.type.kind == Kind::Timestamp;
  AwkwardValues values;
  if (hasTime && (input.isComputed || !input.isParameter()))
    values.push_back({formatDate(day) + " 23:59:59.75", "the last fraction of a day", "a cut or rounded time"});
  if (!input.isComputed) return values;
  if (hasTime) {
    Strings zones = inputs.zones;
    if (std::ranges::any_of(inputs.all, &Input::isZone)) zones.emplace_back(kZoneWithDaylightSaving);
    for (const std::string& zone : zones) append(values, awkwardInZone(zone, day, oracle));
    values.push_back({formatDate(day) + " 00:30:00", "a time just after midnight", "a day cut in another zone"});
  }
  const std::string afternoon = hasTime ? " 15:00:00" : "";
  values.push_back({"2024-03-31" + afternoon, "a Sunday at a month's end",
                    "taking a month for 30 days, or another start of the week"});
  values.push_back({"2024-12-30" + afternoon, "a day in the next year's first week", "mixing up years and week years"});
  values.push_back({"2024-02-29" + afternoon, "29 February", "taking a year for 365 days"});
  values.push_back(
      {formatDate(plusMonths(day, -12)) + afternoon, "the same day of another year", "a date without its year"});
  return values;
}

AwkwardValues awkwardArrays(const std::string& tame) {
  AwkwardValues values{{"{}", "an empty array", "taking an empty array for NULL"}};
  const Strings elements = elementsOf(tame);
  if (elements.empty() || !tame.starts_with('{')) return values;
  const std::string opened = tame.substr(0, tame.size() - 1);
  values.push_back({opened + ",NULL}", "a NULL element", "a comparison that a NULL element spoils"});
  values.push_back(
      {opened + "," + arrayOf({elements[0]}).substr(1), "a repeated element", "counting an element twice"});
  return values;
}

AwkwardValues awkwardDocuments(const std::string& tame) {
  using Json = nlohmann::json;
  const Json document = Json::parse(tame, nullptr, false);
  AwkwardValues values{{document.is_array() ? "[]" : "{}", "an empty document", "a missing key"}};
  const auto withLeaves = [&](const std::function<Json(const Json&)>& edit) {
    Json edited = document;
    const Json leaves = document.flatten();
    for (const auto& [path, leaf] : leaves.items()) edited[Json::json_pointer(path)] = edit(leaf);
    return edited.dump();
  };
  if (document.is_structured() && !document.empty()) {
    values.push_back({withLeaves([](const Json&) { return Json(); }), "a JSON null", "taking JSON's null for SQL's"});
    values.push_back({withLeaves([](const Json& leaf) { return leaf.is_string() ? Json(10) : Json(leaf.dump()); }),
                      "another JSON type", "mixing up -> and ->>"});
    Json larger = document;
    if (larger.is_array()) larger.push_back(document[0]);
    if (larger.is_object()) larger["other"] = {{"kept", true}};
    values.push_back({larger.dump(), "a further entry", "replacing a document instead of merging it"});
  }
  values.push_back({"null", "a document that is JSON's null", "taking JSON's null for SQL's"});
  return values;
}

AwkwardValues awkwardOfType(const Input& input, const std::string& tame, const Inputs& inputs, Oracle& oracle) {
  const Type& type = input.type;
  if (input.isPassive() && input.isReplaced && type.name.starts_with("json"))
    return {
        {R"({"earlier": true})", "an entry that the new document lacks", "merging a document instead of replacing it"}};
  if (input.isPassive() && !input.isShown) return {};
  if (type.isNumber()) return awkwardNumbers(input, Rational::parse(tame).value_or(1));
  if (type.isInstant()) return awkwardInstants(input, parseInstant(tame).value_or(0), inputs, oracle);
  if (type.kind == Kind::Text || type.name.ends_with("citext")) return awkwardTexts(input, tame, inputs);
  if (input.isPassive()) return {};
  if (type.isArray()) return awkwardArrays(tame);
  if (type.name.starts_with("json")) return awkwardDocuments(tame);
  if (type.name.ends_with("range"))
    return {{"empty", "an empty range", "a range without bounds"},
            {"(,)", "an endless range", "a range without bounds"}};
  if (type.kind != Kind::Interval || !input.isComputed) return {};
  return {{"1 day 02:03:04.5", "more than a day", "reading one field of an interval"},
          {"1 mon", "a month", "taking a month for 30 days"},
          {"-01:30:00", "a negative interval", "a lost sign"}};
}

}  // namespace

std::vector<AwkwardValue> awkwardValues(const Input& input, const std::string& tame, const Inputs& inputs,
                                        Oracle& oracle) {
  AwkwardValues values = awkwardOfType(input, tame, inputs, oracle);
  std::erase_if(values, [&](const AwkwardValue& awkward) {
    const std::string text = awkward.value.value_or("");
    if (input.type.kind == Kind::Text)
      return text == tame || (input.type.length > 0 && characterCount(text) > static_cast<size_t>(input.type.length));
    return text == tame || (input.type.kind == Kind::Other && oracle.canonical({text}, input.type).empty());
  });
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
