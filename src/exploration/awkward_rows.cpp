#include "exploration/awkward_rows.h"

#include "exploration/awkward_values.h"
#include "exploration/edits.h"

namespace rowcover {

std::optional<World> withSecondGroup(World world, const Input& key, const Inputs& inputs, const Schema& schema) {
  CInstance& instance = world.instance;
  const size_t firstAdded = instance.rows.size();
  std::optional<size_t> row = rowWithKey(key.origin, instance, inputs);
  if (!row) row = firstRowOf(key.origin.table, instance);
  if (!row) return {};
  addTwin(instance, *row, schema, inputs.links);
  for (const Input& input : inputs.all) {
    const bool varies = &input == &key || (input.isComputed && !input.isTested && input.type.isNumber());
    for (const Place place :
         varies && !input.isFixed && !input.isParameter() ? placesOf(input, instance) : std::vector<Place>{}) {
      const Strings others = contrastsTo(input, valueAt(instance, place).value_or(""), schema);
      if (place.row >= firstAdded && !others.empty()) instance = withValue(instance, place, others.back());
    }
  }
  return world;
}

Discovery withTwins(const World& base, const Inputs& inputs, const Schema& schema, Tester& tester) {
  constexpr size_t kMostTables = 4;  // More would multiply into a result that nobody can read.
  const auto isParent = [&](const Table* table) {
    return std::ranges::any_of(inputs.links, [&](const Link& link) {
      return link.parent == table->id && link.child != link.parent &&
             contains(inputs.tables, &schema.tables[link.child]);
    });
  };
  std::vector<const Table*> tables = inputs.tables;
  std::ranges::stable_partition(tables, std::not_fn(isParent));
  Discovery found;
  World world = base;
  const auto holds = [&](const World& larger) {
    std::optional<Outcome> outcome = tester.run(larger);
    return outcome && !outcome->error && !tester.isUnsteady(*outcome);
  };
  const auto key =
      std::ranges::find_if(inputs.all, [](const Input& input) { return input.isGrouped && !input.isParameter(); });
  if (key == inputs.all.end() && inputs.scans < 2) return {};
  const std::optional<World> grouped =
      key == inputs.all.end() ? std::nullopt : withSecondGroup(base, *key, inputs, schema);
  const bool hasGroups = grouped && holds(*grouped);
  if (hasGroups) world = *grouped;
  Strings twinned;
  for (const Table* table : tables) {
    const std::optional<size_t> row = firstRowOf(table->id, base.instance);
    if (!row || twinned.size() == kMostTables) continue;
    World larger = world;
    const size_t twins = twinned.size() % 2 == 1 && !isParent(table) ? 2 : 1;
    for (size_t i = 0; i < twins; ++i) addTwin(larger.instance, *row, schema, inputs.links, {.withDescendants = false});
    if (!holds(larger)) continue;
    twinned.push_back(table->name);
    found.stages.push_back(world = std::move(larger));
    found.purposes.push_back(
        {"guards against rows that are multiplied or merged, with twins in " + join(twinned, ", ")});
    if (hasGroups)
      found.purposes.back().emplace_back("guards against an average of averages, with groups of unequal size");
  }
  return found;
}

}  // namespace rowcover
