#pragma once

#include <memory>
#include <optional>

#include "cinstance/solution.h"
#include "encode/encoder.h"
#include "smt/solver.h"

namespace rowcover {

/// One shape of database, with a solver that knows the schema's constraints on it.
struct Rung {
  Rung(Universe& universe, smt::Engine& engine, const std::vector<const Query*>& queries, const Shape& shape,
       bool exact, unsigned workPerCheck);

  /// Adds to `constraints`, for good.
  void require(Term formula);

  Encoder encoder;
  Term constraints;
  Terms presences;
  smt::Solver solver;
};

/// A model with few rows and readable values, and its example world.
struct Candidate {
  smt::Model model;
  CInstance instance;
  Shape shape;
};

struct Finding {
  smt::Answer answer = smt::Answer::Unknown;
  std::optional<Candidate> candidate;
};

struct FindOptions {
  int fewestRows = 0;   ///< No model has fewer.
  bool minimal = true;  ///< Spend a full check, not just a little work, on each attempt to shrink the model.
  double share = 1;     ///< The part of the usual work that the goal is worth.
  int attempt = 0;
  Terms kept;    ///< Formulas whose truth the polishing of values must not change.
  Terms wishes;  ///< Formulas to meet as well, as far as a few more rows allow.
};

/// What every search shares: the variables, the solvers, the budget, and the way from a goal to a c-instance.
class Workbench {
 public:
  Workbench(std::vector<const Query*> queries, const BindContext& context, const PinnedParameters& pinned,
            const SearchSettings& settings);

  Universe& universe() { return universe_; }
  smt::Engine& engine() { return engine_; }
  smt::Budget& budget() { return budget_; }
  const std::vector<const Query*>& queries() const { return queries_; }
  /// Building formulas is work, too.
  void chargeForTerms();
  Rung& rung(const Shape& shape, bool exact);

  Finding find(Rung& rung, Term goal, const FindOptions& options);
  /// An encoder over just the candidate's rows, which lists every combination of them.
  Encoder encoderFor(Candidate& candidate, bool exact);
  /// The names of the tables that the solver knows.
  Strings tableNames() const;

 private:
  CInstance exampleWorld(Encoder& encoder, smt::Model& model);
  Entry entryFor(const Value& value, Origin origin, smt::Model& model);

  std::vector<const Query*> queries_;
  Universe universe_;
  unsigned workPerCheck_;
  smt::Budget budget_;
  smt::Engine engine_;
  size_t termsCharged_ = 0;
  std::map<std::string, std::unique_ptr<Rung>> rungs_;
};

}  // namespace rowcover
