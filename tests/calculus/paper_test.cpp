#include "base/error.h"
#include "calculus/chase/chase.h"
#include "calculus/drc/enumeration/enumerate.h"
#include "io/workload/compile.h"
#include "tests/support/harness.h"
#include "tests/support/scratch.h"

namespace rowcover::test {
namespace {

/// A c-instance in words that no renaming changes: prices by rank, and every other null by its table.
Strings outline(const CInstance& instance) {
  std::map<std::string, std::string> names;
  std::map<Rational, std::string> prices;
  for (const InstanceRow& row : instance.rows) {
    if (row.table->name == "serves") prices[Rational::parse(*row.cells.at(2).example).value()] = row.cells.at(2).label;
    if (row.table->foreignKeys.empty()) names[row.cells.at(0).label] = row.table->name;
  }
  for (const auto& [price, label] : prices)
    names[label] = fmt::format("price{}", std::distance(prices.begin(), prices.find(price)) + 1);
  Strings lines = mapped(instance.rows, [](const InstanceRow& row) { return row.table->name; });
  for (std::string condition : instance.conditions) {
    for (const auto& [label, name] : names) condition = replaceAll(condition, label + " ", name + " ");
    for (const auto& [label, name] : names)
      condition =
          condition.ends_with(" " + label) ? condition.substr(0, condition.size() - label.size()) + name : condition;
    lines.push_back(condition);
  }
  std::ranges::sort(lines);
  return lines;
}

class RunningExample : public ::testing::TestWithParam<const char*> {};

TEST_P(RunningExample, YieldsThePapersInstances) {
  Scratch scratch(readBytes(SOURCE_DIR "/workloads/paper/beers.sql"));
  const Workload workload = readWorkload(SOURCE_DIR "/workloads/paper/running_example.yaml");
  const drc::Query query =
      compile(*workload.find("wrong_extra"), workload, scratch.schema, scratch.oracle).formula.value();
  const SearchSettings settings{.algorithm = GetParam(), .limit = 10, .generalizes = true};
  const Solution solution = settings.algorithm == "search" ? enumerateDrc(query, scratch.services, settings)
                                                           : chase::run(query, "", scratch.services, settings);
  const std::vector<Strings> found =
      mapped(solution.fixtures, [](const Fixture& fixture) { return outline(*fixture.instance); });
  const Strings i0{"bar",
                   "bar",
                   "bar",
                   "beer",
                   "drinker",
                   "drinker LIKE 'Eve %'",
                   "likes",
                   "price1 < price2",
                   "price2 < price3",
                   "serves",
                   "serves",
                   "serves"};
  const Strings i1{"NOT (drinker LIKE 'Eve %')",
                   "bar",
                   "bar",
                   "beer",
                   "drinker",
                   "drinker LIKE 'Eve%'",
                   "likes",
                   "price1 < price2",
                   "serves",
                   "serves"};
  EXPECT_THAT(found, ::testing::IsSupersetOf({i0, i1}));
}

INSTANTIATE_TEST_SUITE_P(Algorithms, RunningExample, ::testing::Values("search", "disj-eo", "disj-add"));

using Paper = InFolder;

TEST_F(Paper, TheCaseStudyHasFourAndFourteenCoverages) {
  ASSERT_STATUS(shell("rowcover generate " SOURCE_DIR "/workloads/paper/case_study.yaml --out out"), 0);
  EXPECT_EQ(query("q1b_not_q1a")["fixtures"].size(), 4);
  EXPECT_EQ(query("q4d_not_q4a")["fixtures"].size(), 14);
}

TEST_F(Paper, AnEmptyQueryIsNoFailureAndALooseVariableAWarning) {
  const Exit exit = shell("rowcover generate " SOURCE_DIR
                          "/workloads/paper/beers.yaml --out out --only q2b_not_q2a --only q5b --only q5a");
  EXPECT_EQ(exit.status, 0);
  EXPECT_THAT(exit.out, HasSubstr("empty with up to 4 rows a table"));
  EXPECT_THAT(exit.err, HasSubstr("q5b: warning: it is not domain independent: no table confines times"));
  EXPECT_THAT(exit.err, Not(HasSubstr("q5a")));
}

TEST_F(Paper, TheChaseTakesFirstOrderSqlAndNamesWhatElse) {
  workload(readBytes(SOURCE_DIR "/workloads/paper/beers.sql"), R"yaml(queries:
  - {name: unliked, sql: "SELECT name FROM beer EXCEPT SELECT beer FROM likes WHERE drinker IN (SELECT drinker FROM frequents)"}
  - {name: either, sql: "SELECT bar FROM serves WHERE price > ALL (SELECT visits FROM frequents) UNION SELECT name FROM bar"}
  - {name: counted, sql: "SELECT count(*) FROM beer"})yaml");
  const Exit exit = generate("--algorithm conj-add");
  EXPECT_EQ(exit.status, 1);
  EXPECT_THAT(
      exit.err,
      HasSubstr(
          "counted: an aggregate is outside the first-order fragment that the chase takes; use --algorithm search"));
  EXPECT_FALSE(query("unliked")["fixtures"].empty());
  EXPECT_FALSE(query("either")["fixtures"].empty());
  ASSERT_STATUS(verify("--only unliked --only either"), 0);
  EXPECT_THAT(shell("rowcover explain w.yaml --only unliked --translate").out,
              HasSubstr("{ (n1) | (beer(n1, *) and not (exists"));
}

TEST_F(Paper, TheChaseKeepsWhatItFoundWhenTimeIsUp) {
  // At this limit the chase has far too many instances to finish on any machine.
  const std::string workload = SOURCE_DIR "/workloads/paper/beers.yaml --only q4a_not_q4d";
  ASSERT_STATUS(shell("rowcover generate " + workload + " --out out --algorithm disj-naive --limit 60 --timeout 2"), 0);
  EXPECT_EQ(query("q4a_not_q4d")["timed_out"], true);
  EXPECT_FALSE(query("q4a_not_q4d")["fixtures"].empty());
  ASSERT_STATUS(shell("rowcover verify " + workload + " --fixtures out"), 0);
}

TEST_F(Paper, DrcErrorsHaveAPosition) {
  const std::map<std::string, std::string> errors = {
      {"{ (x) | beer(x, *) and }", "w.yaml:4:34: q: expected a table, a comparison or a quantifier, found '}'"},
      {"{ (x) | bear(x, *) }", "w.yaml:4:19: q: there is no table bear; did you mean 'bar'?"},
      {"{ (x) | beer(x) }", "w.yaml:4:19: q: beer has 2 columns, not 1"},
      {"{ (x) | beer(x, y) }", "w.yaml:4:27: q: the variable y is neither an output nor quantified"},
      {"{ (x) | serves(x, *, x) }", "w.yaml:4:32: q: the variable x is of type numeric here"},
      {"{ (x) | x < 5 }", "w.yaml:4:14: q: the variable x stands in no table"}};
  for (const auto& [formula, message] : errors) {
    workload(readBytes(SOURCE_DIR "/workloads/paper/beers.sql"), "queries:\n  - name: q\n    drc: \"" + formula + "\"");
    EXPECT_THAT(generate().err, HasSubstr(message));
  }
}

}  // namespace
}  // namespace rowcover::test
