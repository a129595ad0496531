#include "base/error.h"
#include "base/quote.h"
#include "base/rational.h"
#include "tests/support/harness.h"

namespace rowcover::test {
namespace {

using namespace std::string_literals;

TEST(Rational, ReadsAndPrintsDecimals) {
  EXPECT_EQ(Rational::parse("-12.50"), Rational(-25, 2));
  EXPECT_EQ(Rational::parse("1e-3"), Rational(1, 1000));
  EXPECT_EQ(Rational::parse("NaN"), std::nullopt);
  EXPECT_EQ(Rational::parse("."), std::nullopt);
  EXPECT_EQ(Rational(-1, 20).decimal(), "-0.05");
  EXPECT_EQ(Rational(7).decimal(2), "7.00");
  EXPECT_EQ(Rational(-7, 2).floor(), -4);
}

TEST(Rational, ThrowsRatherThanWraps) {
  EXPECT_THROW(Rational::powerOfTen(30) * Rational::powerOfTen(30), std::overflow_error);
}

TEST(Decoding, GivesTheSameTextForEveryMarkedEncoding) {
  for (const std::string& bytes :
       {"\xEF\xBB\xBF\xC3\xA9\r\n"s, "\xFF\xFE\xE9\0\r\0\n\0"s, "\xFE\xFF\0\xE9\0\n"s, "\xE9\0\n\0"s, "\xC3\xA9\r"s}) {
    EXPECT_EQ(decodeText("f", bytes), "é\n");
  }
}

TEST(Decoding, NamesTheLineOfALegacyByte) {
  EXPECT_THAT([] { decodeText("f.sql", "one\ncaf\xE9 two"); },
              ::testing::ThrowsMessage<InputError>(HasSubstr("f.sql:2: byte 0xE9 is not UTF-8")));
}

TEST(FileNames, StayInOneFolderAndApart) {
  std::set<std::string> seen;
  for (const std::string& name :
       Strings{"a_b", "a/b", "A_B", "../x", "..", "", "manifest.json", std::string(300, 'x'), std::string(301, 'x')}) {
    const std::string file = safeFileName(name);
    EXPECT_THAT(file, ::testing::MatchesRegex("[A-Za-z0-9_][A-Za-z0-9_-]{0,99}"));
    EXPECT_TRUE(seen.insert(file).second) << name;
  }
  EXPECT_EQ(safeFileName("open_orders"), "open_orders");
}

TEST(Quoting, KeepsTextAsText) {
  EXPECT_EQ(escapeMarkup("a\uFFFFb\uFFFE"), "a\uFFFDb\uFFFD");
  EXPECT_EQ(quoteLiteral("O'Hara"), "'O''Hara'");
  EXPECT_EQ(quoteLiteral("a\\b\n"), "E'a\\\\b\\n'");
  EXPECT_EQ(sqlComment("a\nDROP TABLE t;\r"), "-- a DROP TABLE t;\n");
  EXPECT_EQ(escapeMarkup("<a href='x'>&"), "&#60;a href=&#39;x&#39;&#62;&#38;");
}

}  // namespace
}  // namespace rowcover::test
