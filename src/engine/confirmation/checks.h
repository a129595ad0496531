#pragma once

#include "engine/confirmation/verdict.h"
#include "engine/running/executor.h"

namespace rowcover {

/// A test case before the referee, and what is known of it so far.
struct Examination {
  Executor& executor;
  const TestCase& test;
  Verdict& verdict;
  const Query* query = nullptr;  ///< Null if the checks may not rely on a reprint.
  Tuples reprinted;              ///< The reprint's rows.
};

/// Why a test case can't be a fixture, if it can't.
using Fault = std::optional<Refutation>;

// The checks. Each may load the case again, and adds what it learns to the verdict.

/// The outcome is the same on a second load of the schema, but for values that become patterns.
Fault checkRepeatable(Examination& exam);
/// The result is the same on each of kClocks. Only the branches that all days take count.
Fault checkOtherDays(Examination& exam);
/// No tie decides the result of the query, or of a statement inside its code.
Fault checkTies(Examination& exam);
/// The reprint gives what the statement gave. A branch of a write counts only if the tables bear it out.
Fault checkReprint(Examination& exam);
Fault checkOtherPlan(Examination& exam);
/// The outcome is the same with each table's rows stored in the opposite order.
Fault checkRowOrder(Examination& exam);

/// A quick look at the executor's last run: whether a tie or the day decides its outcome. Notes in `expected()` whether
/// the order of its rows is fixed.
bool isUnsteady(Executor& executor, const TestCase& test);
/// Those of the bound query's `mutants` that give another result on the loaded rows.
Mutants killedOn(Executor& executor, const Datum& clock, const Verdict& verdict, Mutants mutants);

}  // namespace rowcover
