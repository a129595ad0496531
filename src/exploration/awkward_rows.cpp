#include "exploration/awkward_rows.h"

#include "exploration/edits.h"

namespace rowcover {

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
  Strings twinned;
  for (const Table* table : tables) {
    const auto row = std::ranges::find(base.instance.rows, table, &InstanceRow::table);
    if (row == base.instance.rows.end() || twinned.size() == kMostTables) continue;
    World larger = world;
    const size_t twins = twinned.size() % 2 == 1 && !isParent(table) ? 2 : 1;
    for (size_t i = 0; i < twins; ++i)
      addTwin(larger.instance, row - base.instance.rows.begin(), schema, inputs.links, {.withDescendants = false});
    std::optional<Outcome> outcome = tester.run(larger);
    if (!outcome || outcome->error || tester.tieDecides(*outcome)) continue;
    twinned.push_back(table->name);
    found.stages.push_back(world = std::move(larger));
    found.purposes.push_back(
        {"guards against rows that are multiplied or merged, with twins in " + join(twinned, ", ")});
  }
  return found;
}

}  // namespace rowcover
