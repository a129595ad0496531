#include "engine/editing/boundary_rows.h"

#include "engine/editing/boundary_values.h"
#include "engine/editing/edits.h"

namespace rowcover {
namespace {

/// Nothing if the test case can't be a fixture.
std::optional<Outcome> steadyOutcome(const World& world, Tester& tester) {
  std::optional<Outcome> outcome = tester.run(world);
  return outcome && !outcome->error && !tester.isUnsteady(*outcome) ? outcome : std::nullopt;
}

bool isPlainlyShown(const Input& input) { return input.isShown && input.isPassive() && !input.isFixed && !input.isKey; }

/// The test case with the lower or the higher contrast at the place.
World withContrast(World world, const Input& input, Place place, bool isHigher, const Schema& schema) {
  const Strings others = contrastsTo(input, valueAt(world.instance, place).value_or(""), schema);
  if (!others.empty()) world.instance = withValue(world.instance, place, isHigher ? others.back() : others.front());
  return world;
}

}  // namespace

std::optional<World> withSecondGroup(World world, const Input& key, const Inputs& inputs, const Schema& schema) {
  CInstance& instance = world.instance;
  const size_t firstAdded = instance.rows.size();
  std::optional<size_t> row = rowWithKey(key.origin, instance, inputs);
  if (!row) row = firstRowOf(key.origin.table, instance);
  if (!row) return {};
  addClone(instance, *row, schema, inputs.links);
  for (const Input& input : inputs.all) {
    const bool varies = &input == &key || (input.isComputed && !input.isTested && input.type.isNumber());
    for (const Place place :
         varies && !input.isFixed && !input.isParameter() ? placesOf(input, instance) : std::vector<Place>{}) {
      if (place.row >= firstAdded) world = withContrast(world, input, place, true, schema);
    }
  }
  return world;
}

Discovery withClones(const World& base, const Inputs& inputs, const Schema& schema, Tester& tester) {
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
  const auto key =
      std::ranges::find_if(inputs.all, [](const Input& input) { return input.isGrouped && !input.isParameter(); });
  if (key == inputs.all.end() && inputs.scans < 2) return {};
  const std::optional<World> grouped =
      key == inputs.all.end() ? std::nullopt : withSecondGroup(base, *key, inputs, schema);
  const bool hasGroups = grouped && steadyOutcome(*grouped, tester);
  if (hasGroups) world = *grouped;
  Strings cloned;
  for (const Table* table : tables) {
    const std::optional<size_t> row = firstRowOf(table->id, base.instance);
    if (!row || cloned.size() == kMostTables) continue;
    World larger = world;
    const size_t clones = cloned.size() % 2 == 1 && !isParent(table) ? 2 : 1;
    for (size_t i = 0; i < clones; ++i)
      addClone(larger.instance, *row, schema, inputs.links, {.withDescendants = false});
    if (!steadyOutcome(larger, tester)) continue;
    cloned.push_back(table->name);
    found.stages.push_back(world = std::move(larger));
    found.purposes.push_back(
        {"guards against rows that are multiplied or merged, with cloned rows in " + join(cloned, ", ")});
    if (hasGroups)
      found.purposes.back().emplace_back("guards against an average of averages, with groups of unequal size");
  }
  return found;
}

Discovery withLosers(const World& base, const Inputs& inputs, const Schema& schema, Tester& tester) {
  const auto key = std::ranges::find_if(inputs.all, [&](const Input& input) {
    const auto isShownBeside = [&](const Input& other) {
      return other.origin.table == input.origin.table && isPlainlyShown(other);
    };
    return input.isSorted && !input.isTested && !input.isParameter() && (!input.isFixed || input.isKey) &&
           std::ranges::any_of(inputs.all, isShownBeside);
  });
  const std::optional<size_t> row =
      inputs.picksRows && key != inputs.all.end() ? firstRowOf(key->origin.table, base.instance) : std::nullopt;
  if (!row) return {};
  const std::optional<Outcome> own = tester.run(base);
  for (const bool losesIfHigher : {false, true}) {
    World world = base;
    for (const bool showsHigher : {false, true}) {
      const size_t clone = addClone(world.instance, *row, schema, inputs.links, {.hasLowerKey = !losesIfHigher});
      for (const Input& input : inputs.all) {
        const bool orders = input.isSorted && !input.isTested && !input.isFixed && !input.isKey;
        if (input.origin.table == key->origin.table && (orders || isPlainlyShown(input)))
          world = withContrast(world, input, {input.origin, clone}, orders ? losesIfHigher : showsHigher, schema);
      }
    }
    if (const std::optional<Outcome> outcome = steadyOutcome(world, tester); outcome && !Tester::differ(own, outcome))
      return {{world},
              {{"guards against a value from another row than the first, with larger and smaller ones in the rows that "
                "follow"}}};
  }
  return {};
}

Discovery withChain(const World& base, const Inputs& inputs, const Schema& schema, Tester& tester) {
  const std::optional<Outcome> own = tester.run(base);
  for (const Link& link : inputs.links) {
    const std::optional<size_t> start =
        link.child == link.parent ? firstRowOf(link.child, base.instance) : std::nullopt;
    for (const bool descends : start ? std::vector{true, false} : std::vector<bool>{}) {
      World world = base;
      size_t last = start.value_or(0);
      for (int level = 0; level < 2; ++level) {
        const size_t next = addClone(world.instance, last, schema, inputs.links, {.withDescendants = false});
        std::vector<InstanceRow>& rows = world.instance.rows;
        pointAt(rows[next], link, descends ? rows[last] : InstanceRow{});
        if (!descends) pointAt(rows[last], link, rows[next]);
        last = next;
      }
      if (Tester::differ(own, steadyOutcome(world, tester)))
        return {
            {world},
            {{"guards against a recursion that stops early, with three levels of " + schema.tables[link.child].name}}};
    }
  }
  return {};
}

}  // namespace rowcover
