#include "symbolic/encode/operators/stage.h"

#include "model/branches.h"

namespace rowcover {

using smt::number;
using smt::truth;

Rows Stage::input(const PlanPtr& plan, const Environment* beside, size_t count) {
  Relation storage;
  const Relation& result = encoder.relation(plan, beside == nullptr ? outer : beside, width * count, storage);
  const Term reached = beside == nullptr ? truth(true) : beside->row->present;
  assumptions.push_back(implies(reached, result.assumed));
  if (shared.traced) seen->sources.emplace_back(reached, result.seen);
  shared.width = width * std::max<size_t>(result.rows.size(), 1);
  return result.rows;
}

void Stage::visit(Row& row, size_t position, const std::function<void(const Site&)>& evaluate) {
  const Environment environment{&row, outer, position};
  Trace own;
  const size_t before = shared.width;
  evaluate({&environment, row.present, &assumptions, shared.traced ? &own : nullptr});
  shared.width = before;
  if (own.branchIds.empty() && own.sources.empty()) return;
  const auto kept = std::make_shared<const Trace>(std::move(own));
  seen->sources.emplace_back(truth(true), kept);
  row.trace = std::make_shared<const Trace>(Trace{.sources = {{truth(true), row.trace}, {truth(true), kept}}});
}

void Stage::addMark(Row& row, int leaf, Term holds) const {
  if (!shared.traced || leaf < 0) return;
  const Trace own{.branchIds = {{branchIdOf(leaf, Truth::True), row.present & holds},
                                {branchIdOf(leaf, Truth::False), row.present & !holds}}};
  append(seen->branchIds, own.branchIds);
  row.trace = std::make_shared<const Trace>(Trace{own.branchIds, {{truth(true), row.trace}}});
}

Rows Stage::compacted(Rows rows) {
  const Row layout{truth(false), number(1), rows[0].cells};
  const size_t places = std::max(4, encoder.shape().level() * 2) + (shared.certainRows > 1 ? shared.certainRows : 0) +
                        (shared.groupingSets - 1);
  if (rows.size() <= places + places / 2) return rows;
  std::erase_if(rows, [](const Row& row) { return row.present.isFalse(); });
  if (rows.size() <= places) return rows.empty() ? Rows{layout} : rows;
  encoder.noteApproximation();
  // atLeast[n]: at least n of the rows so far are there.
  Terms atLeast(places + 2, truth(false));
  atLeast[0] = truth(true);
  std::vector<Terms> choices(places);
  for (const Row& row : rows) {
    for (size_t n = 0; n < places; ++n) choices[n].push_back(smt::allOf({row.present, atLeast[n], !atLeast[n + 1]}));
    for (size_t n = places + 1; n > 0; --n) atLeast[n] = atLeast[n] | (atLeast[n - 1] & row.present);
  }
  assumptions.push_back(!atLeast[places + 1]);
  Rows result;
  for (size_t n = 0; n < places; ++n) result.emplace_back(chosenRow(rows, choices[n])).present = atLeast[n + 1];
  return result;
}

}  // namespace rowcover
