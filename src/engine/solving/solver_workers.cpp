#include "engine/solving/solver_workers.h"

#include "engine/solving/tuning.h"

namespace rowcover {

struct SolverWorkers::Worker {
  explicit Worker(CandidateFinder& finder)
      : budget(finder.budget()), lazy(finder.hasSums()), workPerCheck(finder.workPerCheck()) {}

  smt::Solver& solverFor(const ShapeSolver& shape) {
    if (!engine) engine.emplace(budget, lazy);
    const auto [entry, added] = solvers.try_emplace(&shape, *engine, workPerCheck);
    if (added) {
      for (const Term formula : shape.required) entry->second.require(formula);
      entry->second.shareTermsBelow(shape.sharedBelow);
    }
    return entry->second;
  }

  smt::Budget budget;
  bool lazy;
  unsigned workPerCheck;
  std::optional<smt::Engine> engine;
  std::map<const ShapeSolver*, smt::Solver> solvers;
  smt::SolverResult result;
  std::optional<TaskQueue::Task> task;  ///< Last, so that it ends before what it uses.
};

SolverWorkers::SolverWorkers(CandidateFinder& finder, TaskQueue& tasks) : finder_(finder), tasks_(tasks) {}
SolverWorkers::~SolverWorkers() = default;

void SolverWorkers::beginRound() {
  // A round that was cut short may have left a goal that only some runs would get to.
  for (; !busy_.empty(); busy_.pop_front()) workers_.erase(busy_.front());
  workAtFirst_ = finder_.budget().workLeft();
  width_ = 0;
}

size_t SolverWorkers::widthFor(size_t waiting, size_t finished) {
  // The first goal also paid for reading the query, as each worker will have to.
  const uint64_t spent = workAtFirst_ - finder_.budget().workLeft();
  if (finished <= 1) {
    firstGoal_ = spent;
    return 0;
  }
  const uint64_t workAhead = (spent - firstGoal_) / (finished - 1) * waiting;
  const size_t worth = std::min<uint64_t>(
      {workAhead / (tuning::kWorkPerWorker + tuning::kReadingsPerWorker * firstGoal_), waiting, tuning::kMostWorkers});
  if (worth > 1) width_ = std::max(width_, worth);
  return width_;
}

void SolverWorkers::start(size_t worker, const ShapeSolver& shape, Term goal, const smt::FewestOptions& options) {
  if (!workers_.contains(worker)) workers_[worker] = std::make_unique<Worker>(finder_);
  Worker& own = *workers_[busy_.emplace_back(worker)];
  own.budget.dropWorkLimit();
  own.task.emplace(tasks_, [&own, &shape, goal, options] {
    own.result = solveWithFewest(own.solverFor(shape), shape.required, goal, shape.rows, options);
  });
}

std::pair<size_t, smt::SolverResult> SolverWorkers::takeOldest() {
  const size_t worker = busy_.front();
  Worker& own = *workers_.at(worker);
  own.task->finish();
  busy_.pop_front();
  finder_.budget().spend(UINT64_MAX - own.budget.workLeft());
  return {worker, std::move(own.result)};
}

}  // namespace rowcover
