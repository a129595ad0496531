#include "base/limits.h"
#include "model/mutants/list.h"

// Another order, or another cut of it.
namespace rowcover {
namespace {

size_t rowsWithin(const Plan& plan) {
  // One clone shows a LIMIT 1, which the solver has tried.
  const std::optional<Rational> limit =
      plan.limit->known ? Rational::parse(plan.limit->value.value_or("")) : std::nullopt;
  const bool isShort = limit && limit->isInteger() && *limit > 1 && *limit <= limits::kLongestLimitShown;
  return isShort ? static_cast<size_t>(limit->numerator()) : 0;
}

}  // namespace

void addOrderMutants(const PlanPtr& plan, MutantList& list) {
  if (plan->op != Plan::Op::Sort || plan->text.empty()) return;
  const bool shows = plan == list.query().root && list.query().returnsRows;
  for (size_t i = 0; i < plan->order.size() && (shows || plan->cutsRows()); ++i) {
    const SortKey& key = plan->order[i];
    Mutant& opposite = list.change(plan, fmt::format("guards against the opposite order of {}", key.text),
                                   [&](Plan& copy) { copy.order[i].reverse(); });
    opposite.reorders = shows;
    opposite.isSeldomHarmless = i == 0;
    if (!key.expr->nullable || i > 0) continue;
    list.change(plan, fmt::format("guards against sorting a NULL in {} to the other end", key.text),
                [&](Plan& copy) { copy.order[i].nullsFirst = !key.nullsFirst; })
        .reorders = shows;
  }
  if (plan->limit)
    list.change(plan, "guards against losing the LIMIT, with a row beyond it", [](Plan& copy) { copy.limit = nullptr; })
        .rowsWithinLimit = rowsWithin(*plan);
  if (plan->offset)
    list.change(plan, "guards against losing the OFFSET, with a row to skip",
                [](Plan& copy) { copy.offset = nullptr; });
  if (!plan->distinctOn.empty())
    list.change(plan, "guards against losing DISTINCT ON, with a row for it to remove",
                [](Plan& copy) { copy.distinctOn.clear(); });
}

}  // namespace rowcover
