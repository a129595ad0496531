#include "connectors/pgtap/pgtap.h"

#include <set>

#include "base/quote.h"
#include "sql/parse_tree.h"
#include "sql/statement.h"

// Results are compared as text. A row's text form reads back as a row of text columns, whatever its types were.
namespace rowcover::pgtap {
namespace {

std::string textTable(const std::string& name, size_t width) {
  Strings columns;
  for (size_t i = 0; i < width; ++i) columns.push_back(fmt::format("c{} text", i));
  return fmt::format("CREATE TEMP TABLE {} ({});\n", name, join(columns, ", "));
}

/// Of an unstable cell, only whether it is NULL is compared here, unless even that varies.
struct Projection {
  size_t width;
  std::vector<int> unstable;
  std::set<int> free;

  Projection(size_t columns, std::vector<int> varying, const Tuples& rows)
      : width(columns), unstable(std::move(varying)) {
    for (const Tuple& row : rows) {
      for (const int column : unstable) {
        if (row[column] == kAnyValue) free.insert(column);
      }
    }
  }

  std::string select() const {
    Strings cells;
    for (int i = 0; i < static_cast<int>(width); ++i) {
      const std::string cell = fmt::format("c{}", i);
      cells.push_back(free.contains(i)        ? "NULL"
                      : contains(unstable, i) ? fmt::format("CASE WHEN {} IS NOT NULL THEN '*' END", cell)
                                              : cell);
    }
    return "SELECT ARRAY[" + join(cells, ", ") + "]::text[]";
  }

  Tuples of(Tuples rows) const {
    for (Tuple& row : rows) {
      for (const int column : unstable) row[column] = row[column] && !free.contains(column) ? Datum("*") : Datum();
    }
    return rows;
  }
};

/// That some row fits this one's patterns; empty if they ask for no more than the projection does.
std::string existsLike(const Tuple& row, const std::vector<int>& unstable, const std::string& rows) {
  Strings tests;
  bool asksMore = false;
  for (int i = 0; i < static_cast<int>(row.size()); ++i) {
    const std::string cell = fmt::format("c{}", i);
    const std::optional<ClockPattern> clock =
        contains(unstable, i) ? ClockPattern::parse(row[i].value_or("")) : std::nullopt;
    const bool isExact = contains(unstable, i) && row[i].value_or("").starts_with("= ");
    const std::optional<std::string> regex = contains(unstable, i) ? regexOfTemplate(row[i]) : std::nullopt;
    if (clock) tests.push_back(clock->conditionOn(cell));
    if (regex) tests.push_back(cell + " ~ " + quoteLiteral(*regex));
    if (isExact || !contains(unstable, i))
      tests.push_back(cell + " IS NOT DISTINCT FROM " + quoteNullable(isExact ? row[i]->substr(2) : row[i]));
    asksMore = asksMore || clock || isExact || regex;
  }
  return asksMore ? fmt::format("EXISTS (SELECT FROM {} WHERE {})", rows, join(tests, " AND ")) : "";
}

std::string valuesOf(const Tuples& rows) {
  if (rows.empty()) return "SELECT NULL::text[] WHERE false";
  return "VALUES " + joinMapped(rows, ", ", [](const Tuple& row) {
           return "(ARRAY[" + joinMapped(row, ", ", quoteNullable) + "]::text[])";
         });
}

std::string dollarQuoted(const std::string& text) {
  std::string tag = "$q$";
  while (mentions(text + "$", tag)) tag.insert(1, "q");
  return tag + text + tag;
}

/// The assertions that `rows`, a FROM item of text columns, are those expected.
Strings assertionsOn(const std::string& rows, const Tuples& expected, const Projection& projection, bool ordered,
                     const std::string& description) {
  const std::string label = quoteLiteral(oneLine(description));
  Strings assertions{
      fmt::format("SELECT {}(\n  {},\n  {},\n  {});\n", ordered ? "results_eq" : "bag_eq",
                  dollarQuoted(projection.select() + " FROM " + rows + (ordered ? " ORDER BY ctid" : "")),
                  dollarQuoted(valuesOf(projection.of(expected))), label)};
  Strings tests = mapped(expected, [&](const Tuple& row) { return existsLike(row, projection.unstable, rows); });
  std::erase(tests, "");
  if (!tests.empty())
    assertions.push_back(
        fmt::format("SELECT ok(\n  {},\n  {} || ', where it varies');\n", join(tests, " AND\n  "), label));
  return assertions;
}

/// The table's rows as text, in the columns that the fixture knows.
std::string rowsAsText(const TableChange& change, const std::string& type) {
  return fmt::format("SELECT (ROW({})::text::{}).* FROM {}", joinMapped(change.columns, ", ", quoteIdentifier), type,
                     change.table);
}

/// A block that runs the query into rowcover_result. Only a plain EXECUTE would show how many rows a prepared write
/// affects, so a write without RETURNING is given a RETURNING and counted.
std::string collecting(const std::string& execute, bool isPrepared, const Outcome& expected) {
  if (!isPrepared && expected.isCount())
    return "DO " +
           dollarQuoted(fmt::format("DECLARE n bigint; BEGIN EXECUTE {}; GET DIAGNOSTICS n = ROW_COUNT; INSERT INTO "
                                    "rowcover_result VALUES (n); END",
                                    execute)) +
           ";\n";
  if (!isPrepared && expected.columns.empty())
    return "DO " + dollarQuoted(fmt::format("BEGIN EXECUTE {}; END", execute)) + ";\n";
  const std::string body =
      expected.isCount()
          ? fmt::format(
                "DECLARE r record; n bigint := 0; BEGIN FOR r IN EXECUTE {} LOOP n := n + 1; END LOOP; INSERT INTO "
                "rowcover_result VALUES (n); END",
                execute)
          : fmt::format(
                "DECLARE r record; BEGIN FOR r IN EXECUTE {} LOOP INSERT INTO rowcover_result SELECT {}; END LOOP; END",
                execute, expected.columns.empty() ? "" : "(r::text::rowcover_result).*");
  return "DO " + dollarQuoted(body) + ";\n";
}

std::string headingOf(const Outcome& outcome) {
  return join(outcome.columns, ", ") + ": " + join(outcome.types.value_or(Strings{}), ", ");
}

/// Adds to `steps` those that run the query.
Strings assertionsOnResult(const Fixture& fixture, const std::string& execute, bool isPrepared, const std::string& role,
                           std::string& steps) {
  const Outcome& expected = fixture.expected;
  const std::string becomes = role.empty() ? "" : fmt::format("SET LOCAL ROLE {};\n", quoteIdentifier(role));
  if (expected.error) {
    steps += becomes;
    return {fmt::format("SELECT throws_ok({}, {}, NULL, {});\n", execute, quoteLiteral(expected.error->state),
                        quoteLiteral(fixture.file + ": the error"))};
  }
  const size_t width = expected.isCount() ? 1 : expected.columns.size();
  steps += textTable("rowcover_result", width);
  if (!role.empty()) steps += fmt::format("GRANT INSERT ON rowcover_result TO {};\n", quoteIdentifier(role));
  steps += becomes + collecting(execute, isPrepared, expected) + (role.empty() ? "" : "SET LOCAL ROLE NONE;\n");
  return assertionsOn("rowcover_result", expected.rows, {width, expected.unstable, expected.rows}, expected.ordered,
                      fixture.file + ": the result");
}

}  // namespace

std::string testScript(const Fixture& fixture, const std::string& sql, const std::string& role,
                       const Outcome& present) {
  Outcome expected = fixture.expected;
  for (const TableChange& change : expected.error || !expected.types ? std::vector<TableChange>{} : present.changes) {
    if (std::ranges::count(expected.changes, change.table, &TableChange::table) == 0)
      expected.changes.push_back({change.table, change.columns});
  }
  const std::string arguments =
      fixture.parameters.empty() ? "" : "(" + joinMapped(fixture.parameters, ", ", quoteNullable) + ")";
  // MERGE takes no RETURNING before PostgreSQL 17.
  const bool isPrepared = canBePrepared(sql) && !(expected.isCount() && ParseTree(sql).statement().is("MergeStmt"));
  std::string steps = fixture.script + "\nSET CONSTRAINTS ALL IMMEDIATE;\n";
  if (isPrepared)
    steps += fmt::format("PREPARE rowcover_query AS\n{}\n{};\n\n", sql, expected.isCount() ? "RETURNING 1" : "");
  Strings changes;
  for (size_t i = 0; i < expected.changes.size(); ++i) {
    const TableChange& change = expected.changes[i];
    const std::string before = fmt::format("rowcover_before_{}", i);
    const std::string after = rowsAsText(change, before);
    steps += textTable(before, change.columns.size()) + fmt::format("INSERT INTO {} {};\n", before, after);
    const auto add = [&](const std::string& surplus, const Tuples& rows, const char* age) {
      append(changes, assertionsOn("(" + surplus + ") changed", rows, {change.columns.size(), change.unstable, rows},
                                   false, fmt::format("{}: the {} rows of {}", fixture.file, age, change.table)));
    };
    add(fmt::format("TABLE {} EXCEPT ALL {}", before, after), change.removed, "old");
    add(fmt::format("{} EXCEPT ALL TABLE {}", after, before), change.added, "new");
  }
  Strings assertions = assertionsOnResult(
      fixture, quoteLiteral(isPrepared ? "EXECUTE rowcover_query" + arguments : withLiterals(sql, fixture.parameters)),
      isPrepared, role, steps);
  append(assertions, changes);
  if (!expected.error && !present.error && expected.types && headingOf(present) != headingOf(expected)) {
    assertions.push_back(fmt::format("SELECT is({}::text, {}, {});\n", quoteLiteral(headingOf(present)),
                                     quoteLiteral(headingOf(expected)), quoteLiteral(fixture.file + ": the columns")));
  }
  return fmt::format(R"(BEGIN;
SET LOCAL client_min_messages = error;
SET LOCAL client_encoding = 'UTF8';
SET LOCAL timezone = 'UTC';
SET LOCAL datestyle = 'ISO, MDY';
SET LOCAL intervalstyle = postgres;
CREATE EXTENSION IF NOT EXISTS pgtap;
SELECT plan({});

{}{}
SELECT * FROM finish();
{}ROLLBACK;
)",
                     assertions.size(), steps, join(assertions, ""), isPrepared ? "DEALLOCATE rowcover_query;\n" : "");
}

}  // namespace rowcover::pgtap
