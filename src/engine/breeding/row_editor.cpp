#include "engine/breeding/row_editor.h"

#include <utility>

#include "model/values/shifting.h"

namespace rowcover::routine {
namespace {

/// Stops a chain of parents or clones that a cycle of keys would keep going.
constexpr size_t kMostRows = 500;

constexpr size_t kParentsForRow = 10;

bool clashes(const Row& a, const Row& b, const std::vector<int>& columns) {
  return a.table == b.table && !columns.empty() && std::ranges::all_of(columns, [&](int column) {
           return a.cells[column].isFilled() && a.cells[column].holdsSameAs(b.cells[column]);
         });
}

void pointAt(Row& child, const ForeignKey& key, const Row& parent) {
  for (size_t i = 0; i < key.columns.size(); ++i) child.cells[key.columns[i]].take(parent.cells[key.parentColumns[i]]);
}

}  // namespace

Row RowEditor::newRow(const Table& table) const {
  Row row{&table};
  for (int i = 0; i < std::ssize(table.columns); ++i) {
    const Column& column = table.columns[i];
    const int id = flow_.columnInput(table, i);
    const Input& input = flow_.inputs[id];
    const bool hasDefault = !column.defaultSql.empty();
    const bool isReferredTo = isInUniqueKey(input) && !isInForeignKey(input) && !pools_.kinship.partnersOf(id).empty();
    const bool isGiven = input.isUsed || column.usesSequence || isReferredTo ||
                         (hasDefault ? isInUniqueKey(input) || isInForeignKey(input) : column.notNull) ||
                         !column.allowed.empty();
    row.cells.push_back(isGiven && column.generatedSql.empty() ? pools_.first(id) : Value{.input = id});
  }
  return row;
}

World RowEditor::firstWorld() {
  World world{.parameters = mapped(flow_.parameters, [&](int input) { return pools_.first(input); }),
              .settings = mapped(flow_.settings, [&](const auto& setting) { return pools_.first(setting.second); })};
  std::set<int> tables = flow_.readTables;
  // A row that the code inserts needs its parents.
  for (const Tie& tie : flow_.ties) {
    const Input& target = flow_.inputs[tie.second];
    if (tie.kind != Tie::Kind::Stored || !target.isColumn() || !program_.reach.written.contains(target.table->id))
      continue;
    for (const ForeignKey& key : target.table->foreignKeys) {
      if (contains(key.columns, target.position)) tables.insert(key.parent);
    }
  }
  for (const int id : tables) {
    if (!pools_.isLookup(program_.schema.tables[id])) world.rows.push_back(newRow(program_.schema.tables[id]));
  }
  restoreKeys(world);
  return world;
}

Value RowEditor::fresh(World& world, int input) const {
  const std::vector<Value>& pool = pools_.ordinary(input);
  if (flow_.inputs[input].form != Input::Form::Scalar) {
    Value whole = pools_.first(input);
    for (Value& part : whole.parts) part.take(fresh(world, part.input));
    return whole;
  }
  if (pool.empty()) return {};
  std::vector<Place> taken;
  for (const int member : pools_.kinship.classOf(input)) append(taken, placesOf(world, member));
  const auto isFree = [&](const Value& value) {
    return std::ranges::none_of(taken, [&](Place place) { return place.value->holdsSameAs(value); });
  };
  // Either side of the values in use, so that clones sort both ways.
  const size_t start = dice_.chance(70) ? 0 : dice_.below(pool.size());
  for (size_t i = 0; i < pool.size(); ++i) {
    if (isFree(pool[(start + i) % pool.size()])) return pool[(start + i) % pool.size()];
  }
  const Type& type = flow_.inputs[pools_.kinship.classOf(input)[0]].type;
  const bool countsOn = pool.back().state == Value::State::Text && type.kind != Kind::Boolean &&
                        !program_.schema.enums.contains(type.name) && pool.size() > 2;
  for (size_t steps = taken.size(); countsOn && steps < 2 * taken.size(); ++steps) {
    if (const Value value = Value::of(shifted(pool.back().text, type, static_cast<int>(steps))); isFree(value))
      return value;
  }
  return dice_.among(pool);
}

void RowEditor::setApart(World& world, const std::vector<int>& fixed) {
  Row& row = world.rows.back();
  for (const Uniqueness& key : row.table->uniques) {
    std::vector<int> columns = columnsOf(key, *row.table);
    if (std::none_of(world.rows.begin(), world.rows.end() - 1,
                     [&](const Row& other) { return clashes(row, other, columns); }))
      continue;
    std::erase_if(columns, [&](int column) { return contains(fixed, column); });
    std::vector<int> own = columns;
    std::erase_if(own, [&](int column) { return isInForeignKey(flow_.inputs[row.cells[column].input]); });
    if (columns.empty()) continue;
    Value& cell = row.cells[dice_.among(own.empty() || (fixed.empty() && dice_.chance(20)) ? columns : own)];
    cell.take(fresh(world, cell.input));
  }
}

int RowEditor::add(World& world, const Table& table) {
  world.rows.push_back(newRow(table));
  setApart(world, {});
  return static_cast<int>(world.rows.size()) - 1;
}

int RowEditor::addClone(World& world, int row, bool isAlike, bool withDescendants) {
  const size_t originals = world.rows.size();
  std::map<int, int> clones;
  const std::function<void(int, const Row&, const std::vector<int>&)> copy = [&](int source, const Row& clone,
                                                                                 const std::vector<int>& fixed) {
    const int position = clones[source] = static_cast<int>(world.rows.size());
    world.rows.push_back(clone);
    for (Value& cell : world.rows.back().cells) {
      const Input& input = flow_.inputs[cell.input];
      const bool decides =
          pools_.kinship.classOf(cell.input).size() > 1 || input.preferred || input.isTested || isInForeignKey(input);
      // A sequence gives no number twice, whether or not a key says so.
      const bool isCounted = input.table->columns[input.position].usesSequence && !isInForeignKey(input);
      if ((isCounted || (!isAlike && !decides)) && cell.isFilled()) cell.take(fresh(world, cell.input));
    }
    setApart(world, fixed);
    for (int other = 0; withDescendants && std::cmp_less(other, originals) && world.rows.size() < kMostRows; ++other) {
      for (const ForeignKey& key : world.rows[other].table->foreignKeys) {
        if (clones.contains(other) || !refersTo(world.rows[other], key, world.rows[source])) continue;
        Row child = world.rows[other];
        pointAt(child, key, world.rows[position]);
        copy(other, child, key.columns);
      }
    }
  };
  copy(row, Row(world.rows[row]), {});
  return clones.at(row);
}

void RowEditor::multiply(World& world, int row, int count) {
  // All clones differ in the same one of a key's references.
  const std::vector<ForeignKey>& keys = world.rows[row].table->foreignKeys;
  const size_t varied = keys.empty() ? 0 : dice_.below(keys.size());
  std::vector<int> fixed;
  for (size_t i = 0; i < keys.size(); ++i) append(fixed, i == varied ? std::vector<int>{} : keys[i].columns);
  for (int i = 0; i < count; ++i) {
    world.rows.push_back(world.rows[row]);
    setApart(world, fixed);
  }
  restoreKeys(world);
}

bool RowEditor::hasChildren(const World& world, int row) const {
  return std::ranges::any_of(world.rows, [&](const Row& child) {
    return &child != &world.rows[row] && std::ranges::any_of(child.table->foreignKeys, [&](const ForeignKey& key) {
      return refersTo(child, key, world.rows[row]);
    });
  });
}

void RowEditor::remove(World& world, int row) const {
  const Row gone = world.rows[row];
  world.rows.erase(world.rows.begin() + row);
  for (int i = 0; i < std::ssize(world.rows); ++i) {
    Row& child = world.rows[i];
    for (const ForeignKey& key : child.table->foreignKeys) {
      if (!refersTo(child, key, gone)) continue;
      if (!child.table->columns[key.columns.back()].notNull) {
        child.cells[key.columns.back()].take(Value::of({}));
        continue;
      }
      remove(world, i);
      i = -1;
      break;
    }
  }
}

void RowEditor::set(World& world, Place place, const Value& value) const {
  if (place.value->holdsSameAs(value)) return;
  const Input& input = flow_.inputs[place.value->input];
  std::vector<Place> followers;
  for (int i = 0; input.isColumn() && value.isFilled() && i < std::ssize(world.rows); ++i) {
    for (const ForeignKey& key : world.rows[i].table->foreignKeys) {
      if (!refersTo(world.rows[i], key, world.rows[place.row])) continue;
      const auto own = std::ranges::find(key.parentColumns, input.position);
      if (own != key.parentColumns.end())
        followers.push_back({&world.rows[i].cells[key.columns[own - key.parentColumns.begin()]], i});
    }
  }
  place.value->take(value);
  for (const Place& follower : followers) set(world, follower, *place.value);
}

bool RowEditor::hasParent(const World& world, const Row& child, const ForeignKey& key) const {
  if (std::ranges::any_of(key.columns, [&](int column) { return !child.cells[column].isFilled(); })) return true;
  const auto isSeededParent = [&](const Tuple& seeded) {
    return std::ranges::equal(key.columns, key.parentColumns,
                              [&](int own, int other) { return seeded[other] == child.cells[own].text; });
  };
  return std::ranges::any_of(world.rows, [&](const Row& parent) { return refersTo(child, key, parent); }) ||
         std::ranges::any_of(program_.schema.tables[key.parent].seeded, isSeededParent);
}

void RowEditor::restoreKeys(World& world) {
  const size_t most = std::min(kMostRows, kParentsForRow * (world.rows.size() + 2));
  for (size_t i = 0; i < world.rows.size() && world.rows.size() < most; ++i) {
    for (const ForeignKey& key : world.rows[i].table->foreignKeys) {
      if (hasParent(world, world.rows[i], key)) continue;
      const Table& table = program_.schema.tables[key.parent];
      const auto model = std::ranges::find(world.rows, &table, &Row::table);
      Row parent = model == world.rows.end() || key.parent == world.rows[i].table->id ? newRow(table) : *model;
      for (size_t k = 0; k < key.columns.size(); ++k)
        parent.cells[key.parentColumns[k]].take(world.rows[i].cells[key.columns[k]]);
      world.rows.push_back(std::move(parent));
      setApart(world, key.parentColumns);
    }
  }
}

}  // namespace rowcover::routine
