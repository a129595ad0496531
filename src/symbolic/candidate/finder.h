#pragma once

#include <memory>
#include <optional>

#include "model/solution.h"
#include "symbolic/encode/encoder.h"
#include "symbolic/smt/fewest.h"
#include "symbolic/smt/model_editor.h"

namespace rowcover {

/// One shape of database, with a solver that knows the schema's constraints on it.
struct ShapeSolver {
  ShapeSolver(Encoder own, smt::Engine& engine, unsigned workPerCheck);

  /// Adds to `required`, for good.
  void require(Term formula);
  /// Says that the terms made so far will recur in many goals.
  void shareTermsSoFar();
  smt::SolverResult solve(Term goal, const smt::FewestOptions& options) {
    return solveWithFewest(solver, required, goal, rows, options);
  }

  Encoder encoder;
  Terms required;  ///< The schema's constraints, and what was added.
  smt::FlagCounter rows;
  smt::Solver solver;
  uint32_t sharedBelow = 0;
};

/// A model with few rows and readable values, and its example world.
struct Candidate {
  smt::Model model;
  CInstance instance;
  Shape shape;
};

struct FindOptions {
  smt::FewestOptions rows;
  int tries = 0;              ///< The candidates that were refuted so far; each try gets other values.
  bool prefersNulls = false;  ///< An optional cell is NULL unless the goal needs its value.
  Terms kept;                 ///< Formulas whose truth the polishing of values must not change.
};

/// What every search shares: the variables, the solvers, the budget, and the way from a goal to a c-instance.
class CandidateFinder {
 public:
  CandidateFinder(std::vector<const Query*> queries, const BindContext& context, const PinnedParameters& pinned,
                  const SearchSettings& settings);

  Universe& universe() { return universe_; }
  const BindContext& context() const { return context_; }
  smt::Engine& engine() { return engine_; }
  smt::Budget& budget() { return budget_; }
  bool hasSums() const { return hasSums_; }
  unsigned workPerCheck() const { return workPerCheck_; }
  const std::vector<const Query*>& queries() const { return queries_; }
  /// Building formulas is work, too.
  void chargeForTerms();
  ShapeSolver& solverFor(const Shape& shape, bool exact);

  /// What the solver found, with readable values.
  Candidate candidateOf(Encoder& encoder, smt::SolverResult result, const FindOptions& options);
  Candidate candidateOf(Encoder& encoder, smt::Model model);
  /// An encoder over just the candidate's rows, which lists every combination of them.
  Encoder encoderFor(Candidate& candidate, bool exact);
  /// That the candidate's rows are there, with its values: a formula for each cell that the solver has.
  Terms valuesIn(Candidate& candidate, const ShapeSolver& solver);
  /// The names of the tables that the solver knows.
  Strings tableNames() const;

 private:
  /// The editor's assignment, with each cell NULL that can be.
  smt::Assignment withNulls(Encoder& encoder, smt::ModelEditor& editor);
  CInstance exampleWorld(Encoder& encoder, smt::Model& model);
  Entry entryFor(const Value& value, Origin origin, smt::Model& model);

  std::vector<const Query*> queries_;
  BindContext context_;
  Universe universe_;
  unsigned workPerCheck_;
  bool hasSums_;
  smt::Budget budget_;
  smt::Engine engine_;
  size_t termsCharged_ = 0;
  std::map<std::string, std::unique_ptr<ShapeSolver>> solvers_;
};

}  // namespace rowcover
