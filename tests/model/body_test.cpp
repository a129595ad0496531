#include <gmock/gmock.h>

#include "base/error.h"
#include "model/routine/conditions.h"
#include "model/routine/rewriting.h"

namespace rowcover::routine {
namespace {

using ::testing::ElementsAre;

std::string textAt(const std::string& body, Span span) {
  return span.begin < 0 ? "?" : body.substr(span.begin, span.end - span.begin);
}

Strings conditionsOf(const std::string& sql) {
  const Fragment fragment(sql, {0, static_cast<int>(sql.size())}, Fragment::Kind::Statement);
  return mapped(conditionsIn(fragment), [&](const Condition& condition) { return textAt(sql, condition.span); });
}

TEST(Plpgsql, EachStepHasItsOwnText) {
  const std::string body = R"(#variable_conflict use_column
    <<outer>> DECLARE n CONSTANT numeric(5, 2) NOT NULL := -1; c CURSOR (k int) FOR SELECT k;
    BEGIN
      FOR i IN REVERSE 10..array_length(a, 1) BY 2 LOOP EXIT outer WHEN i = 3; END LOOP;
      CASE n WHEN 1, 2 THEN x.y[1] = 'end; if'; ELSE NULL; END CASE;
      INSERT INTO t VALUES (1) RETURNING id INTO STRICT a, b.c;
    EXCEPTION WHEN a OR b THEN RAISE NOTICE 'x'; WHEN OTHERS THEN RAISE;
    END outer)";
  const std::vector<Step> steps = stepsOfPlpgsql(body);
  EXPECT_THAT(mapped(steps, [&](const Step& step) { return textAt(body, step.span); }),
              ElementsAre("n CONSTANT numeric(5, 2) NOT NULL := -1", "c CURSOR (k int) FOR SELECT k",
                          "FOR i IN REVERSE 10..array_length(a, 1) BY 2 LOOP", "EXIT outer WHEN i = 3", "WHEN 1, 2",
                          "x.y[1] = 'end; if'", "NULL", "INSERT INTO t VALUES (1) RETURNING id INTO STRICT a, b.c",
                          "RAISE NOTICE 'x'", "RAISE"));
  EXPECT_THAT(mapped(steps[2].fragments, [&](const Fragment& own) { return textAt(body, own.span); }),
              ElementsAre("10", "array_length(a, 1)"));
  EXPECT_THAT(steps[7].targets, ElementsAre("a", "b.c"));
  EXPECT_EQ(steps[9].kind, Step::Kind::Raise);
  for (const Step& step : steps)
    EXPECT_TRUE(std::ranges::all_of(step.fragments, [](const Fragment& own) { return own.tree != nullptr; }))
        << textAt(body, step.span);
}

TEST(Plpgsql, ABodyThatEndsEarlyIsReadOrRefusedButNeverHangs) {
  const std::string body =
      "DECLARE a int := 1; BEGIN IF a > 1 THEN FOR r IN SELECT 1 LOOP a := 2; END LOOP; END IF; END";
  size_t refused = 0;
  for (size_t length = 0; length < body.size(); ++length) {
    try {
      stepsOfPlpgsql(body.substr(0, length));
    } catch (const QueryError&) {
      ++refused;
    }
  }
  EXPECT_GT(refused, body.find("BEGIN"));
}

TEST(Conditions, HaveExactSpans) {
  EXPECT_THAT(
      conditionsOf("SELECT a > 1 FROM t WHERE (b).c IS NOT NULL AND NOT (d ->> 'e')::boolean OR f NOT IN (SELECT g "
                   "FROM u WHERE h)"),
      ElementsAre("a > 1", "(b).c IS NOT NULL", "(d ->> 'e')::boolean", "f NOT IN (SELECT g FROM u WHERE h)", "h"));
  EXPECT_THAT(conditionsOf("DELETE FROM t WHERE CASE WHEN a THEN b < interval '1' day ELSE true END AND (c + 1) * 2 = "
                           "d::timestamp with time zone"),
              ElementsAre("a", "b < interval '1' day", "(c + 1) * 2 = d::timestamp with time zone"));
}

TEST(Rewriting, NestsFromTheOutsideIn) {
  const Code code{.text = "a + b > c"};
  EXPECT_EQ(rewritten(code, {{{0, 5}, "f(", ")"}, {{0, 9}, "g(", ")"}, {{8, 9}, "d", "", false}, {{0, 0}, "x; "}}),
            "x; g(f(a + b) > d)");
}

}  // namespace

}  // namespace rowcover::routine
