#include <fmt/format.h>

#include "exploration/awkward_families.h"

namespace rowcover {
namespace {

constexpr const char* kDigits = "0123456789";

std::string withMixedCase(const std::string& text) {
  std::string mixed = text == upper(text) ? lower(text) : upper(text);
  if (mixed.size() > 1 && lower(mixed.substr(0, 1)) + mixed.substr(1) != text)
    mixed.replace(0, 1, lower(mixed.substr(0, 1)));
  return mixed;
}

}  // namespace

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

}  // namespace rowcover
