#include "tests/support/harness.h"

namespace rowcover::test {
namespace {

using BugFinding = InFolder;

constexpr const char* kNumbers = "CREATE TABLE t (id integer PRIMARY KEY, n integer);";

TEST_F(BugFinding, DiffShowsBothErrorsOfThePapersWrongQuery) {
  const Exit exit = shell(
      "cp " SOURCE_DIR
      "/workloads/paper/*.sql . && rowcover diff correct.sql wrong.sql --schema beers.sql --out out --html page.html");
  EXPECT_EQ(exit.status, 1);
  EXPECT_THAT(exit.out, ::testing::ContainsRegex("NOT \\(d1 LIKE 'Eve %'\\)"));
  EXPECT_THAT(exit.out, ::testing::ContainsRegex("p[0-9] < p[0-9]\n +and p[0-9] < p[0-9]"));
  const Json fixtures = query("diff")["fixtures"];
  for (const Json& fixture : fixtures) EXPECT_NE(fixture["expected"]["rows"], fixture["other"]["rows"]);
  EXPECT_THAT(read("page.html"), HasSubstr("<caption>second query"));
}

TEST_F(BugFinding, DiffStatesItsBoundAndClaimsNoEquivalence) {
  write("schema.sql", kNumbers);
  write("a.sql", "SELECT id FROM t WHERE NOT n <= 5");
  write("b.sql", "SELECT id FROM t WHERE n >= 6");
  const Exit exit = shell("rowcover diff a.sql b.sql --schema schema.sql");
  EXPECT_EQ(exit.status, 0);
  EXPECT_EQ(exit.out, "No difference found on databases with up to 3 rows a table\n");
  write("b.sql", "SELECT id FROM t WHERE n >= 6 OR n IS NULL");
  ASSERT_STATUS(shell("rowcover diff a.sql b.sql --schema schema.sql"), 1);
  write("b.sql", "SELECT nothing FROM t");
  ASSERT_STATUS(shell("rowcover diff a.sql b.sql --schema schema.sql"), 2);
}

TEST_F(BugFinding, NothingIsClaimedOfAllDatabasesFromOneMoment) {
  write("schema.sql", "CREATE TABLE e (at timestamptz NOT NULL)");
  write("a.sql", "SELECT 1 FROM e WHERE at > now() - interval '1 month'");
  write("b.sql", "SELECT 1 FROM e WHERE at > now() - interval '31 days'");
  EXPECT_THAT(shell("rowcover diff a.sql b.sql --schema schema.sql").out, HasSubstr("that were sampled"));
}

TEST_F(BugFinding, DiffCountsDuplicatesAndReachesThresholds) {
  write("schema.sql", kNumbers);
  for (const auto& [a, b] :
       {std::pair{"SELECT n FROM t", "SELECT DISTINCT n FROM t"},
        {"SELECT n FROM t GROUP BY n HAVING count(*) > 20", "SELECT n FROM t GROUP BY n HAVING count(*) >= 20"},
        {"{ (n) | t(*, n) }", "{ (n) | t(*, n) and forall m (not t(*, m) or m <= n) }"}}) {
    write("a", a);
    write("b", b);
    EXPECT_THAT(shell("rowcover diff a b --schema schema.sql").out, HasSubstr("The queries differ in")) << b;
  }
}

TEST_F(BugFinding, AScenarioIsOneDatabaseForSeveralQueries) {
  workload(kNumbers, R"yaml(queries:
  - {name: large, sql: SELECT id FROM t WHERE n > 10}
  - {name: huge, sql: SELECT id FROM t WHERE n > 11}
scenarios:
  - {name: large_only, rows: large, empty: huge})yaml");
  ASSERT_STATUS(generate(), 0);
  EXPECT_THAT(read("out/large_only/01.sql"), HasSubstr("(1, 11)"));
  edit("w.yaml", "n > 11", "n > 10");
  EXPECT_THAT(verify("--only large_only").out, HasSubstr("extra:   ('t', 't')"));
  EXPECT_THAT(generate().err, HasSubstr("large_only: no fixture was found"));
}

TEST_F(BugFinding, ExpectationsCatchAQueryThatWasWrongFromTheStart) {
  workload(kNumbers, R"yaml(queries:
  - {name: reference, sql: SELECT id FROM t WHERE n > 0, same_as: SELECT id FROM t WHERE n > 0 AND n <> 777}
  - {name: condition, sql: SELECT n - 100 AS rest FROM t WHERE n > 50, every_row: rest <> 4321})yaml");
  const Exit exit = generate();
  EXPECT_EQ(exit.status, 1);
  EXPECT_THAT(exit.err, HasSubstr("against 'same_as', extra"));
  EXPECT_THAT(exit.err, HasSubstr("breaks 'every_row': (4321)"));
  EXPECT_THAT(verify("--update").out, HasSubstr(" 2 failed"));
  edit("w.yaml", "n <> 777", "n <> -777");
  edit("w.yaml", "rest <> 4321", "rest > -50");
  ASSERT_STATUS(generate(), 0);
}

TEST_F(BugFinding, DeadCodeIsReportedWhereItStands) {
  workload("CREATE TABLE t (n integer CONSTRAINT positive CHECK (n > 0), m integer);",
           "queries:\n  - name: q\n    sql: |\n      SELECT 1 FROM t\n      WHERE m < 0 AND (n = m OR m = -1)");
  EXPECT_THAT(generate().out,
              HasSubstr("w.yaml:6:24: q: unreachable: [n = m] is true; it clashes with [positive: (n > 0)], [m < 0]"));
}

TEST_F(BugFinding, CoverNamesTheBranchesThatDataMisses) {
  workload(kNumbers, "queries: [{name: q, sql: SELECT id FROM t WHERE n > :least, params: {least: 5}}]");
  write("data.sql", "INSERT INTO t VALUES (1, 9), (2, 1)");
  const Exit exit = shell("rowcover cover w.yaml --data data.sql --fail-under 70");
  EXPECT_EQ(exit.status, 1);
  EXPECT_THAT(exit.out, HasSubstr("not covered: [n > $1] is null"));
  EXPECT_THAT(exit.out, HasSubstr("66.7%"));
  edit("data.sql", "(2, 1)", "(2, 1), (3, NULL)");
  ASSERT_STATUS(shell("rowcover cover w.yaml --data data.sql --fail-under 100"), 0);
}

TEST_F(BugFinding, CoverLeavesAFunctionThatWritesUnknown) {
  workload(std::string(kNumbers) +
               "; CREATE FUNCTION wipe() RETURNS void LANGUAGE plpgsql AS $$ BEGIN DELETE FROM t; END $$",
           "queries: [{name: q, sql: SELECT wipe()}]");
  write("data.sql", "INSERT INTO t VALUES (1, 9)");
  const Exit exit = shell("rowcover cover w.yaml --data data.sql");
  EXPECT_EQ(exit.status, 0) << exit.err;
  EXPECT_THAT(exit.out, HasSubstr("only generate can look into it"));
}

TEST_F(BugFinding, OneCombinedDatabaseCoversWhatTheFixturesDo) {
  workload(
      "CREATE TABLE p (id integer PRIMARY KEY, name text NOT NULL UNIQUE); CREATE TABLE c (id serial PRIMARY KEY, p "
      "integer NOT NULL REFERENCES p, n integer);",
      R"yaml(queries:
  - {name: joined, sql: "SELECT name FROM p JOIN c ON c.p = p.id WHERE n IN (1, 2)"}
  - {name: childless, sql: "SELECT name FROM p WHERE NOT EXISTS (SELECT FROM c WHERE c.p = p.id)"}
  - {name: totals, sql: "SELECT p, sum(n) FROM c GROUP BY p HAVING sum(n) > 50"})yaml");
  ASSERT_STATUS(generate("--combined"), 0);
  EXPECT_THAT(filesIn("out"),
              ::testing::ElementsAre(::testing::Key("combined/01.sql"), ::testing::Key("manifest.json")));
  ASSERT_STATUS(verify(), 0);
  ASSERT_STATUS(shell("rowcover cover w.yaml --data out/combined/01.sql --fail-under 100"), 0);
}

}  // namespace
}  // namespace rowcover::test
