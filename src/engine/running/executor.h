#pragma once

#include "engine/running/reprinter.h"
#include "engine/running/tracer.h"
#include "engine/subject.h"
#include "execution/repeat.h"

namespace rowcover {

/// What one run of a test case showed.
struct Observation {
  Outcome outcome;
  routine::Trace trace;  ///< Empty unless the executor traces.
};

/// Loads test cases, and runs the subject and its mutants on them. A loaded case holds a transaction open, so nothing
/// else may use the connection until `unload()`.
///
/// Its work is counted in units of about 0.1 ms rather than timed, so that every machine gives the same fixtures.
class Executor {
 public:
  enum class Effect { Survived, Killed, Invalid };

  explicit Executor(const Subject& own);
  ~Executor() { unload(); }
  Executor(const Executor&) = delete;
  Executor& operator=(const Executor&) = delete;

  // For confirming: the real code, observed in full. These throw SqlError and TooLarge.

  /// A `clock` stands for now(). A mutant of the schema's code is in place while the rows go in, as it would be.
  const GroundInstance& load(const TestCase& test, const Datum& clock = {}, const Mutant* mutant = nullptr);
  /// Loads the same case as last time, unless its rows are there as they would be on that day.
  void reload(const TestCase& test, const Datum& clock = {});
  Outcome observe(const Mutant* mutant = nullptr);
  Outcome observeUnderAnotherPlan();
  /// Runs the statement, and leaves its effects for `trial().undo()`.
  Tuples step(bool isUnderAnotherPlan = false);

  // For searching: quicker, and without guarantees.

  /// From now on, `run` uses copies of the code that report each step and condition, and whose loops are bounded.
  void startTracing();
  /// Loads the case and runs it. Throws SqlError if the rows break a constraint or a rule. Nothing if it runs into a
  /// limit.
  std::optional<Observation> run(const TestCase& test);
  /// Runs the case, and gives `expected()`. Nothing also if it doesn't load.
  std::optional<Outcome> outcomeOn(const TestCase& test);
  /// The last run's outcome, with patterns for what varies. Nothing if more than values vary.
  std::optional<Outcome>& expected();
  /// On the loaded rows, with the mutant in place if there is one.
  Outcome observeQuickly(const Mutant* mutant = nullptr);
  /// On the rows of the last run. With `onlyValues`, other names and types of columns are no difference.
  Effect tryMutant(const Mutant& mutant, bool onlyValues = false);

  /// Starts a budget, which a run into a limit also ends.
  void allow(double amount) { allowed_ = {work + amount, runsIntoLimit}; }
  bool isSpent() const { return work >= allowed_.first || runsIntoLimit > allowed_.second; }
  /// Of one run of the statement on a few rows.
  double workOfRun() const { return workOfRun_; }

  // On the loaded rows, if the subject is a bound query.

  Tuples reprintedRows(const Datum& clock = {}, int tieBreak = 0);
  ProbeResult probe(const Datum& clock = {});
  Reprinter& reprinter();

  /// Ends the transaction, and clears away the rows that were undone.
  void unload();
  Trial& trial() { return *trial_; }
  const Tuple& parameters() const { return parameters_; }
  Tracer& tracer() { return *tracer_; }

  const Subject& subject;
  Repeater repeater;
  Outcome model;  ///< Tells `expected()` which columns vary from run to run, unless it traces.
  double work = 0;
  size_t loads = 0;
  size_t loadsSinceUnload = 0;
  int runsIntoLimit = 0;
  std::string limitNote;  ///< What the last of those was.

 private:
  void loadRows(const TestCase& test, const Datum& clock, const std::string& prologue, bool isTraced);
  std::optional<Observation> observeRun();
  /// For the statements, or a mutated text of them.
  Observer& quickObserverOf(const std::string& sql);
  std::string textWith(const Mutant& mutant) const;
  bool changesStatement(const Mutant* mutant) const;

  Database& database_;
  Statements statements_;
  Observer observer_;
  Observer quickObserver_;
  std::unique_ptr<Observer> replanned_;
  std::map<std::string, std::unique_ptr<Observer>> otherObservers_;  ///< By text.
  std::optional<Reprinter> reprinter_;
  std::optional<Tracer> tracer_;
  std::string tracedSql_;
  size_t replacedBytes_ = 0;  ///< Of the code that mutants have replaced in this transaction.
  bool hasCopies_ = false;    ///< The traced copies are installed.
  std::pair<double, int> allowed_;

  std::optional<Trial> trial_;
  GroundInstance ground_;
  Datum clock_;
  Tuple parameters_;
  Outcome outcome_;
  std::optional<std::optional<Outcome>> expected_;
  double workOfRun_;
};

/// A guess from the words of the code, which running it on other rows or plans must bear out.
bool seemsOrdered(const Outcome& outcome, const Reach& reach);
/// Whether two outcomes on different rows are both there, and differ. Unlike `differences` it takes patterns as text.
bool differ(const std::optional<Outcome>& a, const std::optional<Outcome>& b);

}  // namespace rowcover
