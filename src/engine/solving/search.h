#pragma once

#include "engine/confirmation/referee.h"
#include "engine/ledger.h"
#include "engine/solving/ladder.h"
#include "engine/solving/solver_workers.h"
#include "model/services.h"

namespace rowcover {

/// The search for one goal on one shape, and how far it has come.
struct Attempt {
  Confirmed found;  ///< Has the goal from the start, and the last candidate and its verdict as they come.
  Shape shape;
  FindOptions options;
  bool besideAnswer = false;
  bool triesOnce = false;        ///< Other values are not worth a try, as larger shapes will bring their own.
  Encoding* encoding = nullptr;  ///< That of the present try.
  Term formula;
  std::string refutation;
  bool isHopeless = false;  ///< It has run into an error that many other candidates did, so more rows won't help.
  bool hasEnded = false;
  smt::Answer answer = smt::Answer::Unknown;  ///< Also if every candidate was refuted.

  bool succeeded() const { return answer == smt::Answer::Yes; }
};

/// Attempts, by number, that can be made in any order.
struct Agenda {
  std::vector<size_t> waiting;
  std::function<bool(size_t)> isSettled;
  std::function<Attempt(size_t)> attemptAt;
  std::function<void(Attempt&)> conclude;
};

/// The solver's loop: goal, shape, model, candidate, verdict, and again with other values if PostgreSQL refutes it.
/// It knows no kind of goal.
class Search {
 public:
  /// The first of `queries` is the subject. Goals may speak of the others.
  Search(const std::vector<const Query*>& queries, const Subject& subject, const SearchSettings& settings,
         Ledger& books, Referee& judge);

  const Query& query() const { return *finder.queries()[0]; }
  void run(Attempt& attempt);
  void run(Agenda agenda);
  /// Has PostgreSQL judge the attempt's candidate. Returns whether it meets the goal.
  bool confirm(Attempt& attempt);
  /// Has PostgreSQL say which of the listed goals an earlier candidate meets. Returns whether it meets all.
  bool confirmAlso(Confirmed& found, const std::vector<size_t>& numbers);
  /// Notes why a branch is still open, if the attempt ended with neither a fixture nor a "no".
  void noteDoubt(int branchId, const Attempt& attempt);
  bool mustStop();
  const std::string& lastRefutation() const { return lastRefutation_; }

  CandidateFinder finder;
  Encodings encodings;
  Ladder ladder;
  Ledger& ledger;
  Referee& referee;
  /// Hears of each fixture that the solver has found for a listed goal, and of the encoding that its model is of.
  std::function<void(Confirmed&, Encoding&)> onListedFind;

 private:
  /// Returns false if there is no further try.
  bool prepareTry(Attempt& attempt);
  void concludeTry(Attempt& attempt, smt::SolverResult result);

  SolverWorkers workers_;
  std::string lastRefutation_;
  int refutations_ = 0;
  bool prefersNulls_ = false;          ///< The first fixture was found that way.
  std::map<std::string, int> errors_;  ///< How often each has refuted a candidate.
};

}  // namespace rowcover
