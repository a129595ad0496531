#include "model/branches.h"

#include <array>

namespace rowcover {

namespace {

CodePlace codeOf(const Leaf& leaf) {
  if (!leaf.policy.empty()) return {"policy", leaf.policy};
  return leaf.view.empty() ? CodePlace{} : CodePlace{"view", leaf.view};
}

}  // namespace

std::string nameOf(Truth outcome) { return std::array{"true", "false", "null"}.at(static_cast<size_t>(outcome)); }

std::string nameOf(BranchState state) {
  return std::array{"covered", "unreachable", "bounded", "unknown"}.at(static_cast<size_t>(state));
}

std::string describe(const Branch& branch) {
  return fmt::format("[{}] {}", branch.text, branch.isStep ? "runs" : "is " + nameOf(branch.outcome));
}

std::vector<Branch> branchesOf(const Query& query) {
  std::set<int> inPlan;
  walk(
      query.root, [&](const PlanPtr& plan) { inPlan.insert(plan->leaves.begin(), plan->leaves.end()); },
      [&](const ExprPtr& expr) { inPlan.insert(expr->op == Expr::Op::Leaf ? expr->id : -1); });
  inPlan.erase(-1);
  std::vector<int> leaves(inPlan.begin(), inPlan.end());
  std::ranges::stable_sort(leaves, {}, [&](int leaf) { return query.leaves[leaf].span.begin; });

  std::vector<Branch> branches;
  for (const int id : leaves) {
    const Leaf& leaf = query.leaves[id];
    for (const Truth outcome : {Truth::True, Truth::False, Truth::Null}) {
      if ((outcome == Truth::False && leaf.kind == Leaf::Kind::Arm) || (outcome == Truth::Null && !leaf.nullable))
        continue;
      branches.push_back({.number = static_cast<int>(branches.size()) + 1,
                          .id = branchIdOf(id, outcome),
                          .text = leaf.text,
                          .outcome = outcome,
                          .span = leaf.span,
                          .view = leaf.view,
                          .policy = leaf.policy,
                          .code = codeOf(leaf)});
    }
  }
  return branches;
}

}  // namespace rowcover
