#include <regex>

#include "base/calendar.h"
#include "model/values/fillers.h"
#include "model/values/patterns.h"
#include "tests/support/harness.h"

namespace rowcover::test {
namespace {

TEST(Patterns, RegexExamplesMatchAndVary) {
  for (const char* pattern :
       {"^[A-Z]{3}-\\d{4}$", "^(cat|dog)s?$", "^[^@ ]+@[a-z]+\\.(com|org)$", "^\\+?[[:digit:]]{2,5}$"}) {
    std::set<std::string> examples;
    for (size_t choice = 0; choice < 8; ++choice) examples.insert(regexExample(pattern, choice));
    EXPECT_GT(examples.size(), 1) << pattern;
    for (const std::string& example : examples)
      EXPECT_TRUE(std::regex_search(example, std::regex(pattern))) << pattern << " " << example;
  }
}

TEST(Patterns, OneLikePatternIncludesAnother) {
  EXPECT_TRUE(likeIncludes("Eve%", "Eve %"));
  EXPECT_TRUE(likeIncludes("%b%", "a%bc"));
  EXPECT_FALSE(likeIncludes("Eve %", "Eve%"));
  EXPECT_FALSE(likeIncludes("%ab", "a%b"));
  EXPECT_FALSE(likeIncludes("a%a", "a"));
}

TEST(Calendar, ReadsWhatPostgresPrints) {
  EXPECT_EQ(parseInstant("2024-01-02 01:00:00+01"), Rational(kSecondsInDay));
  EXPECT_EQ(formatTimestamp(Rational(-1, 2)), "2023-12-31 23:59:59.5");
  EXPECT_EQ(parseInterval("1 mon -2 days -00:00:30"), Rational(28 * kSecondsInDay - 30));
  EXPECT_EQ(parseInstant("0044-03-15 BC"), std::nullopt);
}

TEST(Fillers, SuitTheNameFitTheTypeAndDiffer) {
  const Schema schema;
  EXPECT_EQ(filler(schema, Type::named("text"), {"member", "contact_email"}, 0), "ana@example.com");
  EXPECT_EQ(filler(schema, Type::named("numeric(6,2)"), {"item", "unit_price"}, 0), "19.50");
  std::set<std::string> narrow;
  for (size_t i = 0; i < 40; ++i) narrow.insert(filler(schema, Type::named("character varying(3)"), {"t", "city"}, i));
  EXPECT_EQ(narrow.size(), 40);
  EXPECT_THAT(narrow, ::testing::Each(::testing::SizeIs(::testing::Le(3))));
}

}  // namespace
}  // namespace rowcover::test
