#pragma once

#include "execution/outcome.h"
#include "model/mutants/mutants.h"
#include "model/routine/trace.h"

namespace rowcover {

/// Keeps track of the copies of a program's codes that report each step and condition.
class Tracer {
 public:
  explicit Tracer(const routine::Program& program) : program_(program) {}

  /// The next copies report nothing of the `silentSteps`, and hold those of `mutants` that they can.
  void focus(std::set<int> silentSteps, const Mutants& mutants);
  /// The statement that makes the copy behave as the mutant; empty if the copy doesn't hold it.
  std::string switchingTo(const Mutant& mutant) const;

  /// Replaces each routine, policy and trigger condition by its copy, until the open transaction ends.
  void install(Database& database);
  /// The copy of the test's own statements.
  std::string statements() const { return traced(program_, 0, tracing_); }
  /// Takes in a finished run. Returns false if the reports may be why it failed; the next copies then have fewer.
  bool accept(routine::Trace& trace, const Outcome& outcome);

  bool isTraced(int site) const;
  /// Whether the trace shows that the site was reached, or can't show that it wasn't.
  bool reached(const routine::Trace& trace, int site) const;
  /// False if the trace shows that the mutant can make no difference.
  bool mayShow(const Mutant& mutant, const routine::Trace& trace) const;

 private:
  void makePlain(int stepSite);

  const routine::Program& program_;
  routine::Tracing tracing_;
  std::set<int> untracedCodes_;  ///< PostgreSQL refuses any copy of them.
};

/// The error says that the code is wrong in itself, whatever the rows.
bool isInvalidCode(const Outcome& outcome);

}  // namespace rowcover
