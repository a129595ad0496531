#include "symbolic/proof/bound.h"

#include "model/mutants/mutants.h"
#include "sql/reach.h"
#include "symbolic/encode/difference.h"
#include "symbolic/proof/unreachable.h"

namespace rowcover {
namespace {

/// Whether the encoding of the operator lists every row that it can return, given values that may be free.
bool hasOperator(const Plan& plan, const ExactList& exact) {
  const auto hasOrder = [&](const std::vector<SortKey>& keys) {
    return std::ranges::all_of(keys, [&](const SortKey& key) { return exact.hasOrderOf(key.expr->type); });
  };
  if (plan.op == Plan::Op::Function || plan.op == Plan::Op::Recursive) return false;
  if (plan.op == Plan::Op::Scan) return !plan.table->hasHeirs;
  if (plan.op == Plan::Op::Sort) return !plan.cutsRows() || hasOrder(plan.order);
  return plan.op != Plan::Op::Window || std::ranges::all_of(plan.aggregations, [&](const Aggregation& call) {
           const bool hasFrame = !call.frame.startOffset && !call.frame.endOffset;
           const bool isOffsetKnown = call.args.size() < 2 || (call.args[1]->known && call.args[1]->value);
           return exact.has(call) && hasFrame && isOffsetKnown && hasOrder(call.windowOrder);
         });
}

bool hasQuery(const Query& query, const ExactList& exact, const Schema& schema) {
  // The rows of one INSERT may also conflict with each other.
  bool has = !query.escapesProofs && query.materializedViews.empty() && !schema.hasLooseCollations &&
             std::ranges::none_of(query.writes, [](const Write& write) { return write.conflicts != nullptr; });
  walk(query.root, [&](const PlanPtr& plan) { has = has && hasOperator(*plan, exact); });
  return has;
}

/// Leaves out the constraints that a database may break, or whose model is not exact.
void keepExactConstraints(Footprint& footprint, const Schema& schema) {
  for (auto& [id, use] : footprint.tables) {
    const Table& table = *use.table;
    std::erase_if(use.rules.checks, [](const auto& check) { return !check.check->holdsAlways; });
    std::erase_if(use.uniques, [](const auto* rule) { return !rule->uniqueness->holdsAlways; });
    std::erase_if(use.foreignKeys, [&](const ForeignKey* key) { return !isExactKey(*key, table, schema); });
    std::erase_if(use.rules.generated, [&](const auto& formula) {
      const Type& type = table.columns[formula.first].type;
      return type.isRounded() || type.name != formula.second.test->type.name;
    });
  }
}

}  // namespace

struct BoundProver::OnShape {
  OnShape(BoundProver& prover, const Shape& shape)
      : encoder(prover.universe_, shape, prover.exact_, prover.free_),
        solver(prover.engine_, prover.workPerProof_, true) {
    solver.require(encoder.constraints());
  }

  const Answers& answersOf(const Query& query) {
    if (!answers) answers = encoder.answers(query.root, query.outputs, true);
    return *answers;
  }

  ExactEncoder encoder;
  smt::Solver solver;
  std::optional<Answers> answers;
};

BoundProver::BoundProver(const std::vector<const Query*>& queries, const BindContext& context, smt::Engine& engine,
                         unsigned workPerProof)
    : queries_(queries),
      universe_(queries, context, {}, 0, Universe::Values::All),
      exact_(queries, universe_),
      free_(universe_, exact_),
      engine_(engine),
      workPerProof_(workPerProof),
      isUsable_(
          std::ranges::all_of(queries, [&](const Query* query) { return hasQuery(*query, exact_, context.schema); })) {
  keepExactConstraints(universe_.footprint(), context.schema);
}

BoundProver::OnShape& BoundProver::on(const Shape& shape) {
  std::shared_ptr<OnShape>& entry = shapes_[{shape.extraRows, shape.rowsPerTable}];
  if (!entry) entry = std::make_shared<OnShape>(*this, shape);
  return *entry;
}

// What the encoding assumes so that a query neither fails nor meets a tie is left out: such databases count, too.
bool BoundProver::rulesOut(const Shape& shape, const std::function<Term(Encoder&)>& claim) {
  if (!isUsable_ || shape.level() > Universe::kMostSlots || engine_.budget().isSpent()) return false;
  try {
    OnShape& own = on(shape);
    if (own.encoder.isApproximate()) return false;
    const Term formula = claim(own.encoder);
    return !own.encoder.isApproximate() && own.solver.check({formula}) == smt::Answer::No;
  } catch (const std::overflow_error&) {
    isUsable_ = false;
    return false;
  }
}

bool BoundProver::rulesOutBranch(const Shape& shape, int branchId) {
  const Query& query = *queries_[0];
  const auto occurs = [&](Encoder&) {
    const std::map<int, Term> branchIds = on(shape).answersOf(query).branchIds();
    return branchIds.contains(branchId) ? branchIds.at(branchId) : smt::truth(false);
  };
  const auto decides = [&](Encoder& encoder) {
    Terms ways;
    for (const Mutant& mutant : mutantsOf(query)) {
      if (mutant.branchId == branchId)
        ways.push_back(
            resultsDiffer(on(shape).answersOf(query), encoder.answers(mutant.root(), query.outputs, false), true));
    }
    return anyOf(ways);
  };
  return rulesOut(shape, occurs) && rulesOut(shape, decides);
}

bool BoundProver::rulesOutAnswer(const Shape& shape) {
  return isAllInAnswers(*queries_[0], universe_.schema()) &&
         rulesOut(shape, [&](Encoder&) { return on(shape).answersOf(*queries_[0]).any(); });
}

// The answers of a write say nothing of where it goes, and a function's writes are in no answer.
bool BoundProver::rulesOutDifference(const Shape& shape) {
  const Query& left = *queries_[0];
  const Query& right = *queries_[1];
  const auto mayWrite = [&](const Query* query) { return reachOf(query->sql, universe_.schema()).mayWrite(); };
  const auto familiesOf = [](const Query& query) {
    return mapped(query.outputs, [](const ExprPtr& output) { return output->type.family(); });
  };
  if (std::ranges::any_of(queries_, mayWrite) || familiesOf(left) != familiesOf(right)) return false;
  return rulesOut(shape, [&](Encoder& encoder) {
    const Answers& own = on(shape).answersOf(left);
    const Answers other = encoder.answers(right.root, right.outputs, false);
    // Where only one of them meets a tie or fails, they may differ, too.
    return resultsDiffer(own, other, true) | !equal(own.assumed, other.assumed);
  });
}

}  // namespace rowcover
