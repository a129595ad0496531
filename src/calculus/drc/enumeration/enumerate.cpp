#include "calculus/drc/enumeration/enumerate.h"

#include "calculus/drc/enumeration/neighbours.h"
#include "calculus/drc/solving/solutions.h"
#include "symbolic/encode/constraints.h"

// Coverages are found by growing size. Most differ from an earlier one by a single cell, and the evaluator finds those;
// the solver finds the others, and shows in the end that none is left.
namespace rowcover {
namespace {

using smt::Answer;
using Coverage = std::vector<bool>;

class Enumeration {
 public:
  Enumeration(const drc::Query& query, const Services& services, const SearchSettings& settings, int rows)
      : settings_(settings),
        solutions_(query, "", services, settings),
        finder_(solutions_.finder()),
        solver_(finder_.solverFor({.rowsPerTable = rows}, true)),
        encoding_(solutions_.encode(solver_.encoder)) {
    solver_.shareTermsSoFar();
    solver_.require(encoding_.satisfied & encoding_.answersFirst);
    solver_.solver.keep(encoding_.covered);
  }

  Solution run() {
    if (settings_.maxSolutions > 0) coverNewLeaves();
    Answer answer = Answer::Yes;
    for (int fewest = 0; answer == Answer::Yes && !isCapped();) {
      smt::SolverResult result = solver_.solve(smt::truth(true), {.fewest = fewest});
      answer = result.answer;
      if (answer == Answer::Yes) offerWithNeighbours(candidateOf(std::move(result), fewest));
    }
    if (answer == Answer::Yes) answer = solver_.solver.check();
    Solution solution = solutions_.finish(answer == Answer::No && sound_, solver_.encoder.shape().level());
    solution.capped = answer == Answer::Yes;
    if (answer == Answer::Unknown && !solution.timedOut) solution.exhausted = true;
    return solution;
  }

  bool hasNoAnswer() { return solver_.solver.check() == Answer::No; }

 private:
  bool isCapped() const { return settings_.maxSolutions > 0 && solutions_.count() >= settings_.maxSolutions; }

  /// Candidates come by growing size, so `fewest` is raised to this one's rows.
  Candidate candidateOf(smt::SolverResult result, int& fewest) {
    Candidate candidate = finder_.candidateOf(solver_.encoder, std::move(result), {.kept = encoding_.covered});
    fewest = static_cast<int>(candidate.instance.rows.size());
    return candidate;
  }

  /// `covered` are the leaves in an encoding that has the candidate's rows.
  void offer(Candidate candidate, const Terms& covered) {
    const Coverage coverage = mapped(covered, [&](Term leaf) { return candidate.model.holds(leaf); });
    known_.insert(coverage);
    Terms differences;
    for (size_t i = 0; i < coverage.size(); ++i)
      differences.push_back(coverage[i] ? !encoding_.covered[i] : encoding_.covered[i]);
    solver_.require(anyOf(differences));
    const size_t size = candidate.instance.rows.size();
    const size_t before = solutions_.count();
    sound_ = solutions_.offer(std::move(candidate), size) && solutions_.count() > before && sound_;
  }

  // Under a cap, those that cover new leaves come first.
  void coverNewLeaves() {
    const Terms& covered = encoding_.covered;
    int fewest = 0;
    for (size_t round = 0; round < covered.size() && !isCapped(); ++round) {
      Terms open;
      for (size_t i = 0; i < covered.size(); ++i) {
        if (!solutions_.isCovered(static_cast<int>(i) + 1)) open.push_back(covered[i]);
      }
      smt::SolverResult result = solver_.solve(anyOf(open), {.fewest = fewest});
      if (result.answer != Answer::Yes) return;
      offer(candidateOf(std::move(result), fewest), covered);
    }
  }

  /// No coverage that is still missing has fewer rows than `first`, so any that its rows can give is minimal, too.
  void offerWithNeighbours(Candidate first) {
    Encoder encoder = finder_.encoderFor(first, true);
    const DrcEncoding own = solutions_.encode(encoder);
    const Terms valid{constraintsOn(encoder), own.satisfied};
    std::vector<Candidate> waiting{std::move(first)};
    do {
      const smt::Assignment start = waiting.back().model.assignment();
      offer(std::move(waiting.back()), own.covered);
      waiting.pop_back();
      for (smt::Assignment& near : neighbours(finder_.universe(), valid, start, own.covered, known_))
        waiting.push_back(finder_.candidateOf(encoder, {Answer::Yes, std::move(near), valid}, {.kept = own.covered}));
    } while (!waiting.empty() && !isCapped() && !finder_.budget().isSpent());
  }

  const SearchSettings& settings_;
  DrcSolutions solutions_;
  CandidateFinder& finder_;
  ShapeSolver& solver_;
  DrcEncoding encoding_;
  std::set<Coverage> known_;  ///< Offered, or waiting to be.
  bool sound_ = true;
};

SearchSettings patient(SearchSettings settings) {
  constexpr int kDefaultRows = 4;
  // The last check has to rule out every other coverage, and an exact answer is worth the wait.
  constexpr double kPatience = 20;
  settings.effort *= kPatience;
  if (settings.rows == 0) settings.rows = kDefaultRows;
  return settings;
}

}  // namespace

Solution enumerateDrc(const drc::Query& query, const Services& services, const SearchSettings& settings) {
  const SearchSettings own = patient(settings);
  return Enumeration(query, services, own, own.rows).run();
}

bool hasNoAnswer(const drc::Query& query, const Services& services, const SearchSettings& settings) {
  const SearchSettings own = patient(settings);
  return Enumeration(query, services, own, own.rows).hasNoAnswer();
}

}  // namespace rowcover
