#include "symbolic/smt/solver.h"

#include <random>

#include "symbolic/smt/fewest.h"
#include "symbolic/smt/model_editor.h"
#include "tests/support/harness.h"

namespace rowcover::test {
namespace {

using namespace smt;

class RandomTerms {
 public:
  explicit RandomTerms(Arena& arena)
      : variables{arena.declare({.step = {1, 2}, .low = -1, .high = 1}), arena.declare({.choices = {-3, 0, {5, 4}}}),
                  arena.declare({.isBoolean = true})},
        table_(arena.keep({.entries = {{{0}, 2}, {{1}, -1}}, .otherwise = 7})) {}

  Term formula(int depth) {
    switch (random_() % (depth == 0 ? 1 : 6)) {
      case 0:
        return variables[2];
      case 1:
        return !formula(depth - 1);
      case 2:
        return allOf({formula(depth - 1), formula(depth - 1)});
      case 3:
        return atMost({formula(depth - 1), formula(depth - 1), formula(depth - 1)}, 1);
      default:
        const Terms sides{value(depth - 1), value(depth - 1)};
        return random_() % 2 == 0 ? equal(sides[0], sides[1]) : less(sides[0], sides[1]);
    }
  }

  Terms variables;

 private:
  Term value(int depth) {
    const Terms parts = depth == 0 ? Terms{} : Terms{value(depth - 1), value(depth - 1)};
    switch (random_() % (depth == 0 ? 2 : 6)) {
      case 0:
        return variables[random_() % 2];
      case 1:
        return number(static_cast<Wide>(random_() % 3));
      case 2:
        return sum(parts);
      case 3:
        return floor(parts[0] * Rational(-2, 3));
      case 4:
        return smt::apply(table_, {parts[0]});
      default:
        return ite(formula(depth - 1), parts[0], parts[1]);
    }
  }

  std::mt19937 random_{7};
  const Function* table_;
};

Assignment assignmentNumber(int code, const RandomTerms& terms) {
  return {{0, Rational(code % 5 - 2, 2)}, {1, terms.variables[1]->variable->choices[code / 5 % 3]}, {2, code / 15}};
}

TEST(Solver, AgreesWithTheEvaluatorOnEveryAssignmentWhetherTermsAreSharedOrNot) {
  Arena arena;
  RandomTerms terms(arena);
  Budget budget(UINT64_MAX, 0);
  for (const bool lazy : {false, true}) {
    smt::Engine engine(budget, lazy);
    Solver solver(engine, 1'000'000);
    std::map<Answer, int> answers;
    Terms shared;
    for (int i = 0; i < 10; ++i) shared.push_back(terms.formula(5));
    solver.shareTermsBelow(static_cast<uint32_t>(arena.size()));
    for (int round = 0; round < 300; ++round) {
      const Term formula =
          terms.formula(4) & (round % 3 == 0 ? truth(true) : equal(shared[round % 10], terms.formula(1)));
      bool satisfiable = false;
      for (int code = 0; code < 30; ++code)
        satisfiable = satisfiable || Model(assignmentNumber(code, terms)).holds(formula);
      const Solver::Scope scope(solver, round % 2 == 0 ? Terms{formula} : Terms{});
      solver.require(formula);
      const Answer answer = solver.check();
      ++answers[answer];
      ASSERT_EQ(answer, satisfiable ? Answer::Yes : Answer::No) << "round " << round;
      ASSERT_TRUE(!satisfiable || Model(solver.model()).holds(formula)) << "round " << round;
    }
    EXPECT_GT(answers[Answer::No], 20);
    EXPECT_GT(answers[Answer::Yes], 20);
  }
}

TEST(Solver, ChargesATermOnceWhetherOrNotItIsReadAhead) {
  Arena arena;
  const Term x = arena.declare({});
  const Term goal = less(x, number(3)) & less(number(1), x);
  const auto workFor = [&](const Terms& upcoming) {
    Budget budget(1'000'000, 0);
    smt::Engine engine(budget);
    Solver solver(engine, 1000);
    const Solver::Scope scope(solver, upcoming);
    solver.require(goal);
    return 1'000'000 - budget.workLeft();
  };
  EXPECT_GT(workFor({}), 0U);
  EXPECT_EQ(workFor({goal}), workFor({}));
}

TEST(ModelEditor, AgreesWithEvaluatingAfresh) {
  Arena arena;
  RandomTerms terms(arena);
  std::map<bool, int> outcomes;
  for (int round = 0; round < 100; ++round) {
    const Terms kept{terms.formula(3), terms.formula(2) | terms.formula(2)};
    const Term watched = terms.formula(4);
    Model before(assignmentNumber(round % 30, terms));
    ModelEditor editor(kept, before.assignment(), {watched});
    for (int step = 0; step < 30; ++step) {
      Model after(assignmentNumber(step * 7 % 30, terms));
      const bool allowed =
          std::ranges::all_of(kept, [&](Term term) { return before.holds(term) == after.holds(term); });
      const bool wanted = step % 4 != 0;
      const auto changes =
          mapped(terms.variables, [&](Term variable) { return std::pair(variable, after.valueOf(variable)); });
      ASSERT_EQ(editor.tryToSet(changes, [&] { return wanted; }), allowed && wanted) << round << " " << step;
      ++outcomes[allowed];
      if (allowed && wanted) before = after;
      ASSERT_EQ(editor.assignment(), before.assignment());
      ASSERT_EQ(editor.holds(watched), before.holds(watched));
    }
  }
  EXPECT_GT(outcomes[true], 300);
  EXPECT_GT(outcomes[false], 300);
}

TEST(Fewest, MeetsWhatIsPreferredAndWishedOnlyWhereItCan) {
  Arena arena;
  Terms flags;
  for (int i = 0; i < 6; ++i) flags.push_back(arena.declare({.isBoolean = true, .isFlag = true}));
  const FlagCounter counter(flags);
  Budget budget(UINT64_MAX, 0);
  smt::Engine engine(budget);
  Solver solver(engine, 1'000'000);
  const Term goal = (allOf({flags[0], flags[1], flags[2]}) | flags[3]) & !flags[5];
  const auto set = [&](const FewestOptions& options) {
    Model model(solveWithFewest(solver, {}, goal, counter, options).assignment);
    return joinMapped(flags, "", [&](Term flag) { return std::string(model.holds(flag) ? "1" : "0"); });
  };
  EXPECT_EQ(set({}), "000100");
  EXPECT_EQ(set({.preferred = !flags[3]}), "111000");
  EXPECT_EQ(set({.preferred = flags[5]}), "000100");
  EXPECT_EQ(set({.preferred = truth(false)}), "000100");
  EXPECT_EQ(set({.wishes = {flags[5], flags[4]}}), "000110");
  EXPECT_EQ(solveWithFewest(solver, {}, goal & flags[5], counter, {.preferred = flags[0]}).answer, Answer::No);
}

TEST(ModelEditor, KeepsOnlyChangesUnderWhichTheFormulaHolds) {
  Arena arena;
  const Term a = arena.declare({});
  const Term b = arena.declare({});
  ModelEditor editor({less(a, b)}, {{0, 0}, {1, 1}});
  EXPECT_FALSE(editor.tryToSet({{a, 5}}));
  EXPECT_TRUE(editor.tryToSet({{a, 5}, {b, 9}}));
  EXPECT_FALSE(editor.tryToSet({{b, 5}}));
  EXPECT_EQ(editor.assignment(), (Assignment{{0, 5}, {1, 9}}));
}

}  // namespace
}  // namespace rowcover::test
