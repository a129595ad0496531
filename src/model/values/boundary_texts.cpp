#include <fmt/format.h>

#include "model/values/boundary_families.h"

namespace rowcover {
namespace {

constexpr const char* kDecimalDigits = "0123456789";

std::string withMixedCase(const std::string& text) {
  std::string mixed = text == upper(text) ? lower(text) : upper(text);
  if (mixed.size() > 1 && lower(mixed.substr(0, 1)) + mixed.substr(1) != text)
    mixed.replace(0, 1, lower(mixed.substr(0, 1)));
  return mixed;
}

/// For a text that a pattern or a function tests.
BoundaryValues nearMisses(const Input& input, const std::string& tame) {
  BoundaryValues values{{"New" + tame, "a longer text with the same end", "matching only the start"}};
  // In a pattern it may be a wildcard, or the boundary of a word or a name.
  if (const size_t mark = tame.find_first_of("._@/:-"); mark != std::string::npos)
    values.push_back({std::string(tame).replace(mark, 1, "x"), fmt::format("a letter in place of the '{}'", tame[mark]),
                      "a looser pattern"});
  if (input.isMeasured) {
    std::string wide;
    for (size_t i = 1; i < characterCount(tame); ++i) wide += "€";
    values.push_back({wide, "characters of three bytes", "counting bytes"});
  }
  return values;
}

}  // namespace

BoundaryValues boundaryTexts(const Input& input, const std::string& tame, const Inputs& inputs) {
  if (input.isZone) return {{kZoneWithDaylightSaving, "a zone with daylight saving time", "ignoring the zone"}};
  const BoundaryValue empty{"", "an empty text", "taking an empty text for NULL"};
  if (input.isPassive()) {
    BoundaryValues values{{" " + withMixedCase(tame) + " ", "outer spaces and mixed case", "altering a text"}};
    if (!input.isParameter() && !input.isKey) values.push_back(empty);
    return values;
  }
  const std::string head = firstCharacters(tame, 1);
  const BoundaryValue wildcard{head + "_" + tame.substr(firstCharacters(tame, 2).size()), "a wildcard",
                               "reading a text as a pattern"};
  const BoundaryValue mixed{withMixedCase(tame), "mixed case", "a missing or extra lower()"};
  // Each of its values takes a fixture, and the rows can stand for most near misses.
  if (input.isParameter() && input.isTested && input.matches.empty())
    return input.isComputed ? BoundaryValues{mixed, wildcard} : BoundaryValues{wildcard};
  BoundaryValues values;
  for (const auto& [first, second] : input.matches)
    values.push_back({fmt::format("{0}{0}{1}{2}", first, tame, second), "matches at both ends",
                      "handling too few or too many matches"});
  append(values, BoundaryValues{mixed, {" " + tame + " ", "outer spaces", "a missing or extra trim()"}});
  if (input.isTested) values.push_back({tame + " 2", "a longer text with the same start", "matching a prefix"});
  if (input.isShown || input.isComputed) values.push_back(empty);
  if (!input.isComputed) return values;
  if (input.isTested) append(values, nearMisses(input, tame));
  values.push_back(wildcard);
  for (const std::string& separator : inputs.separators)
    values.push_back({fmt::format("{0}{1}b{1}c{1}", tame, separator), fmt::format("'{}' several times", separator),
                      "handling only the first separator"});
  if (inputs.longestLength >= characterCount(tame)) {
    std::string longer = tame;
    while (characterCount(longer) <= inputs.longestLength + 1) longer += " and more";
    values.push_back({firstCharacters(longer, inputs.longestLength + 2), "a long text", "a cut at another length"});
  }
  if (const size_t last = tame.find_last_of(kDecimalDigits); last != std::string::npos && input.isSorted) {
    const size_t first = tame.find_last_not_of(kDecimalDigits, last) + 1;
    const auto with = [&](const char* number) { return tame.substr(0, first) + number + tame.substr(last + 1); };
    values.push_back({with("10"), "numbers of two lengths", "sorting numbers as text", with("9")});
  }
  if (Rational::parse(tame)) {
    values.push_back({"0" + tame, "a leading zero", "comparing numbers as text"});
    values.push_back({"n/a", "a text that is no number", "an unguarded cast"});
  }
  values.push_back({tame + " \"café\"  2 crèmes", "accents, quotes and a double space",
                    "counting bytes, a lost escape, or handling only the first match"});
  return values;
}

}  // namespace rowcover
