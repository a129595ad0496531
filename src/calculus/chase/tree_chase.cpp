#include "calculus/chase/tree_chase.h"

#include <deque>
#include <unordered_set>

#include "model/values/patterns.h"

namespace rowcover::chase {
namespace {

using Op = drc::Formula::Op;

constexpr unsigned kWorkPerCheck = 200'000;
constexpr uint64_t kWorkPerStep = 40;

/// A comparison as `low` < `high`, perhaps or equal.
struct Ordering {
  Symbol low;
  Symbol high;
  bool orEqual;

  Ordering(const Tree& leaf, const Symbols& sides)
      : low(sides[0]), high(sides[1]), orEqual(leaf.leaf->name.ends_with('=') == leaf.positive) {
    if (leaf.leaf->name.starts_with('<') != leaf.positive) std::swap(low, high);
  }
};

bool isEquality(const drc::Formula& leaf) { return leaf.name == "=" || leaf.name == "<>"; }
bool wantsEqual(const Tree& leaf) { return (leaf.leaf->name == "=") == leaf.positive; }

}  // namespace

TreeChase::TreeChase(DrcSolutions& solutions, Encoder& encoder, Vocabulary& vocabulary, bool existentialsOnly)
    : solutions_(solutions),
      encoder_(encoder),
      vocabulary_(vocabulary),
      existentialsOnly_(existentialsOnly),
      solver_(solutions.finder().engine(), kWorkPerCheck) {}

bool TreeChase::fits(const Instance& instance) {
  limitStruck_ = limitStruck_ || instance.size() > limit_;
  return instance.size() <= limit_;
}

bool TreeChase::treeChaseBfs(const TreePtr& tree, const Mapping& mapping, const Instance& start,
                             const Consumer& consume, bool top) {
  Mapping scratch = mapping;
  if (!top && treeSat(*tree, scratch, start)) return consume(start);
  std::deque<Instance> queue;
  std::unordered_set<std::string> visited;
  const Consumer reach = [&](const Instance& instance) {
    solutions_.finder().budget().spend(kWorkPerStep);
    if (solutions_.finder().budget().isSpent()) return false;
    // Nulls outside any row don't add to the size, so their number needs a bound of its own.
    const size_t homeless = instance.homeless().size();
    if (!fits(instance) || homeless > mapping.size() ||
        !visited.insert(instance.canonicalForm(start.nullCount())).second || !isConsistent(instance))
      return true;
    if (!treeSat(*tree, scratch, instance)) {
      queue.push_back(instance);
      return true;
    }
    if (!top || homeless == 0) return consume(instance);
    Instance settled = instance;
    return !settled.settleHomeless() || reach(settled);
  };
  if (!reach(start)) return false;
  for (; !queue.empty(); queue.pop_front()) {
    if (!treeChase(tree, mapping, queue.front(), reach)) return false;
  }
  return true;
}

bool TreeChase::treeChase(const TreePtr& tree, const Mapping& mapping, const Instance& instance,
                          const Consumer& consume) {
  if (!tree->hasQuantifier) return addConjunctions(tree, mapping, instance, consume);
  if (tree->op == Op::And) return handleConjunction(*tree, mapping, instance, consume);
  if (tree->op == Op::Or) return handleDisjunction(*tree, mapping, instance, consume);
  return tree->op == Op::Exists ? handleExistential(*tree, mapping, instance, consume)
                                : handleUniversal(*tree, mapping, instance, consume);
}

bool TreeChase::handleConjunction(const Tree& tree, const Mapping& mapping, const Instance& instance,
                                  const Consumer& consume) {
  return treeChaseBfs(tree.left, mapping, instance,
                      [&](const Instance& next) { return treeChaseBfs(tree.right, mapping, next, consume); });
}

bool TreeChase::handleDisjunction(const Tree& tree, const Mapping& mapping, const Instance& instance,
                                  const Consumer& consume) {
  return std::ranges::all_of(expandDisjunction(tree),
                             [&](const TreePtr& option) { return treeChaseBfs(option, mapping, instance, consume); });
}

bool TreeChase::handleExistential(const Tree& tree, Mapping mapping, const Instance& instance,
                                  const Consumer& consume) {
  for (const Symbol value : instance.domainOf(tree.variable)) {
    mapping[tree.variable] = value;
    if (!treeChaseBfs(tree.left, mapping, instance, consume)) return false;
  }
  Instance extended = instance;
  mapping[tree.variable] = extended.freshNull(tree.variable);
  return treeChaseBfs(tree.left, mapping, extended, consume);
}

bool TreeChase::handleUniversal(const Tree& tree, const Mapping& mapping, const Instance& instance,
                                const Consumer& consume) {
  return chaseEach(tree, mapping, instance.domainOf(tree.variable), 0, instance, [&](const Instance& merged) {
    if (!consume(merged)) return false;
    if (existentialsOnly_) return true;
    Instance extended = merged;
    return chaseEach(tree, mapping, {extended.freshNull(tree.variable)}, 0, extended, consume);
  });
}

bool TreeChase::chaseEach(const Tree& tree, Mapping mapping, const Symbols& values, size_t next,
                          const Instance& instance, const Consumer& consume) {
  if (next == values.size()) return consume(instance);
  mapping[tree.variable] = values[next];
  return treeChaseBfs(tree.left, mapping, instance, [&](const Instance& grown) {
    return chaseEach(tree, mapping, values, next + 1, grown, consume);
  });
}

bool TreeChase::addConjunctions(const TreePtr& tree, const Mapping& mapping, const Instance& instance,
                                const Consumer& consume) {
  if (tree->op == Op::And) {
    return addConjunctions(tree->left, mapping, instance,
                           [&](const Instance& next) { return addConjunctions(tree->right, mapping, next, consume); });
  }
  if (tree->op == Op::Or) {
    return std::ranges::all_of(expandDisjunction(*tree), [&](const TreePtr& option) {
      return addConjunctions(option, mapping, instance, consume);
    });
  }
  if (leafHolds(*tree, mapping, instance)) return consume(instance);
  Instance extended = instance;
  return !addToInstance(*tree, mapping, extended) || !fits(extended) || consume(extended);
}

Symbols TreeChase::symbolsOf(const drc::Formula& leaf, const Mapping& mapping, const Instance& instance) {
  return mapped(leaf.arguments, [&](const drc::Argument& argument) {
    if (argument.kind != drc::Argument::Kind::Constant)
      return argument.variable < 0 ? kAny : instance.resolve(mapping[argument.variable]);
    const auto [entry, added] = constants_.try_emplace(&argument);
    if (added)
      entry->second = vocabulary_.constant(
          {argument.text, argument.type, encoder_.universe().constant(argument.text, argument.type).value->value});
    return entry->second;
  });
}

bool TreeChase::addToInstance(const Tree& leaf, const Mapping& mapping, Instance& instance) {
  const drc::Formula& formula = *leaf.leaf;
  const Symbols symbols = symbolsOf(formula, mapping, instance);
  if (leaf.op == Op::Atom)
    return leaf.positive ? instance.addFact(formula.table->id, symbols)
                         : !instance.contains(formula.table->id, symbols);
  if (formula.name == "like") return instance.addCondition({symbols[0], kAny, &formula, leaf.positive});
  if (isEquality(formula)) return wantsEqual(leaf) ? instance.unify(symbols[0], symbols[1]) : symbols[0] != symbols[1];
  const Ordering ordering(leaf, symbols);
  Instance strictly = instance;
  if (!strictly.addCondition({ordering.low, ordering.high}) || (ordering.orEqual && !isConsistent(strictly))) {
    return ordering.orEqual && instance.unify(ordering.low, ordering.high);
  }
  instance = std::move(strictly);
  return true;
}

bool TreeChase::leafHolds(const Tree& leaf, const Mapping& mapping, const Instance& instance) {
  const drc::Formula& formula = *leaf.leaf;
  const Symbols symbols = symbolsOf(formula, mapping, instance);
  if (leaf.op == Op::Atom) return instance.contains(formula.table->id, symbols) == leaf.positive;
  if (isEquality(formula)) return (symbols[0] == symbols[1]) == wantsEqual(leaf);
  if (formula.name != "like") {
    const Ordering ordering(leaf, symbols);
    return ordering.low == ordering.high ? ordering.orEqual : instance.entailsLess(ordering.low, ordering.high);
  }
  return std::ranges::any_of(instance.conditions(), [&](const Condition& known) {
    if (known.like == nullptr || known.left != symbols[0] || known.positive != leaf.positive) return false;
    const std::string& wanted = formula.arguments[1].text;
    return leaf.positive ? likeIncludes(wanted, known.like->arguments[1].text)
                         : likeIncludes(known.like->arguments[1].text, wanted);
  });
}

bool TreeChase::treeSat(const Tree& tree, Mapping& mapping, const Instance& instance) {
  if (tree.leaf != nullptr) return leafHolds(tree, mapping, instance);
  if (tree.op == Op::And) return treeSat(*tree.left, mapping, instance) && treeSat(*tree.right, mapping, instance);
  if (tree.op == Op::Or) return treeSat(*tree.left, mapping, instance) || treeSat(*tree.right, mapping, instance);
  solutions_.finder().budget().spend(1);
  for (const Symbol value : instance.domainOf(tree.variable)) {
    mapping[tree.variable] = value;
    if (treeSat(*tree.left, mapping, instance) == (tree.op == Op::Exists)) return tree.op == Op::Exists;
  }
  return tree.op == Op::Forall;
}

Term TreeChase::conditionsOf(const Instance& instance, const std::function<Value(Symbol)>& valueOf) {
  return smt::allOf(mapped(instance.conditions(), [&](const Condition& condition) {
    const Value left = valueOf(condition.left);
    if (condition.like == nullptr) return less(left.value, valueOf(condition.right).value);
    const Term matches = solutions_.test(encoder_, *condition.like, {left, left});
    return condition.positive ? matches : !matches;
  }));
}

// The n-th null of a domain borrows the variable of the n-th slot in the domain's column.
bool TreeChase::isConsistent(const Instance& instance) {
  Universe& universe = encoder_.universe();
  std::map<Symbol, Value> values;
  std::map<Origin, int> used;
  const Term formula = conditionsOf(instance, [&](Symbol symbol) {
    if (symbol < kAny)
      return universe.constant(vocabulary_.constantOf(symbol).text, vocabulary_.constantOf(symbol).type);
    const Origin root = *vocabulary_.variable(instance.variableOf(symbol)).roots.begin();
    if (!values.contains(symbol))
      values[symbol] = Value::of(universe.cell(vocabulary_.table(root.table), used[root]++, root.column).value);
    return values[symbol];
  });
  if (formula.isConstant()) return formula.isTrue();
  const auto [entry, added] = consistent_.try_emplace(formula->id);
  if (added) {
    const smt::Solver::Scope scope(solver_);
    solver_.require(formula);
    entry->second = solver_.check() == smt::Answer::Yes;
  }
  return entry->second;
}

}  // namespace rowcover::chase
