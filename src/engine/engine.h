#pragma once

#include "engine/solving/search.h"

namespace rowcover {

namespace routine {
class Breeder;
}

/// A test case that a strategy takes to be worth a fixture.
struct Proposal {
  TestCase test;
  Strings purposes;           ///< What it shows. Without any, it goes by the first goal that it meets.
  std::vector<size_t> goals;  ///< The listed goals that it may meet.
  bool fails = false;         ///< The statement raises an error on it.
  GoalKind kind = GoalKind::Edge;
  BranchIds trace;  ///< What it runs in the code, by site.
};
/// Each adds to the one before, so if the referee refuses the last, an earlier one may still do.
using Stages = std::vector<Proposal>;

/// Finds the test cases for one subject. Strategies propose cases, the executor runs them, the referee confirms them,
/// and the ledger books what they meet. strategies.cpp has the table of strategies.
class Engine {
 public:
  /// The solver's goals may also speak of the `others`, which must outlive the engine.
  Engine(const Subject& own, SearchSettings given, std::vector<const Query*> others = {});
  ~Engine();

  /// Lists the goals, and gives turns to the strategies until none has anything left to do.
  Solution cover();
  /// The last stage that the referee accepts, stepping back by halves. Books the goals that it meets.
  std::optional<Confirmed> confirm(std::span<const Proposal> stages);
  /// The same, and adds it to the ledger. Returns whether there was one.
  bool keep(std::span<const Proposal> stages);

  /// The solver's side. Only for a subject that is a bound query.
  Search& search();
  /// The side that looks into code. Its first use lists the code's mutants as goals.
  routine::Breeder& breeder();
  bool hasBreeder() const { return breeder_ != nullptr; }

 private:
  std::vector<const Query*> others_;
  std::unique_ptr<Search> search_;  ///< It owns the terms in the ledger's models, so it must outlive the ledger.

 public:
  const Subject& subject;
  const SearchSettings settings;
  Executor executor;
  Referee referee;
  Ledger ledger;
  Solution solution;             ///< Strategies add what they learn of bounds and limits.
  std::string lastRefusal;       ///< Why the referee last refused a proposal.
  bool isSolverStopped = false;  ///< The query is too large for any of the solver's strategies.

 private:
  std::unique_ptr<routine::Breeder> breeder_;
};

/// Just one smallest database on which the query has an answer, without an account of its branches.
Solution findOneAnswer(const Query& query, const PinnedParameters& pinned, const Services& services,
                       SearchSettings settings);

}  // namespace rowcover
