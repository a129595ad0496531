#include "engine/strategies.h"

#include "engine/editing/climb.h"
#include "engine/editing/tuning.h"

namespace rowcover {
namespace {

/// Rows that give an answer if the `assumed` leaves are taken to be true.
std::optional<TestCase> startingCase(Search& search, const std::set<int>& assumed) {
  const Query& query = search.query();
  const PlanPtr relaxed = rewrite(query.root, {}, [&](const ExprPtr& expr) {
    return expr->op == Expr::Op::Leaf && assumed.contains(expr->id) ? booleanConstant(true) : nullptr;
  });
  Encoding& encoding = search.encodings.of({});
  const Answers answers = encoding.encoder().answers(relaxed, query.outputs, false);
  Terms parts{answers.any()};
  walk(query.root, [&](const PlanPtr& plan) {
    if (plan->op == Plan::Op::Scan && plan->table->seeded.empty())
      parts.push_back(search.finder.universe().present(*plan->table, 0));
  });
  smt::SolverResult result = encoding.solver->solve(allOf(parts), {});
  if (result.answer != smt::Answer::Yes) return {};
  return TestCase{search.finder.candidateOf(encoding.encoder(), std::move(result), {}).instance};
}

/// Keeps the test case if PostgreSQL confirms that it covers an open branch. Returns whether it has an answer.
bool keepIfNew(Engine& engine, const TestCase& test, const Branch& branch) {
  Ledger& ledger = engine.ledger;
  std::vector<size_t> asked;
  for (size_t number = 0; number < ledger.goals.size(); ++number) {
    const Goal& goal = ledger.goals[number].goal;
    if (goal.mutant && goal.covers == branch.id) asked.push_back(number);
  }
  auto judgement = engine.referee.judge(test, {ledger.mutantsOf(asked)});
  Verdict* verdict = std::get_if<Verdict>(&judgement);
  if (verdict == nullptr || (!verdict->probe.branchIds.contains(branch.id) && verdict->killed.empty())) return false;
  const bool isSolution = branch.outcome == Truth::True && verdict->probe.branchIds.contains(branch.id);
  Confirmed found{.goal = {.kind = isSolution ? GoalKind::Solution : GoalKind::Miss,
                           .purpose = "guards against a wrong condition, with a row for which " + describe(branch),
                           .isEssential = isSolution},
                  .candidate = {.instance = test},
                  .verdict = std::move(*verdict),
                  .isEdited = true};
  if (ledger.isWanted(found.goal)) ledger.credit(found, asked);
  ledger.keep(std::move(found));
  return isSolution;
}

}  // namespace

void climbToOpenBranches(Engine& engine) {
  Search& search = engine.search();
  const BindContext& context = search.finder.context();
  BranchStates& states = search.ledger.branches;
  Climber climber(search.query(), engine.subject.inputs(), context.schema, context.oracle);
  std::vector<Branch> targets;
  std::set<int> neverTrue;
  for (const Branch& branch : states.all()) {
    const int leaf = leafOf(branch.id);
    if (!climber.canMove(leaf) || !states.isOpen(branch.id) || states.proveUnreachable(branch.id)) continue;
    targets.push_back(branch);
    if (branch.outcome == Truth::True && climber.isSampled(leaf)) neverTrue.insert(leaf);
  }
  // A plain condition is open for this reason only if a sampled one stands in its way.
  std::erase_if(targets,
                [&](const Branch& branch) { return neverTrue.empty() && !climber.isSampled(leafOf(branch.id)); });
  std::ranges::stable_partition(targets, [](const Branch& branch) { return branch.outcome == Truth::True; });
  targets.resize(std::min(targets.size(), tuning::kMostClimbs));
  std::optional<TestCase> start = targets.empty() ? std::nullopt : startingCase(search, neverTrue);
  if (!start) return;
  engine.executor.allow(tuning::kWorkForEdits);
  for (const Branch& branch : targets) {
    if (!states.isOpen(branch.id)) continue;
    Climber::Outcomes wanted = climber.outcomesIn(*start);
    for (const int leaf : neverTrue) wanted[leaf] = Truth::True;
    wanted[leafOf(branch.id)] = branch.outcome;
    const std::optional<TestCase> test = climber.climb(*start, leafOf(branch.id), wanted, engine.executor);
    if (test && keepIfNew(engine, *test, branch)) start = test;
  }
}

}  // namespace rowcover
