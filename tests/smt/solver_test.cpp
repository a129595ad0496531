#include "smt/solver.h"

#include <random>

#include "smt/model_editor.h"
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

TEST(Solver, AgreesWithTheEvaluatorOnEveryAssignment) {
  Arena arena;
  RandomTerms terms(arena);
  Budget budget(UINT64_MAX, 0);
  Engine engine(budget);
  Solver solver(engine, 1'000'000);
  std::map<Answer, int> answers;
  for (int round = 0; round < 400; ++round) {
    const Term formula = terms.formula(4);
    bool satisfiable = false;
    for (int code = 0; code < 30; ++code) {
      satisfiable = satisfiable || Model({{0, Rational(code % 5 - 2, 2)},
                                          {1, terms.variables[1]->variable->choices[code / 5 % 3]},
                                          {2, code / 15}})
                                       .holds(formula);
    }
    const Solver::Scope scope(solver);
    solver.require(formula);
    const Answer answer = solver.check();
    ++answers[answer];
    ASSERT_EQ(answer, satisfiable ? Answer::Yes : Answer::No) << "round " << round;
    ASSERT_TRUE(!satisfiable || Model(solver.model()).holds(formula)) << "round " << round;
  }
  EXPECT_GT(answers[Answer::No], 20);
  EXPECT_GT(answers[Answer::Yes], 20);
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
