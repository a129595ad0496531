#include "io/store/fixture_file.h"

#include "base/quote.h"
#include "base/rows.h"
#include "io/store/text_table.h"
#include "sql/lexer.h"

namespace rowcover {
namespace {

constexpr size_t kWidth = 110;

std::string wrapped(const std::string& text) {
  std::string comment;
  std::string line;
  for (const std::string& word : split(oneLine(text), ' ')) {
    // No line may begin like one of the test's own.
    if (!line.empty() && line.size() + word.size() > kWidth &&
        !isOneOf(word, {"Expected", "Expected:", "Expected,", "Parameters:", "Query:", "Step:", "Changes", "Equal",
                        "Written", "Also:"}) &&
        !word.starts_with('|'))
      comment += sqlComment(std::exchange(line, ""));
    line += word + " ";
  }
  return comment + sqlComment(line);
}

Strings cellsOf(const Tuple& row, const std::vector<int>& unstable) {
  Strings cells;
  for (const Datum& value : row) cells.push_back(cellOf(value, contains(unstable, static_cast<int>(cells.size()))));
  return cells;
}

Strings cellsOf(const Strings& names) {
  return mapped(names, [](const std::string& name) { return cellOf(name); });
}

/// A few wide rows read better on their side.
std::string printSection(const std::string& title, const std::vector<Strings>& rows) {
  constexpr size_t kMostRowsOnSide = 4;
  const std::string table = printTable(rows);
  const bool isWide =
      table.size() > rows.size() * (kWidth + 10) && rows.size() <= kMostRowsOnSide && rows[0].size() > rows.size();
  return "-- " + title + (isWide ? ", a column to a line:\n" + printTable(transposed(rows)) : ":\n" + table);
}

std::string printParameters(const Fixture& fixture) {
  std::vector<Strings> rows;
  for (const Datum& value : fixture.parameters) {
    rows.push_back({rows.size() < fixture.parameterNames.size() ? cellOf(fixture.parameterNames[rows.size()])
                                                                : fmt::format("${}", rows.size() + 1),
                    cellOf(value)});
  }
  // So that the file stays as it is when they change places in the query.
  if (!fixture.parameterNames.empty()) std::ranges::sort(rows);
  return rows.empty() ? "" : "-- Parameters:\n" + printTable(rows);
}

std::string printOutcome(const Outcome& outcome) {
  if (outcome.error)
    return "-- Expected error:\n" + printTable({{outcome.error->state, cellOf(outcome.error->message)}});
  std::string text;
  if (outcome.isCount()) {
    text = fmt::format("-- Expected rows affected: {}\n", outcome.rows[0][0].value_or(""));
  } else if (outcome.columns.empty()) {
    text = fmt::format("-- Expected rows without columns: {}\n", outcome.rows.size());
  } else {
    std::vector<Strings> rows{cellsOf(outcome.columns),
                              cellsOf(outcome.types.value_or(Strings(outcome.columns.size(), "?")))};
    for (const Tuple& row : outcome.rows) rows.push_back(cellsOf(row, outcome.unstable));
    text = printSection(outcome.ordered ? "Expected, in this order" : "Expected", rows);
  }
  for (const TableChange& change : outcome.changes) {
    std::vector<Strings> rows{{""}};
    append(rows[0], cellsOf(change.columns));
    for (const auto& [age, own] : {std::pair("old", &change.removed), {"new", &change.added}}) {
      for (const Tuple& row : *own) append(rows.emplace_back(Strings{age}), cellsOf(row, change.unstable));
    }
    text += printSection("Changes to " + cellOf(change.table), rows);
  }
  if (outcome.equalColumns.empty()) return text;
  const auto pairs =
      mapped(outcome.equalColumns, [](const EqualColumns& pair) { return cellsOf(Strings{pair.first, pair.second}); });
  return text + "-- Equal columns:\n" + printTable(pairs);
}

std::string printStep(const Outcome& outcome) {
  return (outcome.step.empty() ? "" : "-- Step: " + cellOf(outcome.step) + "\n") + printOutcome(outcome);
}

TableChange withColumns(const TableChange& change, const std::vector<int>& columns) {
  const auto project = [&](const Tuples& rows) {
    return sorted(
        mapped(rows, [&](const Tuple& row) { return mapped(columns, [&](int column) { return row[column]; }); }));
  };
  TableChange narrow{change.table, mapped(columns, [&](int column) { return change.columns[column]; }),
                     project(change.removed), project(change.added)};
  for (int i = 0; i < std::ssize(columns); ++i) {
    if (contains(change.unstable, columns[i])) narrow.unstable.push_back(i);
  }
  return narrow;
}

TableChange narrowed(const TableChange& change, const Schema& schema) {
  const auto table = std::ranges::find(schema.tables, change.table, &Table::sql);
  if (table == schema.tables.end() || table->uniques.empty() || !table->uniques[0].primary ||
      table->columns.size() != change.columns.size())
    return change;
  std::vector<int> key = table->uniques[0].columns;
  std::ranges::sort(key);
  if (std::ranges::any_of(key, [&](int column) { return contains(change.unstable, column); })) return change;
  TableChange keys = withColumns(change, key);
  if (change.added.empty()) return keys;
  if (keys.removed != keys.added) return change;
  std::vector<int> kept;
  for (int column = 0; column < std::ssize(change.columns); ++column) {
    std::vector<int> both = key;
    both.push_back(column);
    const TableChange own = withColumns(change, both);
    if (contains(key, column) || contains(change.unstable, column) || own.removed != own.added) kept.push_back(column);
  }
  return withColumns(change, kept);
}

}  // namespace

std::string printFixtureFile(const std::vector<Test>& tests) {
  const Fixture& first = tests.at(0).fixture;
  std::string text;
  for (const auto& [query, fixture] : tests) {
    text += "\n" + (query.empty() ? "" : "-- Query: " + cellOf(query) + "\n") + printParameters(fixture);
    if (fixture.lacksExpectation) continue;
    for (const Outcome& earlier : fixture.expected.earlierSteps) text += printStep(earlier);
    text += printStep(fixture.expected);
  }
  if (!first.isUsers)
    text += fmt::format("-- Written by rowcover ({:06x}).\n", stableHash(contentOf(first) + text) >> 40U);
  return first.script + (first.script.empty() || first.script.ends_with('\n') ? "" : "\n") + text;
}

std::string openingOf(const std::string& query, const Fixture& fixture) {
  std::string comment;
  for (const std::string& purpose : fixture.purposes)
    comment +=
        wrapped((comment.empty() ? fmt::format("{} ({}): ", query, nameOf(fixture.goal)) : "Also: ") + purpose + ".");
  return comment;
}

std::string queryNamedIn(const std::string& script) {
  const std::string line = script.substr(0, script.find('\n'));
  for (const GoalKind goal : {GoalKind::Solution, GoalKind::Miss, GoalKind::Edge, GoalKind::Counterexample}) {
    const size_t at = line.find(" (" + nameOf(goal) + "):");
    if (at != std::string::npos && line.starts_with("-- ")) return line.substr(3, at - 3);
  }
  return "";
}

Strings purposesIn(const std::string& script) {
  Strings purposes;
  for (const std::string& line : split(script, '\n')) {
    if (!line.starts_with("-- ") || line == "-- It needs no rows.") break;
    if (purposes.empty() || line.starts_with("-- Also: ")) {
      purposes.push_back(line.substr(std::min(line.find(": ") + 2, line.size())));
    } else {
      purposes.back() += line.substr(2);
    }
  }
  return purposes;
}

std::string contentOf(const Fixture& fixture) {
  return joinMapped(tokenize(fixture.script), " ", [](const Token& token) { return std::string(token.text); }) +
         printParameters(fixture);
}

void expect(Fixture& fixture, Outcome outcome, const Schema& schema) {
  fixture.expected = canonical(std::move(outcome));
  fixture.lacksExpectation = false;
  fixture.wholeChanges = fixture.expected.changes;
  for (TableChange& change : fixture.expected.changes) change = narrowed(change, schema);
}

bool bindParameters(Fixture& fixture, const Strings& names, size_t count) {
  if (names.empty() || fixture.parameterNames.empty()) {
    if (fixture.parameters.size() == count) fixture.parameterNames = names;
    return fixture.parameters.size() == count;
  }
  Tuple values;
  for (const std::string& name : names) {
    const auto own = std::ranges::find(fixture.parameterNames, name);
    if (own == fixture.parameterNames.end()) return false;
    values.push_back(fixture.parameters.at(own - fixture.parameterNames.begin()));
  }
  fixture.parameters = std::move(values);
  fixture.parameterNames = names;
  return true;
}

}  // namespace rowcover
