#pragma once

#include <utility>

#include "calculus/chase/instance.h"
#include "calculus/chase/tree.h"
#include "calculus/drc/solving/solutions.h"

namespace rowcover::chase {

/// A homomorphism: the symbol of each variable.
using Mapping = Symbols;
/// Returns false to stop the chase.
using Consumer = std::function<bool(const Instance&)>;

/// The algorithms of Gilad, Miao, Roy and Yang, under their names. Where the paper returns a list, these pass each
/// instance on as soon as it exists, which is why the first one comes early.
class TreeChase {
 public:
  /// With `existentialsOnly`, a universal quantifier adds no labeled null.
  TreeChase(DrcSolutions& solutions, Encoder& encoder, Vocabulary& vocabulary, bool existentialsOnly);

  /// Tree-Chase-BFS. At the `top`, an instance is complete only when all its nulls stand in rows.
  bool treeChaseBfs(const TreePtr& tree, const Mapping& mapping, const Instance& start, const Consumer& consume,
                    bool top = false);
  /// Add-to-Ins, for one leaf. Returns false if that contradicts the instance.
  bool addToInstance(const Tree& leaf, const Mapping& mapping, Instance& instance);
  /// The instance's conditions, given a value for each symbol.
  Term conditionsOf(const Instance& instance, const std::function<Value(Symbol)>& valueOf);

  void setLimit(size_t limit) { limit_ = limit; }
  /// Whether the limit has cut anything off since the last call.
  bool takeLimitStruck() { return std::exchange(limitStruck_, false); }

 private:
  bool treeChase(const TreePtr& tree, const Mapping& mapping, const Instance& instance, const Consumer& consume);
  bool handleConjunction(const Tree& tree, const Mapping& mapping, const Instance& instance, const Consumer& consume);
  bool handleDisjunction(const Tree& tree, const Mapping& mapping, const Instance& instance, const Consumer& consume);
  bool handleExistential(const Tree& tree, Mapping mapping, const Instance& instance, const Consumer& consume);
  bool handleUniversal(const Tree& tree, const Mapping& mapping, const Instance& instance, const Consumer& consume);
  bool chaseEach(const Tree& tree, Mapping mapping, const Symbols& values, size_t next, const Instance& instance,
                 const Consumer& consume);
  /// tree-to-conj and Add-to-Ins in one, so that a contradiction cuts off all conjunctions that would share it.
  bool addConjunctions(const TreePtr& tree, const Mapping& mapping, const Instance& instance, const Consumer& consume);
  /// Tree-SAT
  bool treeSat(const Tree& tree, Mapping& mapping, const Instance& instance);
  bool leafHolds(const Tree& leaf, const Mapping& mapping, const Instance& instance);
  /// IsConsistent: some possible world meets the conditions.
  bool isConsistent(const Instance& instance);
  bool fits(const Instance& instance);
  Symbols symbolsOf(const drc::Formula& leaf, const Mapping& mapping, const Instance& instance);

  DrcSolutions& solutions_;
  Encoder& encoder_;
  Vocabulary& vocabulary_;
  bool existentialsOnly_;
  smt::Solver solver_;
  size_t limit_ = 0;
  bool limitStruck_ = false;
  std::map<const drc::Argument*, Symbol> constants_;
  std::map<uint32_t, bool> consistent_;
};

}  // namespace rowcover::chase
