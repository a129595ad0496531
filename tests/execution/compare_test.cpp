#include "execution/compare.h"

#include <gmock/gmock.h>

#include "base/calendar.h"
#include "execution/settle.h"
#include "sql/surroundings.h"

namespace rowcover {
namespace {

using ::testing::IsEmpty;

Outcome runAt(const std::string& clock, Tuples rows) {
  const Rational now = parseInstant(clock).value();
  return {.columns = {"v"}, .rows = std::move(rows), .moment = Moment{now, now}};
}

TEST(Patterns, TheNarrowestThatFitsEveryRunIsChosen) {
  const Strings clocks{"2026-12-19 10:00:00", "2025-06-18 12:00:00", "2032-01-31 23:59:59", "2035-01-01 00:00:00"};
  const auto patternFor = [&](const Tuple& values) {
    std::vector<Outcome> runs;
    for (size_t i = 0; i < clocks.size(); ++i) runs.push_back(runAt(clocks[i], {{values[i]}}));
    return commonOutcome(runs).value().rows[0][0].value_or("");
  };
  EXPECT_EQ(patternFor({"2026-12-19 09:00:00", "2025-06-18 11:00:00", "2032-01-31 22:59:59", "2034-12-31 23:00:00"}),
            "now - 01:00:00");
  EXPECT_EQ(patternFor({"2027-01-19", "2025-07-18", "2032-02-29", "2035-02-01"}), "today + 1 month");
  EXPECT_EQ(patternFor({"2026-12-31", "2025-06-30", "2032-01-31", "2035-01-31"}), "this month + 1 month - 1 day");
  EXPECT_EQ(patternFor({"a", "b", "a", "a"}), "not null");
  EXPECT_EQ(patternFor({"a", Datum(), "a", "a"}), "any");
  EXPECT_EQ(ClockPattern::parse("this month + 1 month - 1 day").value().text(), "this month + 1 month - 1 day");
}

TEST(Differences, EachRowNeedsAPartnerOfItsOwn) {
  const Outcome expected{.columns = {"v"}, .rows = {{"not null"}, {"today"}}, .unstable = {0}};
  EXPECT_THAT(differences(expected, runAt("2030-05-05 08:00:00", {{"2030-05-05"}, {"1999-01-01"}})), IsEmpty());
  EXPECT_THAT(differences(expected, runAt("2030-05-05 08:00:00", {{"2030-05-04"}, {"1999-01-01"}})),
              ::testing::ElementsAre("missing: (<today>)", "extra:   ('1999-01-01')"));
}

TEST(Surroundings, AreFoundInCodeButNotInDataOrNames) {
  EXPECT_TRUE(surroundingsOf("CREATE FUNCTION f(d date) RETURNS interval LANGUAGE sql AS 'SELECT age(d)'").clock);
  EXPECT_TRUE(surroundingsOf("CREATE TABLE t (who text DEFAULT user)").session);
  EXPECT_FALSE(
      surroundingsOf("SELECT 'now()', t.now, age, age(a, b), 'today' FROM t; GRANT ALL ON t TO current_user").any());
}

}  // namespace
}  // namespace rowcover
