#include "execution/equal_columns.h"

#include <map>
#include <set>

namespace rowcover {
namespace {

struct NamedColumn {
  std::string name;
  std::set<Datum> values;
  bool isUnstable = false;
};

/// Those of the result and of each table's new rows, but for names that stand for several.
std::vector<NamedColumn> namedColumnsOf(const Outcome& outcome) {
  std::vector<NamedColumn> columns;
  std::map<std::string, int> uses;
  const auto add = [&](const std::string& prefix, const Strings& names, const Tuples& rows,
                       const std::vector<int>& unstable) {
    for (int position = 0; position < std::ssize(names); ++position) {
      NamedColumn& column =
          columns.emplace_back(NamedColumn{prefix + names[position], {}, contains(unstable, position)});
      for (const Tuple& row : rows) column.values.insert(row.at(position));
      ++uses[column.name];
    }
  };
  add("", outcome.columns, outcome.rows, outcome.unstable);
  for (const TableChange& change : outcome.changes)
    add(change.table + ".", change.columns, change.added, change.unstable);
  std::erase_if(columns, [&](const NamedColumn& column) { return uses[column.name] > 1; });
  return columns;
}

/// False, too, if one is missing or holds only patterns.
bool differ(const std::vector<NamedColumn>& columns, const EqualColumns& pair) {
  const auto first = std::ranges::find(columns, pair.first, &NamedColumn::name);
  const auto second = std::ranges::find(columns, pair.second, &NamedColumn::name);
  return first != columns.end() && second != columns.end() && !first->isUnstable && !second->isUnstable &&
         first->values != second->values;
}

}  // namespace

std::vector<EqualColumns> equalColumnsIn(const std::vector<Outcome>& runs, const Outcome& common) {
  if (common.changes.empty() || !hasUnstablePart(common)) return {};
  const auto byRun = mapped(runs, namedColumnsOf);
  std::vector<EqualColumns> pairs;
  Strings distinct;
  for (const NamedColumn& column : namedColumnsOf(common)) {
    if (!column.isUnstable || !column.values.contains(kNotNull)) continue;
    const auto equal = std::ranges::find_if(distinct, [&](const std::string& earlier) {
      return std::ranges::none_of(byRun, [&](const auto& own) { return differ(own, {earlier, column.name}); });
    });
    if (equal == distinct.end()) {
      distinct.push_back(column.name);
    } else {
      pairs.emplace_back(*equal, column.name);
    }
  }
  return pairs;
}

Strings unequalColumns(const Outcome& expected, const Outcome& run) {
  if (expected.equalColumns.empty()) return {};
  const std::vector<NamedColumn> columns = namedColumnsOf(run);
  Strings lines;
  for (const EqualColumns& pair : expected.equalColumns) {
    if (differ(columns, pair))
      lines.push_back(oneLine(fmt::format("{} and {} no longer have the same values", pair.first, pair.second)));
  }
  return lines;
}

}  // namespace rowcover
