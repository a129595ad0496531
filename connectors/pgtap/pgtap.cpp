#include "connectors/pgtap/pgtap.h"

#include "util/quote.h"

// Results are compared as text. A row's text form reads back as a row of text columns, whatever its types were.
namespace rowcover::pgtap {
namespace {

std::string textTable(const std::string& name, size_t width) {
  Strings columns;
  for (size_t i = 0; i < width; ++i) columns.push_back(fmt::format("c{} text", i));
  return fmt::format("CREATE TEMP TABLE {} ({});\n", name, join(columns, ", "));
}

std::string stableColumns(size_t width, const std::vector<int>& unstable) {
  Strings columns;
  for (size_t i = 0; i < width; ++i)
    columns.push_back(contains(unstable, static_cast<int>(i)) ? "NULL" : fmt::format("c{}", i));
  return "SELECT ARRAY[" + join(columns, ", ") + "]::text[]";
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

std::string assertion(const char* function, const std::string& actual, const Tuples& expected,
                      const std::string& description) {
  return fmt::format("SELECT {}(\n  {},\n  {},\n  {});\n", function, dollarQuoted(actual),
                     dollarQuoted(valuesOf(expected)), quoteLiteral(oneLine(description)));
}

}  // namespace

std::string testScript(const Fixture& fixture, const std::string& sql, const std::string& role) {
  const Outcome& expected = fixture.expected;
  const bool counts = expected.columns.empty() && !expected.rows.empty() && !expected.rows[0].empty();
  const size_t width = counts ? 1 : expected.columns.size();
  const std::string execute =
      quoteLiteral("EXECUTE rowcover_query" +
                   (fixture.parameters.empty() ? "" : "(" + joinMapped(fixture.parameters, ", ", quoteNullable) + ")"));
  const std::string collects = counts ? fmt::format(
                                            "DECLARE n bigint; BEGIN EXECUTE {}; GET DIAGNOSTICS n = ROW_COUNT; INSERT "
                                            "INTO rowcover_result VALUES (n); END",
                                            execute)
                                      : fmt::format(
                                            "DECLARE r record; BEGIN FOR r IN EXECUTE {} LOOP INSERT INTO "
                                            "rowcover_result SELECT (r::text::rowcover_result).*; END LOOP; END",
                                            execute);
  std::string script =
      "BEGIN;\nSET LOCAL client_min_messages = error;\nSET LOCAL client_encoding = 'UTF8';\nSET LOCAL timezone = "
      "'UTC';\n"
      "SET LOCAL datestyle = 'ISO, MDY';\nSET LOCAL intervalstyle = postgres;\nCREATE EXTENSION IF NOT EXISTS pgtap;\n";
  script += fmt::format("SELECT plan({});\n\n{}\nPREPARE rowcover_query AS\n{};\n\n", 1 + 2 * expected.changes.size(),
                        fixture.script, sql);
  script += textTable("rowcover_result", width);
  for (size_t i = 0; i < expected.changes.size(); ++i) {
    script += textTable(fmt::format("rowcover_before_{}", i), expected.changes[i].columns.size());
    script +=
        fmt::format("INSERT INTO rowcover_before_{0} SELECT (ROW(t.*)::text::rowcover_before_{0}).* FROM {1} t;\n", i,
                    expected.changes[i].table);
  }
  if (!role.empty())
    script += fmt::format("GRANT INSERT ON rowcover_result TO {0};\nSET LOCAL ROLE {0};\n", quoteIdentifier(role));
  script += "DO " + dollarQuoted(collects) + ";\n" + (role.empty() ? "" : "SET LOCAL ROLE NONE;\n");
  script += assertion(expected.ordered ? "results_eq" : "bag_eq",
                      stableColumns(width, expected.unstable) + " FROM rowcover_result ORDER BY ctid", expected.rows,
                      fixture.file + ": the result");
  for (size_t i = 0; i < expected.changes.size(); ++i) {
    const TableChange& change = expected.changes[i];
    const std::string before = fmt::format("TABLE rowcover_before_{}", i);
    const std::string after = fmt::format("SELECT (ROW(t.*)::text::rowcover_before_{}).* FROM {} t", i, change.table);
    const auto surplus = [&](const std::string& a, const std::string& b) {
      return fmt::format("{} FROM ({} EXCEPT ALL {}) changed", stableColumns(change.columns.size(), change.unstable), a,
                         b);
    };
    script +=
        assertion("bag_eq", surplus(before, after), change.removed, fixture.file + ": the old rows of " + change.table);
    script +=
        assertion("bag_eq", surplus(after, before), change.added, fixture.file + ": the new rows of " + change.table);
  }
  return script + "\nSELECT * FROM finish();\nDEALLOCATE rowcover_query;\nROLLBACK;\n";
}

}  // namespace rowcover::pgtap
