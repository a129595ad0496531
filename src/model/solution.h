#pragma once

#include <memory>
#include <string>
#include <vector>

#include "execution/outcome.h"
#include "model/branches.h"
#include "model/goal_kind.h"
#include "model/instance.h"

namespace rowcover {

/// Rows that PostgreSQL has loaded and confirmed, and the result to expect on them.
struct Fixture {
  GoalKind goal = GoalKind::Solution;
  Strings purposes;
  std::string script;  ///< Its statements, and once it is labeled its opening comment.
  size_t rowCount = 0;
  Tuple parameters;
  Outcome expected;
  std::vector<int> covers;                    ///< Branch ids.
  std::optional<Outcome> otherResult;         ///< For a counterexample: the result of the other query.
  std::shared_ptr<const CInstance> instance;  ///< Not stored. Ground, unless the search was asked to generalize.
  GroundingOptions grounding;                 ///< Not stored. How `instance` became `script`.
  std::string file;
  Strings parameterNames;                 ///< Empty if they go by position.
  std::vector<TableChange> wholeChanges;  ///< For the manifest: with the columns that `expected` leaves out.
  bool isUsers = false;                   ///< The user has written or edited it.
  bool lacksExpectation = false;
  bool isOfFirstRelease = false;  ///< Its expectation comes from the manifest.
  /// The file as it was read, and as rowcover would have printed it. It is left alone while the latter holds.
  std::string textRead;
  std::string textPrinted;
};

/// Something that `check` takes for a bug.
struct Finding {
  std::string kind;
  std::string message;
  std::string remedy;
  std::string excerpt;  ///< The text that it is about.
  Span span;            ///< In the query's text.
  Position position;    ///< Of `span`.
  CodePlace code;       ///< If it stands in the schema.
  std::optional<Fixture> witness;
};

/// Puts a count in place of all but the first `most`, where that is shorter.
void shortenPurposes(Strings& purposes, size_t most);

/// What one strategy has cost, and what it has yielded. All of it is counted, so it is the same on every machine.
struct Effort {
  Effort& operator+=(const Effort& other);
  Effort& operator-=(const Effort& other);

  size_t turns = 0;
  size_t loads = 0;         ///< Of a test case's rows.
  uint64_t solverWork = 0;  ///< In Z3's own unit.
  size_t cases = 0;         ///< That the referee accepted.
  size_t goals = 0;         ///< That were met.
};

/// A query's c-solution, grounded, with its other fixtures and the state of each branch.
struct Solution {
  std::vector<Branch> branches;
  std::vector<Fixture> fixtures;
  Strings tables;        ///< Those that the query reads or its fixtures fill.
  int rowBound = 0;      ///< The rows a table within which solutions were enumerated.
  int sizeLimit = 0;     ///< For the chase: the size of c-instance that it got to.
  bool sampled = false;  ///< What it says of all databases within the bound holds only of the candidate values.
  bool capped = false;
  bool exhausted = false;  ///< The budget of solver work ran out.
  bool timedOut = false;
  bool provedEmpty = false;  ///< No database within the bound gives an answer.
  bool unanswered = false;   ///< No fixture gives an answer, though some database might.
  Strings notes;
  double secondsToFirst = 0;
  std::map<std::string, Effort> efforts;  ///< By strategy. Not stored.

  bool hasAnswer() const { return std::ranges::count(fixtures, GoalKind::Solution, &Fixture::goal) > 0; }
};

struct SearchSettings {
  std::set<GoalKind> goals{GoalKind::Solution, GoalKind::Miss, GoalKind::Edge};
  size_t maxSolutions = 0;     ///< 0 for no cap.
  bool listsCoverages = true;  ///< Else SQL gets only the solutions that make a new condition true.
  int rows = 0;                ///< The row bound; 0 for the default.
  double timeout = 0;
  double effort = 1;  ///< Scales the budget of solver work.
  unsigned seed = 0;
  std::string algorithm = "search";
  int limit = 0;                                ///< The chase's bound on a c-instance's size; 0 for the default.
  bool generalizes = false;                     ///< Work out each fixture's labeled nulls and conditions, for showing.
  std::function<void(const Fixture&)> onFound;  ///< Sees each solution as it is found.
};

}  // namespace rowcover
