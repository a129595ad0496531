#pragma once

#include <deque>

#include "search/referee.h"
#include "search/sql_search.h"
#include "search/workbench.h"

namespace rowcover {

/// The inside of sql_search.h.
class QuerySearch {
 public:
  QuerySearch(const Query& query, const PinnedParameters& pinned, const Services& services,
              const SearchSettings& settings);
  Solution run();
  Solution runOnce();

 private:
  /// The query, encoded on one rung.
  struct Encoded {
    Rung* rung = nullptr;
    Answers answers;
    std::map<int, Term> marks;
    Term shows;  ///< It has an answer that it doesn't have on the bare schema.
    std::map<size_t, Term> variants;
  };
  /// A candidate that PostgreSQL accepted.
  struct Kept {
    Candidate candidate;
    Verdict verdict;
    Goal goal = Goal::Solution;
    std::optional<size_t> madeFor;  ///< A variant.
    int mark = -1;                  ///< Or the branch that it was made for.
    std::set<size_t> told;
    std::set<size_t> tried;
    bool dropped = false;
  };
  struct Target {
    Variant variant;
    PlanPtr root;
    bool met = false;
    int failures = 0;
  };
  using Acceptance = std::function<bool(const Verdict&)>;

  // sql_search.cpp
  Encoded& encoded(const Shape& shape, bool exact);
  /// Solves, has PostgreSQL judge the candidate, and tries again in other ways if it is refuted.
  smt::Answer pursue(const Shape& shape, const std::function<Term(Encoded&)>& goal, FindOptions options, Kept& result,
                     const Acceptance& accepts);
  bool confirm(Encoded& encoding, Kept& kept, const Acceptance& accepts);
  void keep(Kept kept);
  void noteFailure(int mark, smt::Answer answer);
  bool isBeyond(const Shape& shape, int mark);
  bool isDead(int mark);
  bool isOpen(int mark) const { return !covered_.contains(mark) && !dead_.contains(mark); }
  bool mustStop();
  void findRemainingBranches();
  void settleBranches(Solution& solution);
  Fixture fixtureOf(Kept& kept);
  CInstance generalized(Kept& kept);

  // solutions.cpp
  void findSolutions();
  bool findFirstSolution();
  void coverLeaves(const Shape& shape);
  void enumerateSolutions(const Shape& shape);
  smt::Answer pursueSolution(const Shape& shape, const std::function<Term(Encoded&)>& goal, const FindOptions& options);
  Term unlike(Encoded& encoding, const Marks& coverage) const;
  Marks coverageOf(const Marks& marks) const;
  bool isCapped() const { return settings_.maxSolutions > 0 && coverages_.size() >= settings_.maxSolutions; }

  // mistakes.cpp
  void findMissesAndEdges();
  void meetTargets(const Shape& shape, const std::function<bool(const Variant&)>& wanted);
  void pursueTarget(const Shape& shape, size_t index, const std::vector<size_t>& pending);
  Term goalOf(Encoded& encoding, size_t index);
  std::vector<size_t> likelyTold(Encoded& encoding, Kept& kept, const std::function<bool(size_t)>& wanted);
  std::vector<Rival> rivals(const std::vector<size_t>& indexes) const;
  void credit(Kept& kept, const std::vector<size_t>& asked, const std::vector<size_t>& told);
  void dropRedundant();

  const Query& query_;
  const SearchSettings& settings_;
  Workbench bench_;
  Referee referee_;
  std::vector<Branch> branches_;
  std::vector<Shape> thresholds_;
  std::map<const Rung*, Encoded> encodings_;
  std::deque<Kept> kept_;
  std::vector<Target> targets_;
  std::set<Marks> coverages_;
  std::vector<Marks> blocked_;
  Marks covered_;
  std::map<int, std::string> dead_;
  Marks unprovable_;
  std::map<int, std::string> doubts_;  ///< Why the search for a branch ended without an answer.
  Shape first_;                        ///< The smallest shape with a solution.
  std::string lastRefutation_;
  int refutations_ = 0;
  bool exact_ = false;
  bool needsChange_ = true;
  Solution solution_;
};

}  // namespace rowcover
