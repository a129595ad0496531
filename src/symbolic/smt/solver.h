#pragma once

#include <chrono>
#include <memory>
#include <optional>

#include "symbolic/smt/model.h"

namespace rowcover::smt {

enum class Answer { Yes, No, Unknown };

/// What one query may spend. Work is counted in Z3's deterministic units, so that the output doesn't depend on the
/// machine; the deadline is the last resort.
class Budget {
 public:
  Budget(uint64_t work, double seconds);
  void spend(uint64_t work) { work_ -= std::min(work, work_); }
  /// Starts afresh, with `seconds` from now; 0 for no deadline.
  void renew(double seconds) { *this = Budget(whole_, seconds); }
  void dropWorkLimit() { work_ = UINT64_MAX; }
  uint64_t workLeft() const { return work_; }
  /// Nothing if there is no deadline.
  std::optional<double> secondsLeft() const;
  bool timedOut() const { return secondsLeft().value_or(1) <= 0; }
  bool isSpent() const { return work_ == 0 || timedOut(); }

 private:
  uint64_t whole_;
  uint64_t work_;
  std::optional<std::chrono::steady_clock::time_point> deadline_;
};

/// A Z3 context. Its solvers can be used by one thread at a time.
class Engine {
 public:
  /// A `lazy` solver passes on to its arithmetic only the comparisons that matter so far. That costs a little, and pays
  /// where there are sums.
  explicit Engine(Budget& budget, bool lazy = false);
  ~Engine();
  Budget& budget() { return budget_; }
  bool isLazy() const { return lazy_; }

 private:
  friend class Solver;
  struct State;
  Budget& budget_;
  bool lazy_;
  std::unique_ptr<State> state_;
};

/// An incremental solver.
class Solver {
 public:
  /// Each check stops after `workPerCheck`. Variables without a step need `reals`.
  Solver(Engine& engine, unsigned workPerCheck, bool reals = false);
  ~Solver();

  /// Says that the terms with smaller ids will recur in many formulas.
  void shareTermsBelow(uint32_t id);
  /// Reads formulas ahead of their use, outside any scope. Models then give values to their variables.
  void keep(const Terms& formulas);
  void require(Term formula);
  /// `share` is the part of the usual work that this check is worth.
  Answer check(const Terms& assumptions = {}, double share = 1);
  /// After Yes.
  Assignment model() const;
  /// After No: the positions of assumptions that clash.
  std::vector<size_t> core() const;

  /// What is required while it lives is forgotten afterwards.
  class Scope {
   public:
    /// `upcoming` are formulas that will be used in it. Their shared parts are read once, and stay.
    explicit Scope(Solver& solver, const Terms& upcoming = {});
    ~Scope();
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;

   private:
    Solver& solver_;
    size_t seen_;
  };

 private:
  struct State;
  void introduce(Term term);
  void bound(Term variable);
  void forgetSince(size_t seen);

  Engine& engine_;
  unsigned workPerCheck_;
  std::unique_ptr<State> state_;
};

}  // namespace rowcover::smt
