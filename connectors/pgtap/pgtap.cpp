#include "connectors/pgtap/pgtap.h"

#include <set>

#include "base/quote.h"
#include "sql/lexer.h"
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

/// A block that runs the query into `table`. Only a plain EXECUTE would show how many rows a prepared write affects, so
/// a write without RETURNING is given a RETURNING and counted.
std::string collecting(const std::string& execute, bool isPrepared, const Outcome& expected, const std::string& table) {
  const char* body =
      "DECLARE r record; BEGIN FOR r IN EXECUTE {0} LOOP INSERT INTO {1} SELECT (r::text::{1}).*; END LOOP; END";
  if (expected.isCount()) {
    body = isPrepared
               ? "DECLARE r record; n bigint := 0; BEGIN FOR r IN EXECUTE {0} LOOP n := n + 1; END LOOP; INSERT INTO "
                 "{1} VALUES (n); END"
               : "DECLARE n bigint; BEGIN EXECUTE {0}; GET DIAGNOSTICS n = ROW_COUNT; INSERT INTO {1} VALUES (n); END";
  } else if (expected.columns.empty()) {
    body = isPrepared ? "DECLARE r record; BEGIN FOR r IN EXECUTE {0} LOOP INSERT INTO {1} SELECT ; END LOOP; END"
                      : "BEGIN EXECUTE {0}; END";
  }
  return "DO " + dollarQuoted(fmt::format(fmt::runtime(body), execute, table)) + ";\n";
}

std::string headingOf(const Outcome& outcome) {
  return join(outcome.columns, ", ") + ": " + join(outcome.types.value_or(Strings{}), ", ");
}

/// One run of a statement, and what it must give.
struct Run {
  const Outcome& expected;
  std::string execute;  ///< An expression for its text.
  bool isPrepared = false;
  std::string role;
  std::string table = "rowcover_result";
  std::string label;
};

/// Adds to `script` what runs the statement.
Strings assertionsOnResult(const Run& run, std::string& script) {
  const Outcome& expected = run.expected;
  const std::string becomes = run.role.empty() ? "" : fmt::format("SET LOCAL ROLE {};\n", quoteIdentifier(run.role));
  const std::string returns = run.role.empty() ? "" : "SET LOCAL ROLE NONE;\n";
  if (expected.error)
    return {fmt::format("{}SELECT throws_ok({}, {}, NULL, {});\n", becomes, run.execute,
                        quoteLiteral(expected.error->state), quoteLiteral(run.label + ": the error"))};
  const size_t width = expected.isCount() ? 1 : expected.columns.size();
  script += textTable(run.table, width) + fmt::format("GRANT SELECT, INSERT ON {} TO PUBLIC;\n", run.table);
  script += becomes + collecting(run.execute, run.isPrepared, expected, run.table) + returns;
  return assertionsOn(run.table, expected.rows, {width, expected.unstable, expected.rows}, expected.ordered,
                      run.label + ": the result");
}

/// The text of a step is put together as the test runs, as it may take an earlier step's result.
Strings assertionsOnSteps(const Fixture& fixture, const Steps& test, std::string& script) {
  Strings arguments = mapped(fixture.parameters, quoteNullable);
  arguments.resize(test.types.size(), "NULL");
  const Strings statements = statementsIn(test.sql);
  const std::vector<Outcome>& earlier = fixture.expected.earlierSteps;
  Strings assertions;
  for (size_t i = 0; i <= earlier.size() && i < test.all.size(); ++i) {
    Strings pieces;
    size_t copied = 0;
    for (const Token& token : tokenize(statements[i])) {
      if (token.kind != Token::Kind::Parameter) continue;
      const size_t position = std::stoul(std::string(token.text.substr(1))) - 1;
      pieces.push_back(quoteLiteral(statements[i].substr(copied, token.begin - copied) + "CAST("));
      pieces.push_back(fmt::format("quote_nullable({}::text) || {}", arguments.at(position),
                                   quoteLiteral(" AS " + test.types.at(position).name + ")")));
      copied = token.end;
    }
    pieces.push_back(quoteLiteral(statements[i].substr(copied)));
    const Run run{i < earlier.size() ? earlier[i] : fixture.expected,
                  join(pieces, " || "),
                  false,
                  test.all[i].role,
                  fmt::format("rowcover_result_{}", i + 1),
                  fmt::format("{}, step {}", fixture.file, oneLine(test.all[i].name))};
    append(assertions, assertionsOnResult(run, script));
    for (const auto& [position, column] : test.all[i].results) {
      const Strings& columns = run.expected.columns;
      arguments.at(position) = fmt::format("(SELECT c{} FROM {} ORDER BY ctid LIMIT 1)",
                                           std::ranges::find(columns, column) - columns.begin(), run.table);
    }
  }
  return assertions;
}

}  // namespace

std::string testScript(const Fixture& fixture, const Steps& test, const Outcome& present) {
  const std::string& sql = test.sql;
  Outcome expected = fixture.expected;
  for (const TableChange& change : expected.error || !expected.types ? std::vector<TableChange>{} : present.changes) {
    if (std::ranges::count(expected.changes, change.table, &TableChange::table) == 0)
      expected.changes.push_back({change.table, change.columns});
  }
  const std::string arguments =
      fixture.parameters.empty() ? "" : "(" + joinMapped(fixture.parameters, ", ", quoteNullable) + ")";
  // MERGE takes no RETURNING before PostgreSQL 17.
  const bool isPrepared =
      !test.isSequence() && canBePrepared(sql) && !(expected.isCount() && ParseTree(sql).statement().is("MergeStmt"));
  // One query's fixtures share keys, so two that run at once could deadlock.
  const std::string lock = fmt::format("BEGIN PERFORM pg_advisory_xact_lock(hashtext({})); END",
                                       quoteLiteral("rowcover " + fixture.file.substr(0, fixture.file.rfind('/'))));
  std::string script = "DO " + dollarQuoted(lock) + ";\n" + fixture.script + "\nSET CONSTRAINTS ALL IMMEDIATE;\n";
  if (isPrepared)
    script += fmt::format("PREPARE rowcover_query AS\n{}\n{};\n\n", sql, expected.isCount() ? "RETURNING 1" : "");
  Strings changes;
  for (size_t i = 0; i < expected.changes.size(); ++i) {
    const TableChange& change = expected.changes[i];
    const std::string before = fmt::format("rowcover_before_{}", i);
    const std::string after = rowsAsText(change, before);
    script += textTable(before, change.columns.size()) + fmt::format("INSERT INTO {} {};\n", before, after);
    const auto add = [&](const std::string& surplus, const Tuples& rows, const char* age) {
      append(changes, assertionsOn("(" + surplus + ") changed", rows, {change.columns.size(), change.unstable, rows},
                                   false, fmt::format("{}: the {} rows of {}", fixture.file, age, change.table)));
    };
    add(fmt::format("TABLE {} EXCEPT ALL {}", before, after), change.removed, "old");
    add(fmt::format("{} EXCEPT ALL TABLE {}", after, before), change.added, "new");
  }
  const std::string execute = isPrepared          ? "EXECUTE rowcover_query" + arguments
                              : test.isSequence() ? ""
                                                  : withLiterals(sql, fixture.parameters);
  Strings assertions = test.isSequence() ? assertionsOnSteps(fixture, test, script)
                                         : assertionsOnResult({.expected = fixture.expected,
                                                               .execute = quoteLiteral(execute),
                                                               .isPrepared = isPrepared,
                                                               .role = test.all[0].role,
                                                               .label = fixture.file},
                                                              script);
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
                     assertions.size(), script, join(assertions, ""), isPrepared ? "DEALLOCATE rowcover_query;\n" : "");
}

}  // namespace rowcover::pgtap
