#pragma once

#include "engine/breeding/subject.h"
#include "execution/repeat.h"
#include "model/routine/trace.h"

namespace rowcover::routine {

struct Run {
  Outcome outcome;
  Trace trace;
};

/// Runs test cases on traced copies of the code, and on the code with a mutant. The copies live in a transaction of its
/// own, so nothing else may use the database until `close()`. Its work is counted, in units of about 0.1 ms.
class Tracer {
 public:
  enum class Effect { Missed, Killed, Invalid };

  Tracer(const Subject& subject, const Repeater& repeater);
  ~Tracer() { close(); }
  Tracer(const Tracer&) = delete;
  Tracer& operator=(const Tracer&) = delete;

  /// Keeps the rows loaded. Throws SqlError if they don't load. Nothing if the statement runs into a limit.
  std::optional<Run> run(const World& world, bool isReversed = false);
  std::optional<Run> run(const std::string& script, const Tuple& parameters);
  /// The last run's outcome, with patterns for what is random. Nothing if more than values vary.
  const std::optional<Outcome>& expected();
  /// On the rows of the last run. With `onlyValues`, other column names and types are no difference.
  Effect tryOut(const Slip& slip, bool onlyValues = false);
  /// Ends the transaction, and clears away the rows that were undone. The next run begins another.
  void close();

  /// Whether the trace shows that the site was reached, or can't show that it wasn't.
  bool reached(const Trace& trace, int site) const;
  bool isTraced(int site) const;
  /// False if the trace shows that the mutant can make no difference.
  bool mayShow(const Slip& slip, const Trace& trace) const;

  size_t work = 0;
  size_t loadsSinceClose = 0;
  int runsIntoLimit = 0;
  std::string limitNote;  ///< What the last of those was.

 private:
  void open();
  std::optional<Run> observe();

  const Subject& subject_;
  const Program& program_;
  std::string freshStart_;
  bool isOpen_ = false;
  BranchIds seen_;
  std::set<int> plainSteps_;     ///< PostgreSQL refuses them with reports around their conditions.
  std::set<int> untracedCodes_;  ///< It refuses any copy of them.
  Statements readers_{subject_.database()};
  std::unique_ptr<Observer> observer_;
  std::map<std::string, std::unique_ptr<Observer>> slipObservers_;  ///< By text.

  /// What is loaded, and what the statement did on it.
  struct Loaded {
    std::optional<Trial> trial;
    Tuple parameters;
    Outcome outcome;
    std::optional<std::optional<Outcome>> expected;
    size_t workOfRun = 0;
  } loaded_;
};

/// A guess from the words of the code, which running it on other rows or plans must bear out.
bool seemsOrdered(const Outcome& outcome, const Reach& reach);
/// The error says that the code is wrong in itself, whatever the rows.
bool isInvalidCode(const Outcome& outcome);

}  // namespace rowcover::routine
