#include "mistakes/list.h"

// Another order, or another cut of it.
namespace rowcover {

void addOrderMistakes(const PlanPtr& plan, MistakeList& list) {
  if (plan->op != Plan::Op::Sort || plan->text.empty()) return;
  const bool shows = plan == list.query().root && list.query().returnsRows;
  for (size_t i = 0; i < plan->order.size() && (shows || plan->cutsRows()); ++i) {
    const SortKey& key = plan->order[i];
    list.change(plan, fmt::format("{} decides the order", key.text), [&](Plan& copy) { copy.order[i].reverse(); })
        .reorders = shows;
    if (!key.expr->nullable || i > 0) continue;
    list.change(plan, fmt::format("a NULL in {} has its place in the order", key.text),
                [&](Plan& copy) { copy.order[i].nullsFirst = !key.nullsFirst; })
        .reorders = shows;
  }
  if (plan->limit) list.change(plan, "the LIMIT cuts", [](Plan& copy) { copy.limit = nullptr; });
  if (plan->offset) list.change(plan, "the OFFSET skips a row", [](Plan& copy) { copy.offset = nullptr; });
  if (!plan->distinctOn.empty())
    list.change(plan, "DISTINCT ON removes a row", [](Plan& copy) { copy.distinctOn.clear(); });
}

}  // namespace rowcover
