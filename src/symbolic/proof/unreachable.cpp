#include "symbolic/proof/unreachable.h"

#include <utility>

#include "sql/reach.h"
#include "symbolic/proof/abstraction.h"

// A branch is covered by a row on which the leaf has the outcome and which then becomes an answer, or would if the
// leaf were the other way. So it is dead if no such row gets through the enclosing filters and joins either way.
namespace rowcover {
namespace {

constexpr unsigned kWorkPerProof = 300'000;

bool isLeaf(const Expr& expr, int leaf) { return expr.op == Expr::Op::Leaf && expr.id == leaf; }

/// Where the query's operators stand.
struct Layout {
  std::map<PlanPtr, std::vector<PlanPtr>> users;
  std::set<PlanPtr> onlyLookedAt;  ///< In a subquery, any row that is looked at counts.
  std::vector<PlanPtr> homes;      ///< The operators that have the leaf.
  bool isUsable;
  bool writes;  ///< A row that is written matters even if what reads RETURNING drops it.

  Layout(const Query& query, int leaf) : isUsable(!query.escapesProofs), writes(!query.writes.empty()) {
    const auto markInner = [&](const PlanPtr& root) {
      walk(root, [&](const PlanPtr& inner) { onlyLookedAt.insert(inner); });
    };
    const auto onPlan = [&](const PlanPtr& plan) {
      for (const PlanPtr& input : plan->inputs) users[input].push_back(plan);
      if (plan->op == Plan::Op::Except) markInner(plan->inputs[1]);
      const bool hasLeaf = std::ranges::any_of(expressionsOf(*plan), [&](const ExprPtr& expr) {
        return anyPart(expr, [&](const Expr& part) { return isLeaf(part, leaf); });
      });
      if (hasLeaf || contains(plan->leaves, leaf)) homes.push_back(plan);
    };
    walk(query.root, onPlan, [&](const ExprPtr& expr) {
      if (expr->plan) markInner(expr->plan);
    });
  }

  /// The highest operator that a row of `plan` must pass, row by row, to matter.
  PlanPtr top(const PlanPtr& plan) {
    if (users[plan].size() != 1) return plan;
    const PlanPtr& user = users[plan][0];
    const bool passes =
        user->op == Plan::Op::Filter || (user->op == Plan::Op::Project && !writes) ||
        (user->op == Plan::Op::Join && !user->keepsRight() && (!user->keepsLeft() || user->inputs[0] == plan));
    return passes ? top(user) : plan;
  }
};

class Prover {
 public:
  Prover(const Query& query, Universe& universe, smt::Engine& engine)
      : universe_(universe), engine_(engine), exact_({&query}, universe) {}

  /// Whether the facts that `gather` states contradict the term that it returns.
  bool refutes(const std::function<Term(Abstraction&, std::vector<Fact>&)>& gather) {
    Abstraction abstraction(universe_, exact_);
    std::vector<Fact> facts;
    const Term claim = gather(abstraction, facts);
    append(facts, abstraction.keyFacts());
    smt::Solver solver(engine_, kWorkPerProof, true);
    solver.require(claim);
    Terms switches;
    for (const Fact& fact : facts) {
      switches.push_back(universe_.internal(fmt::format("fact {}", switches.size()), {.isBoolean = true}));
      solver.require(implies(switches.back(), fact.holds));
    }
    const smt::Answer answer = solver.check(switches);
    gaveUp = answer == smt::Answer::Unknown;
    if (answer != smt::Answer::No) return false;
    std::vector<size_t> core = solver.core();
    for (size_t i = core.size(); i-- > 0;) {
      std::vector<size_t> fewer = core;
      fewer.erase(fewer.begin() + static_cast<int>(i));
      if (solver.check(mapped(fewer, [&](size_t fact) { return switches[fact]; })) == smt::Answer::No) core = fewer;
    }
    for (const size_t fact : core) {
      if (!facts[fact].text.empty()) addUnique(clashes, facts[fact].text);
    }
    return true;
  }

  /// Whether the operator might return a row on the way to which `branchId`, if any, was hit.
  bool admits(const PlanPtr& plan, int branchId) {
    return !refutes([&](Abstraction& abstraction, std::vector<Fact>& facts) {
      abstraction.rowOf(plan, facts);
      return abstraction.hit(branchId);
    });
  }

  std::string explanation() const {
    return clashes.empty() ? "the expression that it stands in rules that out"
                           : "it clashes with " +
                                 joinMapped(clashes, ", ", [](const std::string& text) { return "[" + text + "]"; });
  }

  Strings clashes;
  bool gaveUp = false;  ///< On the last question.

 private:
  Universe& universe_;
  smt::Engine& engine_;
  ExactList exact_;
};

/// The tree in which the leaf is still marked, but then counts as `to`.
PlanPtr flipped(const PlanPtr& plan, int branchId, bool to) {
  return rewrite(plan, {}, [&](const ExprPtr& expr) -> ExprPtr {
    if (!isLeaf(*expr, leafOf(branchId))) return nullptr;
    return make(
        Expr{.op = Expr::Op::Case, .type = Type::boolean(), .args = {expr, booleanConstant(to), booleanConstant(to)}});
  });
}

/// Whether the join, as one of type `outer`, has no row on that side without a match, or none that matters.
bool neverPads(const PlanPtr& join, Plan::JoinType outer, size_t side, Layout& layout, Prover& prover) {
  // A WHERE above may throw every padded row out again.
  Plan unmatched = *join;
  unmatched.join = outer;
  unmatched.condition = booleanConstant(false);
  const auto padded = [&](const PlanPtr& plan) { return plan == join ? make(unmatched) : nullptr; };
  if (!layout.onlyLookedAt.contains(join) && !prover.admits(rewrite(layout.top(join), padded, {}), -1)) return true;
  Plan inner = *join;
  inner.join = Plan::JoinType::Inner;
  if (side == 1) std::swap(inner.inputs[0], inner.inputs[1]);
  return prover.refutes([&](Abstraction& abstraction, std::vector<Fact>& facts) {
    abstraction.assumeUnmatched(inner, facts);
    return smt::truth(true);
  });
}

bool isDeadAt(const PlanPtr& home, int branchId, Layout& layout, Prover& prover) {
  const int leaf = leafOf(branchId);
  Plan inner = *home;
  inner.join = Plan::JoinType::Inner;
  if (const auto position = std::ranges::find(home->leaves, leaf); position != home->leaves.end()) {
    const size_t side = position - home->leaves.begin();
    if (home->op != Plan::Op::Join) return !prover.admits(home->inputs[side], -1);
    if (outcomeOf(branchId) == Truth::True) return !prover.admits(make(inner), -1);
    return neverPads(home, home->join, side, layout, prover);
  }
  const auto neverOccurs = [&] {
    return prover.refutes([&](Abstraction& abstraction, std::vector<Fact>& facts) {
      abstraction.lookAt(*home, facts);
      return abstraction.hit(branchId);
    });
  };
  const bool filters = home->op == Plan::Op::Filter || home->op == Plan::Op::Join;
  if (layout.onlyLookedAt.contains(home) || (!filters && home->op != Plan::Op::Project)) return neverOccurs();
  const PlanPtr top = home->join == Plan::JoinType::Inner ? layout.top(home) : make(inner);
  // Most branches are alive, and most leaves must be true to let a row through.
  const bool isTrue = outcomeOf(branchId) == Truth::True;
  const Strings earlier = prover.clashes;
  if (prover.admits(isTrue ? top : flipped(top, branchId, true), branchId)) return prover.gaveUp && neverOccurs();
  // An outcome that never occurs has the plainest explanation.
  const Strings clashesIfTrue = std::exchange(prover.clashes, earlier);
  if (neverOccurs()) return true;
  if (!isTrue && prover.admits(top, branchId)) return false;
  for (const std::string& clash : clashesIfTrue) addUnique(prover.clashes, clash);
  return outcomeOf(branchId) == Truth::False || !prover.admits(flipped(top, branchId, false), branchId);
}

}  // namespace

std::optional<std::string> proveUnreachable(const Query& query, int branchId, Universe& universe, smt::Engine& engine) {
  Layout layout(query, leafOf(branchId));
  Prover prover(query, universe, engine);
  if (!layout.isUsable ||
      !std::ranges::all_of(layout.homes, [&](const PlanPtr& home) { return isDeadAt(home, branchId, layout, prover); }))
    return {};
  std::erase(prover.clashes, query.leaves[leafOf(branchId)].text);
  return prover.explanation();
}

bool mayAsWellBeLeft(const Query& query, const PlanPtr& join, Universe& universe, smt::Engine& engine) {
  Layout layout(query, -2);
  Prover prover(query, universe, engine);
  return layout.isUsable && neverPads(join, Plan::JoinType::Left, 0, layout, prover);
}

bool isAllInAnswers(const Query& query, const Schema& schema) {
  const bool writesAtRoot = query.writes.size() == 1 && query.root->inputs[0] == query.writes[0].rows;
  // A trigger for each statement fires without a row, too.
  const Reach reach = reachOf(query.sql, schema);
  if (!writesAtRoot) return !reach.mayWrite();
  return std::ranges::none_of(
      reach.triggers, [](const auto& fired) { return mentions(fired.second->definition, "FOR EACH STATEMENT"); });
}

std::optional<std::string> proveEmpty(const Query& query, Universe& universe, smt::Engine& engine) {
  Prover prover(query, universe, engine);
  if (!Layout(query, -2).isUsable || !isAllInAnswers(query, universe.schema()) || prover.admits(query.root, -1))
    return {};
  return prover.explanation();
}

}  // namespace rowcover
