#include <pg_query.h>

#include "tests/support/harness.h"

namespace rowcover::test {
namespace {

constexpr const char* kBirds =
    "CREATE TABLE bird (id serial PRIMARY KEY, name text NOT NULL, ringed date, tags text[]);\n";

class Application : public InFolder {
 protected:
  void add(const std::string& name, const std::string& content) const {
    fs::create_directories(path(name).parent_path());
    write(name, content);
  }

  /// Those that some fixture gives an answer.
  Strings answered() const {
    Strings names;
    const Json all = manifest();
    for (const Json& own : all["queries"]) {
      if (!own["fixtures"].empty() && !own.contains("unanswered")) names.push_back(own["name"]);
    }
    return names;
  }
};

TEST_F(Application, InitFindsWhatEachToolLeaves) {
  const std::string query = "-- name: ByName :one\nSELECT id FROM bird WHERE name = $1;\n";
  add("sqlc/sqlc.yaml", "version: '2'\nsql: [{engine: postgresql, schema: tables, queries: asked}]");
  add("sqlc/tables/1.sql", kBirds);
  add("sqlc/asked/birds.sql", query);
  add("goose/store/00001_birds.sql", std::string("-- +goose Up\n") + kBirds + "-- +goose Down\nDROP TABLE bird;");
  add("goose/birds.sql", query);
  add("goose/dump.sql", std::string("-- Name: bird; Type: TABLE; Schema: public; Owner: -\n") + kBirds);
  add("prisma/prisma/migrations/20240101_init/migration.sql", kBirds);
  add("rails/db/structure.sql", kBirds);
  add("flyway/sql/V1__birds.sql", kBirds);
  for (const auto& [folder, found] : {std::pair("sqlc", "from sqlc.yaml"),
                                      {"goose", "goose"},
                                      {"prisma", "Prisma"},
                                      {"rails", "Rails"},
                                      {"flyway", "Flyway"}}) {
    const Exit exit = shell(
        fmt::format("cd {} && rowcover init && rowcover generate rowcover.yaml --out out --goals solution", folder));
    EXPECT_EQ(exit.status, 0) << exit.err;
    EXPECT_THAT(exit.out, HasSubstr(found));
  }
  EXPECT_TRUE(fs::exists(path("sqlc/out/ByName/01.sql")));
  EXPECT_TRUE(fs::exists(path("goose/out/ByName/01.sql")));
}

TEST_F(Application, EachKindOfQueryFileIsRead) {
  workload(kBirds, "queries: [{files: q/*.sql}]");
  add("q/sqlc.sql",
      "-- name: mixed :many\nSELECT id FROM bird WHERE id = $1 AND name = sqlc.arg(name);\n-- name: one\nTABLE bird;");
  add("q/aiosql.sql", "-- name: one^\nSELECT id FROM bird WHERE name = %(name)s AND name LIKE 'a%';");
  add("q/hugsql.sql", "-- :name listed :? :*\nSELECT name FROM bird WHERE id IN (:v*:ids)");
  add("q/pgtyped.sql",
      "/*\n  @name spread\n  @param birds -> ((name, ringed)...)\n*/\nINSERT INTO bird (name, ringed) VALUES :birds;");
  add("q/jdbc.sql", "SELECT id FROM bird WHERE name = ? AND '{\"a\": 1}'::jsonb ? 'a'");
  add("q/plain.sql", "DELETE FROM bird WHERE id = %s;\nSELECT count(*) FROM bird;");
  ASSERT_STATUS(generate("--goals solution"), 0);
  EXPECT_THAT(answered(),
              ::testing::UnorderedElementsAre("mixed", "sqlc/one", "aiosql/one", "listed", "spread", "jdbc",
                                              ::testing::StartsWith("plain_"), ::testing::StartsWith("plain_")));
  ASSERT_STATUS(verify(), 0);
}

TEST_F(Application, MigrationsRunAsTheirToolsRunThem) {
  write("w.yaml", "schema: m\nqueries: [{files: q.sql}]");
  add("m/1.sql", std::string(kBirds) + "LOCK bird; CREATE TEMP TABLE seen ON COMMIT DROP AS TABLE bird; TABLE seen;");
  add("m/2.sql", "-- +goose NO TRANSACTION\n-- +goose Up\nCREATE INDEX CONCURRENTLY ON bird (name);");
  add("m/3.sql",
      "SET transaction_timeout = 0; CREATE TABLE hide (name public.citext, owner uuid DEFAULT auth.uid());"
      "GRANT SELECT ON hide TO authenticated;");
  add("m/4.sql", "CREATE TABLE sighting (at date NOT NULL, n integer) PARTITION BY RANGE (at);");
  write("q.sql",
        "-- name: hides\nSELECT name FROM hide;\n-- name: seen\nSELECT n FROM sighting;\n-- name: tidy\nANALYZE bird;");
  ASSERT_STATUS(generate("--goals solution"), 0);
  EXPECT_THAT(answered(), ::testing::ElementsAre("hides", "seen"));
  EXPECT_THAT(read("out/seen/01.sql"), HasSubstr("PARTITION OF"));
  EXPECT_TRUE(query("tidy").contains("skipped"));
  ASSERT_STATUS(verify(), 0);
}

TEST_F(Application, AMissingExtensionCostsOnlyItsQueries) {
  workload(std::string(kBirds) + "CREATE EXTENSION vector; CREATE TABLE song (sound vector(3));",
           "queries: [{name: birds, sql: TABLE bird}, {name: songs, sql: SELECT sound <-> sound FROM song}]");
  if (shell("ls /usr/share/postgresql/*/extension/vector.control").status == 0) GTEST_SKIP() << "pgvector is installed";
  EXPECT_THAT(generate("--goals solution").err, HasSubstr("pgvector"));
  EXPECT_THAT(answered(), ::testing::ElementsAre("birds"));
}

TEST_F(Application, StatementsThatTheSolverCantReadAreSearchedOnPostgreSql) {
  workload(std::string(kBirds) +
               "CREATE VIEW ringed AS SELECT id, name FROM bird WHERE ringed IS NOT NULL;"
               "CREATE TABLE flock (name text PRIMARY KEY, size integer);",
           "queries: [{files: q.sql}]");
  write("q.sql", R"(-- name: merge
MERGE INTO flock f USING bird b ON b.name = f.name WHEN MATCHED THEN UPDATE SET size = 2 WHEN NOT MATCHED THEN INSERT VALUES (b.name, 1);
-- name: star
SELECT (b).* FROM bird b WHERE (b).name = 'wren';
-- name: view
UPDATE ringed SET name = $1 WHERE id = $2;
-- name: element
UPDATE bird SET tags[1] = $1 WHERE id = $2;
-- name: row
SELECT id FROM bird WHERE (name, id) = (SELECT name, size FROM flock WHERE name = $1);
-- name: ctid
DELETE FROM bird WHERE ctid IN (SELECT ctid FROM bird WHERE name = $1);)");
  ASSERT_STATUS(generate(), 0);
  EXPECT_EQ(answered().size(), 6);
  ASSERT_STATUS(verify(), 0);
  edit("q.sql", "size = 2", "size = 3");
  edit("q.sql", "tags[1]", "tags[2]");
  EXPECT_THAT(verify().out, ::testing::AllOf(HasSubstr("merge/"), HasSubstr("element/")));
}

TEST_F(Application, MigrationsMayFillASchemaThatTheirToolMakes) {
  workload(
      "CREATE EXTENSION pgcrypto SCHEMA public; CREATE TABLE auth.users (id uuid DEFAULT public.gen_random_uuid(), "
      "ring integer);"
      "COMMENT ON TABLE auth.schema_migrations IS 'the tool makes it';",
      "queries: [{name: q, sql: SELECT ring FROM auth.users}]");
  ASSERT_STATUS(generate(), 0);
  EXPECT_EQ(answered(), Strings{"q"});
}

TEST_F(Application, RowsLeaveOutAnOptionalValueOnWhichATriggerFails) {
  workload(R"(CREATE TABLE parcel (id integer PRIMARY KEY, couriers text[]);
    CREATE FUNCTION announce() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
      IF NEW.couriers[1] IS NOT NULL THEN INSERT INTO made_at_run_time VALUES (1); END IF; RETURN NULL; END $$;
    CREATE TRIGGER announce AFTER INSERT ON parcel FOR EACH ROW EXECUTE FUNCTION announce();)",
           "queries: [{name: q, sql: SELECT * FROM parcel WHERE id > 4}]");
  ASSERT_STATUS(generate("--fail-under 100"), 0);
  EXPECT_EQ(answered(), Strings{"q"});
}

TEST_F(Application, CodeThatRemembersInASettingVerifiesOnAFreshConnection) {
  workload(R"(CREATE TABLE signal (n integer NOT NULL); CREATE TABLE job (n integer);
    CREATE FUNCTION enqueue() RETURNS trigger LANGUAGE plpgsql AS $$ DECLARE key text := 'local.job_' || NEW.n; BEGIN
      IF current_setting(key, true) IS NOT NULL THEN RETURN NULL; END IF;
      PERFORM set_config(key, 'done', true); INSERT INTO job VALUES (NEW.n); RETURN NULL; END $$;
    CREATE TRIGGER enqueue AFTER INSERT ON signal FOR EACH ROW EXECUTE FUNCTION enqueue();)",
           "queries: [{name: q, sql: INSERT INTO signal VALUES (7)}]");
  ASSERT_STATUS(generate(), 0);
  ASSERT_STATUS(verify(), 0);
}

TEST_F(Application, NoFixtureRestsOnHowTwoNumberingsPairTheirRows) {
  workload("CREATE TABLE guest (id integer PRIMARY KEY); CREATE TABLE seat (id integer PRIMARY KEY);",
           R"yaml(queries:
  - name: q
    sql: |
      SELECT g.id AS guest, s.id AS seat FROM (SELECT id, row_number() OVER () AS n FROM guest) g
      JOIN (SELECT id, row_number() OVER () AS n FROM seat) s USING (n))yaml");
  ASSERT_STATUS(generate(), 0);
  for (const Json& fixture : Json(query("q")["fixtures"])) EXPECT_LE(fixture["expected"]["rows"].size(), 1U);
}

TEST_F(Application, NewSyntaxWorksWhereTheParserHasItAndIsNamedElsewhere) {
  workload(
      "CREATE TABLE oven (id integer PRIMARY KEY, label text NOT NULL, heat integer NOT NULL, doc jsonb NOT NULL);",
      R"yaml(queries:
  - {name: no_alias, sql: "SELECT id FROM (SELECT * FROM oven WHERE heat > 1_000)"}
  - {name: is_json, sql: "SELECT id FROM oven WHERE label IS JSON OBJECT"}
  - {name: json_table, sql: "SELECT o.id, j.a FROM oven o, JSON_TABLE(o.doc, '$' COLUMNS (a text PATH '$.a')) j"}
  - {name: json_value, sql: "SELECT JSON_VALUE(doc, '$.a') FROM oven WHERE JSON_EXISTS(doc, '$.a')"}
  - {name: json_object, sql: "SELECT JSON_OBJECT('heat': heat), JSON_ARRAYAGG(id) FROM oven GROUP BY heat"})yaml");
  // The server that comes with the parser has its version.
  const Exit exit = shell("env -u ROWCOVER_PG_BINDIR rowcover generate w.yaml --out out");
  if (PG_VERSION_NUM < 170000) {
    EXPECT_THAT(exit.err, ::testing::ContainsRegex("is_json: .*newer than the parser of this build"));
    return;
  }
  ASSERT_EQ(exit.status, 0) << exit.err;
  EXPECT_THAT(exit.out, ::testing::Not(HasSubstr("no answer")));
  ASSERT_STATUS(shell("env -u ROWCOVER_PG_BINDIR rowcover verify w.yaml --fixtures out"), 0);
}

TEST_F(Application, TheWorkloadAdjustsOneQueryOfAFile) {
  workload(kBirds, "queries: [{files: q.sql, exclude: [template], for: {named: {params: {name: wren}}}}]");
  write("q.sql",
        "-- name: named\nSELECT id FROM bird WHERE name = :name;\n-- name: template\nSELECT {{ .Columns }} FROM bird;");
  ASSERT_STATUS(generate(), 0);
  EXPECT_EQ(query("named")["fixtures"][0]["params"][0], "wren");
  edit("w.yaml", "exclude: [template], ", "");
  EXPECT_THAT(generate().err, ::testing::ContainsRegex("template: .*template"));
}

TEST_F(Application, CollectReadsEachFormOfLogAndKeepsNoValue) {
  write("server.log",
        "2024-01-01 10:00:00 UTC [7] LOG:  statement: SELECT id FROM bird\n\tWHERE name = 'secret one' AND id IN (1, "
        "2, 3)\n"
        "2024-01-01 10:00:01 UTC [7] LOG:  statement: BEGIN\n");
  write("server.json",
        R"json({"message": "execute S_1: SELECT id FROM bird WHERE name = 'secret two' AND id IN (77, 78)"})json"
        "\n");
  write("server.csv", std::string(13, ',') + "\"statement: DELETE FROM bird WHERE name = 'secret \"\"three\"\"'\"" +
                          std::string(12, ',') + "\n");
  write("statistics.csv", "calls,query\n5,\"UPDATE bird SET name = $1, ringed = $2 WHERE id = $3\"\n");
  ASSERT_STATUS(shell("rowcover collect server.log server.json server.csv statistics.csv --out q.sql"), 0);
  const std::string collected = read("q.sql");
  EXPECT_THAT(collected, Not(::testing::ContainsRegex("secret|77")));
  ASSERT_STATUS(shell("rowcover collect server.json --out q.sql"), 0);
  EXPECT_EQ(read("q.sql"), collected);
  workload(kBirds, "queries: [{files: q.sql}]");
  ASSERT_STATUS(generate("--goals solution"), 0);
  EXPECT_EQ(answered().size(), 3);
}

using Orm = WithServer;

TEST_F(Orm, WhatSqlAlchemyRanBecomesFixtures) {
  workload(kBirds, "queries: [{files: q.sql}]");
  user.run(kBirds);
  const std::string host = server.address().at("host");
  ASSERT_STATUS(
      shell("PGHOST=" + host +
            " PGUSER=postgres PGOPTIONS='-c log_statement=all -c log_min_messages=log' /usr/bin/python3 " SOURCE_DIR
            "/tests/app/orm_client.py"),
      0);
  ASSERT_STATUS(shell("rowcover collect " + host + "/log --out q.sql"), 0);
  ASSERT_STATUS(generate(), 0);
  EXPECT_THAT(read("q.sql"),
              ::testing::AllOf(HasSubstr("insert_bird"), HasSubstr("select_bird"), HasSubstr("update_bird"),
                               HasSubstr("delete_bird"), Not(HasSubstr("secret"))));
  ASSERT_STATUS(verify(), 0);
}

}  // namespace
}  // namespace rowcover::test
