#include <gmock/gmock.h>

#include "engine/breeding/sections.h"
#include "engine/breeding/shrink.h"
#include "engine/strategies.h"
#include "tests/support/scratch.h"

namespace rowcover::test {
namespace {

using ::testing::ElementsAre;

constexpr const char* kBins = R"(
  CREATE TABLE bin (id integer PRIMARY KEY, weight integer NOT NULL CHECK (weight >= 0), label text);
  CREATE TABLE part (id integer PRIMARY KEY, bin_id integer NOT NULL REFERENCES bin);
  CREATE FUNCTION heaviest() RETURNS integer LANGUAGE sql AS 'SELECT id FROM bin ORDER BY weight DESC LIMIT 1';
  CREATE FUNCTION heavier(least_weight integer) RETURNS bigint LANGUAGE plpgsql AS $$
  DECLARE total bigint;
  BEGIN
    SELECT count(*) INTO total FROM bin WHERE weight > least_weight AND (weight < 0 OR label IS NULL);
    RETURN total;
  END $$;)";

class EngineParts : public ::testing::Test {
 protected:
  Subject subjectOf(const std::string& sql, const std::vector<Type>& types = {}) {
    return {Steps::single(sql, "", types), {}, scratch.services};
  }

  /// A bin for each weight, with the ids 1, 2 and so on.
  TestCase binsOf(const Strings& weights) const {
    TestCase test;
    const Table* bin = &scratch.schema.tables[scratch.schema.tablesByName.find("bin")->second];
    for (const std::string& weight : weights)
      test.rows.push_back({bin, {{0, Entry::of(std::to_string(test.rows.size() + 1))}, {1, Entry::of(weight)}}});
    return test;
  }

  Scratch scratch{kBins};
};

TEST_F(EngineParts, TheExecutorTellsKilledFromSurvivingAndInvalidMutants) {
  const Subject subject = subjectOf("SELECT id FROM bin WHERE weight > 5");
  Executor executor(subject);
  const std::optional<Observation> run = executor.run(binsOf({"5", "6"}));
  ASSERT_TRUE(run);
  EXPECT_THAT(run->outcome.rows, ElementsAre(Tuple{"2"}));
  const auto effectOf = [&](const std::string& condition) {
    return executor.tryMutant({.sql = "SELECT id FROM bin WHERE " + condition});
  };
  EXPECT_EQ(effectOf("weight >= 5"), Executor::Effect::Killed);
  EXPECT_EQ(effectOf("weight = 6"), Executor::Effect::Survived);
  EXPECT_EQ(effectOf("height > 5"), Executor::Effect::Invalid);
  EXPECT_EQ(executor.loads, 1U);
}

TEST_F(EngineParts, TheExecutorRefusesRowsThatBreakAConstraintAndLeavesNothingBehind) {
  const Subject subject = subjectOf("DELETE FROM bin WHERE weight = 0");
  Executor executor(subject);
  EXPECT_FALSE(executor.outcomeOn(binsOf({"-1"})));
  const std::optional<Outcome> outcome = executor.outcomeOn(binsOf({"0", "1"}));
  ASSERT_TRUE(outcome);
  EXPECT_EQ(outcome->changes.at(0).removed.size(), 1U);
  executor.unload();
  EXPECT_EQ(scratch.session->value("SELECT count(*) FROM bin"), "0");
}

TEST_F(EngineParts, TheRefereeRefusesATieInAQueryAndInsideAFunctionAlike) {
  for (const char* sql : {"SELECT id FROM bin ORDER BY weight DESC LIMIT 1", "SELECT heaviest()"}) {
    const Subject subject = subjectOf(sql);
    Executor executor(subject);
    Referee referee(executor);
    const auto tie = referee.judge(binsOf({"7", "7"}));
    ASSERT_TRUE(std::holds_alternative<Refutation>(tie)) << sql;
    EXPECT_TRUE(std::get<Refutation>(tie).isLeftToChance) << std::get<Refutation>(tie).reason;
    const auto clear = referee.judge(binsOf({"7", "8"}));
    ASSERT_TRUE(std::holds_alternative<Verdict>(clear)) << sql;
    EXPECT_THAT(std::get<Verdict>(clear).outcome.rows, ElementsAre(Tuple{"2"}));
  }
}

TEST_F(EngineParts, TheShrinkerKeepsOnlyWhatThePredicateNeeds) {
  const Subject subject = subjectOf("SELECT b.label FROM part p JOIN bin b ON b.id = p.bin_id");
  routine::Dice dice(0);
  routine::RowEditor rows(subject.flow(), subject.program(), subject.pools(), dice);
  TestCase large = rows.firstCase();
  for (int i = 0; i < 3; ++i) rows.addClone(large, i % 2, /*isAlike=*/false, /*withDescendants=*/true);
  ASSERT_GT(large.rows.size(), 4U);
  Executor executor(subject);
  const TestCase small = shrink(large, routine::Shrinking::EachValue, subject, rows, [&](const TestCase& test) {
    const std::optional<Outcome> outcome = executor.outcomeOn(test);
    return outcome && !outcome->rows.empty();
  });
  EXPECT_EQ(small.rows.size(), 2U);
  EXPECT_THAT(executor.outcomeOn(small)->rows, ElementsAre(Tuple{Datum()}));
}

TEST_F(EngineParts, TheLedgerListsOnlyWantedGoalsAndBooksOnlyKills) {
  Ledger ledger(nullptr, {GoalKind::Miss});
  EXPECT_FALSE(ledger.list(Mutant{.goal = GoalKind::Edge}));
  const size_t killed = *ledger.list(Mutant{.goal = GoalKind::Miss});
  const size_t alive = *ledger.list(Mutant{.goal = GoalKind::Miss});
  Confirmed found{.verdict = {.killed = ledger.mutantsOf({killed})}};
  EXPECT_FALSE(ledger.credit(found, {killed, alive}));
  ledger.keep(found);
  EXPECT_TRUE(ledger.isSettled(killed));
  EXPECT_FALSE(ledger.isSettled(alive));
}

TEST_F(EngineParts, AStatementInARoutineIsBoundWithItsVariablesAsParameters) {
  const Subject subject = subjectOf("SELECT heavier($1)", {Type::named("integer")});
  ASSERT_EQ(subject.innerStatements().size(), 1U);
  const routine::InnerStatement& inner = subject.innerStatements()[0];
  EXPECT_THAT(inner.variables, ElementsAre("least_weight"));
  EXPECT_EQ(inner.query.parameters.at(0).name, "integer");
  EXPECT_EQ(inner.withVariables("weight > $1"), "weight > least_weight");
}

TEST_F(EngineParts, AStatementInARoutineGetsTheSolverAndProofs) {
  const Subject subject = subjectOf("SELECT heavier($1)", {Type::named("integer")});
  const Solution solution = Engine(subject, {}).cover();
  EXPECT_GT(solution.efforts.at("solutions, inside code").solverWork, 0U);
  Strings open;
  for (const Branch& branch : solution.branches) {
    if (branch.state == BranchState::Covered) continue;
    EXPECT_EQ(branch.state, BranchState::Unreachable) << branch.text;
    EXPECT_THAT(branch.reason, ::testing::HasSubstr("bin_weight_check"));
    open.push_back(branch.text);
  }
  EXPECT_THAT(open, ElementsAre("weight < 0"));
}

TEST_F(EngineParts, EveryLoadAndEveryCaseIsBookedToAStrategy) {
  const Subject subject = subjectOf("SELECT id FROM bin WHERE weight > 5 AND label LIKE 'a%'");
  Engine engine(subject, {});
  Effort total;
  for (const auto& [name, effort] : engine.cover().efforts) {
    EXPECT_EQ(std::ranges::count_if(strategies(), [&](const Strategy& own) { return own.name == name; }), 1) << name;
    total += effort;
  }
  EXPECT_EQ(total.cases, engine.ledger.confirmed.size());
  EXPECT_EQ(total.loads, engine.executor.loads);
  EXPECT_GT(total.solverWork, 0U);
}

TEST(LongRoutine, IsCoveredInSectionsWithLoadsInProportionToItsLength) {
  const auto functionOf = [](int arms) {
    std::string body;
    for (int i = 1; i <= arms; ++i) body += fmt::format("IF code = {0} THEN total := total + {0}; END IF;\n", i);
    return fmt::format(
        "CREATE FUNCTION f{}(code integer) RETURNS integer LANGUAGE plpgsql AS $$ DECLARE total integer := 0; "
        "BEGIN {} RETURN total; END $$;",
        arms, body);
  };
  const Scratch scratch(functionOf(25) + functionOf(250));
  std::map<int, size_t> loads;
  for (const int arms : {25, 250}) {
    const Subject subject(Steps::single(fmt::format("SELECT f{}($1)", arms), "", {Type::named("integer")}), {},
                          scratch.services);
    EXPECT_EQ(routine::Sections(subject.program()).count() > 1, arms == 250);
    Engine engine(subject, {});
    for (const Branch& branch : engine.cover().branches) EXPECT_EQ(branch.state, BranchState::Covered) << branch.text;
    loads[arms] = engine.executor.loads;
  }
  // The square of the length would be a hundred times as many.
  EXPECT_LE(loads[250], 15 * loads[25]);
}

}  // namespace
}  // namespace rowcover::test
