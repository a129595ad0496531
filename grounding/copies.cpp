#include <set>

#include "base/calendar.h"
#include "grounding/dataset.h"
#include "model/values/shifting.h"

namespace rowcover {
namespace {

/// The columns with a value that a rule reads, through generated columns too.
std::vector<int> columnsOf(const Uniqueness& rule, const DataRow& row) {
  const Table& table = *row.table;
  std::string text = rule.columns.empty() ? join(rule.keys, " ") : "";
  for (const int column : rule.columns) text += table.columns[column].generatedSql;
  std::vector<int> columns;
  for (const auto& [column, cell] : row.cells) {
    if (cell.value && (contains(rule.columns, column) || mentions(text, table.columns[column].name)))
      columns.push_back(column);
  }
  return columns;
}

class Copier {
 public:
  Copier(Dataset& rows, bool descending) : rows_(rows), originals_(rows.size()), direction_(descending ? -1 : 1) {
    for (const DataRow& row : rows) {
      for (const auto& [column, cell] : row.cells) taken_[{row.table->id, column}].insert(cell.value);
    }
  }

  DataRow copy(size_t original, std::vector<int> varied, int depth) {
    constexpr int kDeepest = 8;
    const DataRow source = rows_[original];
    const Table& table = *source.table;
    const auto isVaried = [&](int column) { return contains(varied, column); };
    const auto needsParent = [&](int column) { return table.isInForeignKey(column); };
    for (const Uniqueness& rule : table.uniques) {
      const std::vector<int> columns = columnsOf(rule, source);
      if (!columns.empty() && std::ranges::none_of(columns, isVaried))
        varied.push_back(std::ranges::min(columns, {}, needsParent));
    }
    DataRow row = source;
    for (const int column : varied) {
      if (source.cells.contains(column) && source.cells.at(column).value) row.cells[column] = fresh(source, column);
    }
    for (const ForeignKey& key : table.foreignKeys) {
      std::vector<int> parentVaried;
      for (size_t i = 0; i < key.columns.size(); ++i) {
        if (isVaried(key.columns[i])) parentVaried.push_back(key.parentColumns[i]);
      }
      size_t parent = 0;
      while (parent < originals_ && !source.references(key, rows_[parent])) ++parent;
      if (parentVaried.empty() || parent == originals_ || depth == kDeepest) continue;
      const DataRow added = copy(parent, parentVaried, depth + 1);
      for (size_t i = 0; i < key.columns.size(); ++i) row.cells[key.columns[i]] = added.cells.at(key.parentColumns[i]);
    }
    return rows_.emplace_back(row);
  }

 private:
  Cell fresh(const DataRow& source, int column) {
    constexpr int kMostSteps = 100'000;
    const std::pair place{source.table->id, column};
    const Cell& cell = source.cells.at(column);
    const Type& type = source.table->columns[column].type;
    int& steps = steps_[place];
    Cell result;
    do {
      steps += direction_;
      result.value = shifted(cell.value.value_or(""), type, steps);
    } while (!taken_[place].insert(result.value).second && std::abs(steps) < kMostSteps);
    if (!cell.sql.empty())
      result.sql = fmt::format("{} + interval '{} {}'", cell.sql, steps, type.kind == Kind::Date ? "days" : "minutes");
    return result;
  }

  Dataset& rows_;
  size_t originals_;
  int direction_;
  std::map<std::pair<int, int>, std::set<Datum>> taken_;
  std::map<std::pair<int, int>, int> steps_;
};

}  // namespace

void addCopies(Dataset& rows, size_t original, const std::vector<int>& varied, int count, bool descending) {
  Copier copier(rows, descending);
  for (int i = 0; i < count; ++i) copier.copy(original, varied, 0);
}

}  // namespace rowcover
