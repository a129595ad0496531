#pragma once

#include "engine/confirmation/checks.h"

namespace rowcover {

/// What the referee is to find out about a test case, beyond that its outcome is steady.
struct Demands {
  Mutants mutants;                 ///< Which of these it kills. One in the code must have been killed while searching.
  const Mutant* needed = nullptr;  ///< It is refuted unless it kills this one.
  bool mayFail = false;            ///< Else it is refuted if the statement fails on it.
  /// Else a case on which the bound query's reprint is unlike the statement is judged without the reprint, as it may be
  /// where a trigger or a routine steps in.
  bool needsReprint = true;
};

/// The one confirmation. It runs a test case on the real code, and accepts it only if the outcome depends on no plan,
/// tie, day, sequence or random value. It leaves nothing loaded.
class Referee {
 public:
  explicit Referee(Executor& executor) : executor_(executor), subject_(executor.subject) {}

  std::variant<Verdict, Refutation> judge(const TestCase& test, const Demands& demands = {});
  /// Those of `mutants` that a case kills, which was accepted before.
  Mutants killedBy(const TestCase& test, const Verdict& verdict, const Mutants& mutants);
  /// The case with what it does, even if that is not steady: a finding may be about just that. Nothing if it doesn't
  /// load.
  std::optional<Verdict> witness(const TestCase& test);

 private:
  std::variant<Verdict, Refutation> judge(const TestCase& test, const Demands& demands, const Query* query);
  /// Throws SqlError and TooLarge.
  Fault examine(Examination& exam, const Demands& demands);
  Mutants killedInQuery(const TestCase& test, const Verdict& verdict, Mutants mutants);
  /// Whether `verify` would fail on the fixture if the code had the mutant.
  bool killsInCode(const TestCase& test, const Verdict& verdict, const Mutant& mutant);

  Executor& executor_;
  const Subject& subject_;
};

/// The ways to write the instance that are worth trying, best first.
std::vector<GroundingOptions> groundingsOf(const CInstance& instance, bool inBothOrders = false);

}  // namespace rowcover
