#include "model/instance.h"

#include <set>

#include "base/quote.h"

namespace rowcover {
namespace {

std::string literal(const Datum& value, bool bare) {
  return value && bare ? *value : abbreviate(quoteNullable(value), 60);
}

std::string shown(const Entry& entry, bool isNumber) {
  if (entry.kind == Entry::Kind::Any) return "*";
  const std::string example = literal(entry.example, isNumber);
  return entry.kind == Entry::Kind::Constant ? example : fmt::format("{} ({})", entry.label, example);
}

Grid gridOf(const CInstance& instance, const Table& table) {
  std::set<int> telling;
  for (const InstanceRow& row : instance.rows) {
    for (const auto& [column, entry] : row.cells) {
      if (row.table == &table && entry.kind != Entry::Kind::Any) telling.insert(column);
    }
  }
  if (telling.empty() && !table.columns.empty()) telling.insert(0);
  Grid grid{table.sql, mapped(telling, [&](int column) { return table.columns[column].name; })};
  for (const InstanceRow& row : instance.rows) {
    if (row.table != &table) continue;
    Strings& texts = grid.rows.emplace_back(mapped(telling, [&](int column) {
      return row.cells.contains(column) ? shown(row.cells.at(column), table.columns[column].type.isNumber()) : "*";
    }));
    if (row.copies > 1 && !texts.empty()) texts.back() += fmt::format("  x {} such rows", row.copies);
  }
  return grid;
}

}  // namespace

bool Entry::holdsSameAs(const Entry& other) const {
  if (hasParts || other.hasParts)
    return hasParts == other.hasParts && std::ranges::equal(parts, other.parts, &Entry::holdsSameAs);
  return (kind == Kind::Absent) == (other.kind == Kind::Absent) && example == other.example &&
         clockOffset == other.clockOffset;
}

void Entry::take(Entry other) {
  other.input = input;
  *this = std::move(other);
}

bool CInstance::followsClock() const {
  return std::ranges::any_of(rows, [](const InstanceRow& row) {
    return std::ranges::any_of(row.cells, [](const auto& cell) { return cell.second.clockBound != nullptr; });
  });
}

Tuple CInstance::parameterValues() const {
  return mapped(parameters, [](const Entry& entry) { return entry.example; });
}

std::vector<Grid> gridsOf(const CInstance& instance) {
  std::vector<const Table*> tables;
  for (const InstanceRow& row : instance.rows) addUnique(tables, row.table);
  std::vector<Grid> grids = mapped(tables, [&](const Table* table) { return gridOf(instance, *table); });
  if (instance.parameters.empty()) return grids;
  Grid& grid = grids.emplace_back(Grid{"parameters", {}, {{}}});
  for (const Entry& entry : instance.parameters) {
    grid.columns.push_back(fmt::format("${}", grid.columns.size() + 1));
    grid.rows[0].push_back(shown(entry, Rational::parse(entry.example.value_or("")).has_value()));
  }
  return grids;
}

std::string renderGrid(const Grid& grid, const std::string& indent) {
  std::vector<size_t> widths = mapped(grid.columns, characterCount);
  for (const Strings& row : grid.rows) {
    for (size_t i = 0; i < widths.size(); ++i) widths[i] = std::max(widths[i], characterCount(row[i]));
  }
  const auto line = [&](const Strings& cells) {
    std::string text;
    for (size_t i = 0; i < widths.size(); ++i) {
      const std::string cell = oneLine(cells[i]);
      text += i + 1 == widths.size() ? cell : cell + std::string(widths[i] - characterCount(cell), ' ') + " | ";
    }
    return indent + text.substr(0, text.find_last_not_of(" |") + 1) + "\n";
  };
  std::string text = (grid.title.empty() ? "" : indent + oneLine(grid.title) + "\n") + line(grid.columns);
  text += indent + joinMapped(widths, "-+-", [](size_t width) { return std::string(width, '-'); }) + "\n";
  for (const Strings& row : grid.rows) text += line(row);
  return text;
}

std::string render(const CInstance& instance, const std::string& indent) {
  std::string text;
  for (const Grid& grid : gridsOf(instance)) text += renderGrid(grid, indent) + "\n";
  if (instance.rows.empty()) text += indent + "(no rows)\n";
  return text + indent + "where " +
         (instance.conditions.empty() ? "true" : joinMapped(instance.conditions, "\n" + indent + "  and ", oneLine)) +
         "\n";
}

}  // namespace rowcover
