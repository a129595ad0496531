#include "symbolic/encode/slots.h"

namespace rowcover {

Slots::Slots(Universe& universe, const std::vector<const Query*>& queries, const Shape& shape)
    : universe_(universe), shape_(shape) {
  for (const auto& [id, count] : slotCounts(universe.footprint(), shape)) {
    slots_[id] = universe.seededSlots(universe.schema().tables[id]);
    for (int slot = 0; slot < count; ++slot) slots_[id].push_back(slot);
  }
  if (shape.copies > 0) copyable_ = copyableTables(queries, universe.footprint(), universe.schema(), shape.spread);
}

void Slots::keep(const std::function<bool(const Table&, int)>& keeps) {
  for (auto& [id, slots] : slots_) {
    const Table& table = universe_.schema().tables[id];
    std::erase_if(slots, [&](int slot) { return !keeps(table, slot); });
  }
}

Terms Slots::presences() const {
  Terms all;
  for (const auto& [id, slots] : slots_) {
    for (const int slot : slots) {
      if (slot >= 0) all.push_back(universe_.present(universe_.schema().tables[id], slot));
    }
  }
  return all;
}

Term Slots::isCopied(const Table& table) const {
  if (!copyable_.contains(table.id)) return smt::truth(false);
  return universe_.internal(fmt::format("copied {} {} {}", table.id, shape_.copies, shape_.spread),
                            {.isBoolean = true});
}

}  // namespace rowcover
