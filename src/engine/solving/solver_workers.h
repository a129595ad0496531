#pragma once

#include <deque>

#include "base/task_queue.h"
#include "symbolic/candidate/finder.h"

namespace rowcover {

/// Solvers that work on several goals of one query at once, each in a Z3 context of its own. What a solver answers
/// depends on what it was asked before, so the number of workers and the goals of each follow from the work that was
/// counted. Threads decide only how soon an answer comes.
class SolverWorkers {
 public:
  SolverWorkers(CandidateFinder& finder, TaskQueue& tasks);
  ~SolverWorkers();

  /// Begins a list of goals that cost about the same.
  void beginRound();
  /// How many workers the waiting goals will pay for, judging by the finished ones. It never falls within a round.
  size_t widthFor(size_t waiting, size_t finished);
  /// The worker's last result must have been taken.
  void start(size_t worker, const ShapeSolver& shape, Term goal, const smt::FewestOptions& options);
  /// The worker that was started first, and its result. Charges its work to the query.
  std::pair<size_t, smt::SolverResult> takeOldest();

 private:
  struct Worker;

  CandidateFinder& finder_;
  TaskQueue& tasks_;
  std::map<size_t, std::unique_ptr<Worker>> workers_;
  std::deque<size_t> busy_;
  uint64_t workAtFirst_ = 0;
  uint64_t firstGoal_ = 0;
  size_t width_ = 0;
};

}  // namespace rowcover
