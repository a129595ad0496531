#include "engine/breeding/row_editor.h"

#include <utility>

#include "model/values/shifting.h"

namespace rowcover::routine {
namespace {

/// Stops a chain of parents or clones that a cycle of keys would keep going.
constexpr size_t kMostRows = 500;

constexpr size_t kParentsForRow = 10;

bool clashes(const InstanceRow& a, const InstanceRow& b, const std::vector<int>& columns) {
  return a.table == b.table && !columns.empty() && std::ranges::all_of(columns, [&](int column) {
           return a.cells.at(column).isFilled() && a.cells.at(column).holdsSameAs(b.cells.at(column));
         });
}

bool refersTo(const InstanceRow& child, const ForeignKey& key, const InstanceRow& parent) {
  return parent.table->id == key.parent && std::ranges::equal(key.columns, key.parentColumns, [&](int own, int other) {
           return child.cells.at(own).isFilled() && child.cells.at(own).holdsSameAs(parent.cells.at(other));
         });
}

void pointAt(InstanceRow& child, const ForeignKey& key, const InstanceRow& parent) {
  for (size_t i = 0; i < key.columns.size(); ++i)
    child.cells.at(key.columns[i]).take(parent.cells.at(key.parentColumns[i]));
}

}  // namespace

InstanceRow RowEditor::newRow(const Table& table) const {
  InstanceRow row{&table};
  for (int i = 0; i < std::ssize(table.columns); ++i) {
    const Column& column = table.columns[i];
    const int id = flow_.columnInput(table, i);
    const FlowInput& input = flow_.inputs[id];
    const bool hasDefault = !column.defaultSql.empty();
    const bool isReferredTo = isInUniqueKey(input) && !isInForeignKey(input) && !pools_.kinship.partnersOf(id).empty();
    const bool isGiven = input.isUsed || column.usesSequence || isReferredTo ||
                         (hasDefault ? isInUniqueKey(input) || isInForeignKey(input) : column.notNull) ||
                         !column.allowed.empty();
    row.cells[i] = isGiven && column.generatedSql.empty() ? pools_.first(id) : Entry::absent(id);
  }
  return row;
}

TestCase RowEditor::firstCase() {
  TestCase test{{.parameters = mapped(flow_.parameters, [&](int input) { return pools_.first(input); })},
                {.relative = true}};
  for (const auto& [name, input] : flow_.settings) test.settings[name] = pools_.first(input);
  std::set<int> tables = flow_.readTables;
  // A row that the code inserts needs its parents.
  for (const Tie& tie : flow_.ties) {
    const FlowInput& target = flow_.inputs[tie.second];
    if (tie.kind != Tie::Kind::Stored || !target.isColumn() || !program_.reach.written.contains(target.table->id))
      continue;
    for (const ForeignKey& key : target.table->foreignKeys) {
      if (contains(key.columns, target.position)) tables.insert(key.parent);
    }
  }
  for (const int id : tables) {
    if (!pools_.isLookup(program_.schema.tables[id])) test.rows.push_back(newRow(program_.schema.tables[id]));
  }
  restoreKeys(test);
  return test;
}

Entry RowEditor::fresh(TestCase& test, int input) const {
  const std::vector<Entry>& pool = pools_.ordinary(input);
  if (flow_.inputs[input].form != FlowInput::Form::Scalar) {
    Entry whole = pools_.first(input);
    for (Entry& part : whole.parts) part.take(fresh(test, part.input));
    return whole;
  }
  if (pool.empty()) return Entry::absent();
  std::vector<ValueRef> taken;
  for (const int member : pools_.kinship.classOf(input)) append(taken, valuesOf(test, member));
  const auto isFree = [&](const Entry& value) {
    return std::ranges::none_of(taken, [&](ValueRef place) { return place.value->holdsSameAs(value); });
  };
  // Either side of the values in use, so that clones sort both ways.
  const size_t start = dice_.chance(70) ? 0 : dice_.below(pool.size());
  for (size_t i = 0; i < pool.size(); ++i) {
    if (isFree(pool[(start + i) % pool.size()])) return pool[(start + i) % pool.size()];
  }
  const Type& type = flow_.inputs[pools_.kinship.classOf(input)[0]].type;
  const bool countsOn = pool.back().isLiteral() && type.kind != Kind::Boolean &&
                        !program_.schema.enums.contains(type.name) && pool.size() > 2;
  for (size_t steps = taken.size(); countsOn && steps < 2 * taken.size(); ++steps) {
    if (const Entry value = Entry::of(shifted(pool.back().text(), type, static_cast<int>(steps))); isFree(value))
      return value;
  }
  return dice_.among(pool);
}

void RowEditor::setApart(TestCase& test, const std::vector<int>& fixed) {
  InstanceRow& row = test.rows.back();
  for (const Uniqueness& key : row.table->uniques) {
    std::vector<int> columns = columnsOf(key, *row.table);
    if (std::none_of(test.rows.begin(), test.rows.end() - 1,
                     [&](const InstanceRow& other) { return clashes(row, other, columns); }))
      continue;
    std::erase_if(columns, [&](int column) { return contains(fixed, column); });
    std::vector<int> own = columns;
    std::erase_if(own, [&](int column) { return isInForeignKey(flow_.inputs[row.cells.at(column).input]); });
    if (columns.empty()) continue;
    Entry& cell = row.cells.at(dice_.among(own.empty() || (fixed.empty() && dice_.chance(20)) ? columns : own));
    cell.take(fresh(test, cell.input));
  }
}

int RowEditor::add(TestCase& test, const Table& table) {
  test.rows.push_back(newRow(table));
  setApart(test, {});
  return static_cast<int>(test.rows.size()) - 1;
}

int RowEditor::addClone(TestCase& test, int row, bool isAlike, bool withDescendants) {
  const size_t originals = test.rows.size();
  std::map<int, int> clones;
  const std::function<void(int, const InstanceRow&, const std::vector<int>&)> copy =
      [&](int source, const InstanceRow& clone, const std::vector<int>& fixed) {
        const int position = clones[source] = static_cast<int>(test.rows.size());
        test.rows.push_back(clone);
        for (Entry& cell : test.rows.back().cells | std::views::values) {
          const FlowInput& input = flow_.inputs[cell.input];
          const bool decides = pools_.kinship.classOf(cell.input).size() > 1 || input.preferred || input.isTested ||
                               isInForeignKey(input);
          // A sequence gives no number twice, whether or not a key says so.
          const bool isCounted = input.table->columns[input.position].usesSequence && !isInForeignKey(input);
          if ((isCounted || (!isAlike && !decides)) && cell.isFilled()) cell.take(fresh(test, cell.input));
        }
        setApart(test, fixed);
        for (int other = 0; withDescendants && std::cmp_less(other, originals) && test.rows.size() < kMostRows;
             ++other) {
          for (const ForeignKey& key : test.rows[other].table->foreignKeys) {
            if (clones.contains(other) || !refersTo(test.rows[other], key, test.rows[source])) continue;
            InstanceRow child = test.rows[other];
            pointAt(child, key, test.rows[position]);
            copy(other, child, key.columns);
          }
        }
      };
  copy(row, InstanceRow(test.rows[row]), {});
  return clones.at(row);
}

void RowEditor::multiply(TestCase& test, int row, int count) {
  // All clones differ in the same one of a key's references.
  const std::vector<ForeignKey>& keys = test.rows[row].table->foreignKeys;
  const size_t varied = keys.empty() ? 0 : dice_.below(keys.size());
  std::vector<int> fixed;
  for (size_t i = 0; i < keys.size(); ++i) append(fixed, i == varied ? std::vector<int>{} : keys[i].columns);
  for (int i = 0; i < count; ++i) {
    test.rows.push_back(test.rows[row]);
    setApart(test, fixed);
  }
  restoreKeys(test);
}

bool RowEditor::hasChildren(const TestCase& test, int row) const {
  return std::ranges::any_of(test.rows, [&](const InstanceRow& child) {
    return &child != &test.rows[row] && std::ranges::any_of(child.table->foreignKeys, [&](const ForeignKey& key) {
      return refersTo(child, key, test.rows[row]);
    });
  });
}

void RowEditor::remove(TestCase& test, int row) const {
  const InstanceRow gone = test.rows[row];
  test.rows.erase(test.rows.begin() + row);
  for (int i = 0; i < std::ssize(test.rows); ++i) {
    InstanceRow& child = test.rows[i];
    for (const ForeignKey& key : child.table->foreignKeys) {
      if (!refersTo(child, key, gone)) continue;
      if (!child.table->columns[key.columns.back()].notNull) {
        child.cells.at(key.columns.back()).take(Entry::of({}));
        continue;
      }
      remove(test, i);
      i = -1;
      break;
    }
  }
}

void RowEditor::set(TestCase& test, ValueRef place, const Entry& value) const {
  if (place.value->holdsSameAs(value)) return;
  const FlowInput& input = flow_.inputs[place.value->input];
  std::vector<ValueRef> followers;
  for (int i = 0; input.isColumn() && value.isFilled() && i < std::ssize(test.rows); ++i) {
    for (const ForeignKey& key : test.rows[i].table->foreignKeys) {
      if (!refersTo(test.rows[i], key, test.rows[place.row])) continue;
      const auto own = std::ranges::find(key.parentColumns, input.position);
      if (own != key.parentColumns.end())
        followers.push_back({&test.rows[i].cells[key.columns[own - key.parentColumns.begin()]], i});
    }
  }
  place.value->take(value);
  for (const ValueRef& follower : followers) set(test, follower, *place.value);
}

bool RowEditor::hasParent(const TestCase& test, const InstanceRow& child, const ForeignKey& key) const {
  if (std::ranges::any_of(key.columns, [&](int column) { return !child.cells.at(column).isFilled(); })) return true;
  const auto isSeededParent = [&](const Tuple& seeded) {
    return std::ranges::equal(key.columns, key.parentColumns,
                              [&](int own, int other) { return seeded[other] == child.cells.at(own).text(); });
  };
  return std::ranges::any_of(test.rows, [&](const InstanceRow& parent) { return refersTo(child, key, parent); }) ||
         std::ranges::any_of(program_.schema.tables[key.parent].seeded, isSeededParent);
}

void RowEditor::restoreKeys(TestCase& test) {
  const size_t most = std::min(kMostRows, kParentsForRow * (test.rows.size() + 2));
  for (size_t i = 0; i < test.rows.size() && test.rows.size() < most; ++i) {
    for (const ForeignKey& key : test.rows[i].table->foreignKeys) {
      if (hasParent(test, test.rows[i], key)) continue;
      const Table& table = program_.schema.tables[key.parent];
      const auto model = std::ranges::find(test.rows, &table, &InstanceRow::table);
      InstanceRow parent = model == test.rows.end() || key.parent == test.rows[i].table->id ? newRow(table) : *model;
      for (size_t k = 0; k < key.columns.size(); ++k)
        parent.cells.at(key.parentColumns[k]).take(test.rows[i].cells[key.columns[k]]);
      test.rows.push_back(std::move(parent));
      setApart(test, key.parentColumns);
    }
  }
}

}  // namespace rowcover::routine
