#pragma once

#include <deque>

#include "candidate/finder.h"
#include "mistakes/mistakes.h"
#include "referee/referee.h"
#include "search/lanes.h"
#include "search/sql_search.h"
#include "util/stopwatch.h"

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
    ShapeSolver* rung = nullptr;
    Answers answers;
    std::map<int, Term> marks;
    Term shows;  ///< It has an answer that it doesn't have on the bare schema.
    std::map<size_t, Term> mistakes;

    Term mark(int id) const { return marks.contains(id) ? marks.at(id) : smt::truth(false); }
  };
  /// A candidate that PostgreSQL accepted.
  struct Kept {
    Candidate candidate;
    Verdict verdict;
    GoalKind goal = GoalKind::Solution;
    std::optional<size_t> madeFor;  ///< A mistake.
    int mark = -1;                  ///< Or the branch that it was made for.
    std::set<size_t> told;
    std::set<size_t> tried;
    bool dropped = false;
  };
  struct Target {
    Mistake mistake;
    bool met = false;
    bool isHarmless = false;  ///< The mistake is proved to change nothing.
    int failures = 0;
    std::optional<Shape> tooHardAt;  ///< Where it first failed in a way that a second try may mend.
  };
  /// A goal, in a form that holds for any encoding, and how far the search for it has come.
  struct Pursuit {
    Shape shape;
    std::function<Term(Encoded&)> goal;
    std::function<bool(const Verdict&)> accepts = [](const Verdict&) { return true; };
    FindOptions options;
    bool besideAnswer = false;  ///< The query should have an answer, too, if it can.
    Kept kept;
    Encoded* encoding = nullptr;  ///< That of the present attempt.
    Term formula;
    std::string refutation;
    bool hasEnded = false;
    smt::Answer answer = smt::Answer::Unknown;  ///< Also if every candidate was refuted.
  };
  /// Goals, by number, that can be pursued in any order.
  struct Agenda {
    std::function<bool(size_t)> isSettled;
    std::function<Pursuit(size_t)> pursuitOf;
    std::function<void(Pursuit&)> conclude;
  };

  // pursuit.cpp
  void pursue(Pursuit& pursuit);
  void pursueAll(std::vector<size_t> waiting, const Agenda& agenda);
  /// Returns false if there is no further attempt.
  bool prepareAttempt(Pursuit& pursuit);
  void concludeAttempt(Pursuit& pursuit, smt::SolverResult result);
  bool confirm(Pursuit& pursuit);
  void noteFailure(int mark, const Pursuit& pursuit);

  // sql_search.cpp
  Encoded& encoded(const Shape& shape, bool exact);
  Term answerIn(const Encoded& encoding) const { return needsChange_ ? encoding.shows : encoding.answers.any(); }
  void keep(Kept kept);
  bool isBeyond(const Shape& shape, int mark);
  bool isDead(int mark);
  bool isOpen(int mark) const { return !covered_.contains(mark) && !dead_.contains(mark); }
  /// Only goals that had no model among fewer rows get to such a shape, and most have none there either.
  bool isLongShot(const Shape& shape) const { return shape.copies == 0 && shape.extraRows > first_.extraRows + 1; }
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
  Pursuit pursueSolution(const Shape& shape, const std::function<Term(Encoded&)>& goal, const FindOptions& options);
  Term unlike(Encoded& encoding, const Marks& coverage) const;
  Marks coverageOf(const Marks& marks) const;
  bool isCapped() const { return settings_.maxSolutions > 0 && coverages_.size() >= settings_.maxSolutions; }

  // mistakes.cpp
  void findMissesAndEdges();
  void meetTargets(const Shape& shape, const std::function<bool(const Mistake&)>& wanted);
  Pursuit pursuitOfTarget(const Shape& shape, size_t index, const std::vector<size_t>& pending);
  void concludeTarget(Pursuit& pursuit);
  Term goalOf(Encoded& encoding, size_t index);
  std::vector<size_t> likelyTold(Encoded& encoding, Kept& kept, const std::function<bool(size_t)>& wanted);
  Mistakes rivals(const std::vector<size_t>& indexes) const;
  void credit(Kept& kept, const std::vector<size_t>& asked, const Mistakes& caught);
  void retryHardTargets(int mostExtraRows);
  void dropRedundant();
  bool isSettled(size_t index) const;

  const Query& query_;
  const SearchSettings& settings_;
  Stopwatch stopwatch_;
  CandidateFinder finder_;
  Lanes lanes_;
  Referee referee_;
  std::vector<Branch> branches_;
  std::vector<Shape> thresholds_;
  std::map<const ShapeSolver*, Encoded> encodings_;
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
