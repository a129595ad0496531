#include "model/test_case.h"

namespace rowcover {
namespace {

/// The entry itself for -1, or else its first part that is this input. Null if it has none.
template <typename MaybeConstEntry>
MaybeConstEntry* partOf(MaybeConstEntry& entry, int part) {
  if (part < 0 || entry.input == part) return &entry;
  for (MaybeConstEntry& inner : entry.parts) {
    if (MaybeConstEntry* found = partOf(inner, part)) return found;
  }
  return nullptr;
}

const Entry* entryAt(const CInstance& instance, Place place) {
  const Origin origin = place.origin;
  if (origin.table == Origin::kParameter) return partOf(instance.parameters[origin.column], origin.part);
  const std::map<int, Entry>& cells = instance.rows[place.row].cells;
  return cells.contains(origin.column) ? partOf(cells.at(origin.column), origin.part) : nullptr;
}

}  // namespace

std::vector<Place> placesOf(Origin origin, const CInstance& instance) {
  std::vector<Place> places;
  if (origin.table == Origin::kParameter) places.push_back({origin});
  for (size_t i = 0; i < instance.rows.size(); ++i) {
    if (instance.rows[i].table->id == origin.table) places.push_back({origin, i});
  }
  std::erase_if(places, [&](Place place) { return origin.part >= 0 && entryAt(instance, place) == nullptr; });
  return places;
}

Datum valueAt(const CInstance& instance, Place place) {
  const Entry* entry = entryAt(instance, place);
  return entry == nullptr ? Datum() : entry->example;
}

TestCase withValue(TestCase test, Place place, Datum value) {
  const Origin origin = place.origin;
  Entry& whole =
      origin.table == Origin::kParameter ? test.parameters[origin.column] : test.rows[place.row].cells[origin.column];
  if (Entry* entry = partOf(whole, origin.part)) entry->take(Entry::of(std::move(value)));
  return test;
}

bool canBeReordered(const CInstance& instance) {
  std::set<const Table*> tables;
  return std::ranges::any_of(
      instance.rows, [&](const InstanceRow& row) { return row.copies > 1 || !tables.insert(row.table).second; });
}

}  // namespace rowcover
