#include "base/error.h"
#include "io/workload/workload.h"
#include "tests/support/harness.h"

namespace rowcover::test {
namespace {

class Input : public InFolder {
 protected:
  std::string errorOf(const std::string& text) {
    write("schema.sql", "");
    write("w.yaml", text);
    try {
      readWorkload(path("w.yaml"));
      return "no error";
    } catch (const InputError& error) {
      return error.what();
    }
  }
};

TEST_F(Input, ErrorsNameTheFileTheLineAndTheCause) {
  const std::string head = "schema: schema.sql\nqueries:\n";
  const std::map<std::string, std::string> errors = {
      {head + "  - name: a\n    sqll: SELECT 1", "w.yaml:4:5: unknown key 'sqll'; did you mean 'sql'?"},
      {head + "  - {name: a, sql: x}\n  - {name: a, sql: y}", "w.yaml:4:20: the name 'a' is already used at"},
      {head + "  - {name: a, sql: x, SQL: y}", "w.yaml:3:23: the key 'SQL' is given twice"},
      {head + "  - name: a\n    sql:\n", "w.yaml:4:5: 'sql' has no value"},
      {head + "  - name: a\n    drc: { (x) | r(x) }", "w.yaml:4:10: 'drc' must be text (quote"},
      {head + "  - {name: a, difference: [b, c]}", "w.yaml:3:27: there is no query 'b'"},
      {head + "  - {name: a, difference: [a, a]}", "not defined yet"},
      {head + "  - files: none/*.sql", "w.yaml:3:12: there is no file"},
      {head + "  - {name: a, sql: x}\nsettings: {seed: -1}", "w.yaml:4:18: seed must be a whole number"},
      {head + "  - {name: a, sql: x}\n---\nschema: b", "w.yaml:5:1: a second YAML document"},
      {"schema:\u00A0schema.sql\nqueries: []", "no-break space"},
      {"queries: []", "w.yaml:1:1: 'schema' is missing"},
      {"", "w.yaml:1:1: the workload must be a mapping"}};
  for (const auto& [text, message] : errors) EXPECT_THAT(errorOf(text), HasSubstr(message));
}

TEST_F(Input, LimitsHoldUnderAMemoryCap) {
  std::string laughs = "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n";
  for (int i = 1; i < 12; ++i)
    laughs += fmt::format("a{0}: &a{0} [{1}]\n", i, join(Strings(10, fmt::format("*a{}", i - 1)), ", "));
  const std::string head = "schema: schema.sql\nqueries:\n  - name: a\n    ";
  const std::vector<std::tuple<std::string, int, std::string>> inputs = {
      {laughs, 2, "with aliases expanded"},
      {"a: &a [*a]", 2, "an alias inside"},
      {"a: " + std::string(100'000, '['), 2, "nested deeper than the limit"},
      {"a: [" + join(Strings(4'000'000, "1"), ",") + "]", 2, "more than the limit"},
      {std::string(17 << 20, '#'), 2, "larger than the limit of 16 MiB"},
      {head + "sql: SELECT " + std::string(5000, '(') + "1" + std::string(5000, ')'), 1,
       "nested deeper than the limit"},
      {head + "sql: SELECT " + join(Strings(200'000, "1"), "+"), 1, "nested deeper than the limit"},
      {head + "sql: SELECT '" + std::string(2 << 20, 'x') + "'", 1, "larger than the limit of 1 MiB"},
      {head + "drc: '{ (x) | " + join(Strings(50'000, "not"), " ") + " r(x) }'", 1, "nested deeper than the limit"}};
  write("schema.sql", "");
  for (const auto& [text, status, message] : inputs) {
    write("w.yaml", text);
    const Exit exit = shell("ulimit -v 1048576; rowcover generate w.yaml --out out");
    EXPECT_EQ(exit.status, status) << message;
    EXPECT_THAT(exit.err.substr(0, 400), HasSubstr(message));
  }
}

TEST_F(Input, UntidyFilesGiveTheSameFixtures) {
  workload("CREATE TABLE t (a integer, s text);\n", "queries:\n  - name: q\n    file: q.sql");
  write("q.sql", "SELECT a FROM t\nWHERE s = 'é'");
  ASSERT_STATUS(generate(), 0);
  write("q.sql", "select A from T\r\nwhere S = 'é';  -- that's all\r\n");
  write("w.yaml", "\xEF\xBB\xBF# a comment\r\nSchema: schema.sql\r\nQUERIES:\r\n  - Name: q\r\n    File: q.sql\r\n");
  ASSERT_STATUS(shell("for f in q.sql schema.sql; do iconv -f UTF-8 -t UTF-16 $f >x && mv x $f; done"), 0);
  ASSERT_STATUS(generate("--check"), 0);
}

TEST_F(Input, MigrationsRunInNaturalOrderWithoutTheirDownParts) {
  write("db/10_rename.up.sql", "ALTER TABLE t RENAME b TO c;");
  write("db/10_rename.down.sql", "DROP TABLE t;");
  write("db/2_add/up.sql", "BEGIN;\nALTER TABLE t ADD b integer;\nGRANT ALL ON t TO nobody_here;\nCOMMIT;");
  write("db/2_add/down.sql", "DROP TABLE t;");
  write("db/1_create.sql", "-- +goose Up\nCREATE TABLE t (a integer);\n-- +goose Down\nDROP TABLE t;");
  write("w.yaml", "schema: db\nqueries: [{name: q, sql: SELECT c FROM t}]");
  ASSERT_STATUS(generate(), 0);
  write("db/11_broken.sql", "SELECT 1;\n\nALTER TABLE t\n  ADD d intger;");
  const Exit exit = generate();
  EXPECT_EQ(exit.status, 2);
  EXPECT_THAT(exit.err, HasSubstr("db/11_broken.sql:4:9: type \"intger\" does not exist"));
}

TEST_F(Input, ARawDumpLoadsWithItsData) {
  workload(
      "\\restrict k3y\nSELECT pg_catalog.set_config('search_path', '', false);\nCREATE TABLE public.unit (id integer "
      "PRIMARY KEY, name text);\n"
      "ALTER TABLE public.unit OWNER TO app_owner;\nCOPY public.unit (id, name) FROM "
      "stdin;\n1\tit's;\\ta\n2\t\\N\n\\.\n"
      "GRANT SELECT ON public.unit TO reporting;\n\\unrestrict k3y\n",
      "queries: [{name: q, sql: SELECT name FROM unit ORDER BY id}]");
  ASSERT_STATUS(generate(), 0);
  const Json rows = query("q")["fixtures"][0]["expected"]["rows"];
  EXPECT_THAT(rows, ::testing::IsSupersetOf({Json::parse(R"(["it's;\ta"])"), Json::parse("[null]")}));
}

TEST_F(Input, FilesMayHoldNamedSections) {
  write("sql/a/users.sql", "-- For users.\n\n-- name: GetUser :one\nSELECT 1;\n\n-- name: drop-user!\nSELECT 2;\n");
  write("sql/plain.sql", "SELECT 3");
  workload("", "queries: [{files: 'sql/**/*.sql'}]");
  const Workload read = readWorkload(path("w.yaml"));
  EXPECT_THAT(mapped(read.queries, [](const QuerySpec& spec) { return spec.name; }),
              ::testing::ElementsAre("GetUser", "drop-user", "plain"));
  EXPECT_THAT(read.queries[1].text.where(7), ::testing::EndsWith("users.sql:7:8"));
}

TEST_F(Input, TheShippedWorkloadsMeetTheJsonSchema) {
  const std::string check =
      "/usr/bin/python3 -c 'import sys, json, yaml, jsonschema\nschema = json.load(open(\"" SOURCE_DIR
      "/config/workload.schema.json\"))\nfor f in sys.argv[1:]: jsonschema.validate(yaml.safe_load(open(f)), schema)' ";
  write("defaults.yaml", "schema: s\nqueries: []\nsettings:\n  " +
                             replaceAll(readBytes(SOURCE_DIR "/config/defaults.yaml"), "\n", "\n  "));
  ASSERT_STATUS(shell(check + "defaults.yaml " SOURCE_DIR "/workloads/*/*.yaml " SOURCE_DIR "/tests/cases/*.yaml"), 0);
  write("bad.yaml", "schema: s\nqueries: [{name: a}]");
  ASSERT_STATUS(shell(check + "bad.yaml"), 1);
}

}  // namespace
}  // namespace rowcover::test
