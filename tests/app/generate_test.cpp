#include "tests/support/harness.h"

namespace rowcover::test {
namespace {

using Generate = InFolder;

constexpr const char* kTable = "CREATE TABLE t (id integer PRIMARY KEY, n integer NOT NULL, s text);";

TEST_F(Generate, VerifyShowsTheRowsThatAChangedOperatorLosesAndGains) {
  workload(kTable, "queries: [{name: q, sql: SELECT n FROM t WHERE n >= 10}]");
  ASSERT_STATUS(generate(), 0);
  ASSERT_STATUS(verify(), 0);
  edit("w.yaml", ">=", "<");
  const Exit exit = verify();
  EXPECT_EQ(exit.status, 1);
  EXPECT_THAT(exit.out, HasSubstr("missing: (10)"));
  EXPECT_THAT(exit.out, HasSubstr("extra:   (9)"));
  EXPECT_THAT(verify("--update").out, HasSubstr("UPDATED q/01.sql\n  missing"));
  ASSERT_STATUS(verify(), 0);
}

TEST_F(Generate, TheFixturesKillEveryKindOfMutant) {
  copyExample();
  ASSERT_STATUS(generate(), 0);
  const std::string original = read("queries.sql");
  const std::vector<std::pair<std::string, std::string>> mutants = {
      {"> 20", ">= 20"},
      {"HAVING sum(", "HAVING max("},
      {"WHERE m.kind <> 'staff'", ""},
      {"current_date - 7", "current_date - 8"},
      {"ILIKE", "LIKE"},
      {"'%garden%'", "'garden%'"},
      {"' OR '", "' AND '"},
      {"b LEFT JOIN", "b JOIN"},
      {"count(l.id)", "count(*)"},
      {"loans DESC", "loans"},
      {"LIMIT 3", "LIMIT 4"},
      {"GROUP BY m.id", "GROUP BY m.id, l.id"},
      {"SET returned_on = :today", "SET returned_on = :today::date + 1"},
      {"b.id = l.book_id", "b.id = l.id"}};
  for (const auto& [from, to] : mutants) {
    write("queries.sql", original);
    edit("queries.sql", from, to);
    EXPECT_THAT(verify().out, ::testing::ContainsRegex("missing|extra|actual order")) << to;
  }
}

TEST_F(Generate, AMissHasAPassingRowBesideIt) {
  workload(kTable, "queries: [{name: q, sql: SELECT id FROM t WHERE s = 'a'}]");
  ASSERT_STATUS(generate("--goals solution,miss"), 0);
  const Json fixtures = query("q")["fixtures"];
  ASSERT_EQ(fixtures.size(), 2);
  // One row for each way to miss: by another value, and by NULL.
  EXPECT_EQ(fixtures[1]["goal"], "miss");
  EXPECT_EQ(fixtures[1]["size"], 3);
  EXPECT_EQ(fixtures[1]["expected"]["rows"].size(), 1);
  for (const char* mutant : {"s IS NOT NULL", "coalesce(s, 'a') = 'a'"}) {
    write("w.yaml",
          fmt::format("schema: schema.sql\nqueries: [{{name: q, sql: \"SELECT id FROM t WHERE {}\"}}]", mutant));
    EXPECT_THAT(verify().out, HasSubstr("1 passed, 1 failed")) << mutant;
  }
}

TEST_F(Generate, OneFixtureCarriesTheMissesOfAListAndOfItsNeighboursUnderAMinimum) {
  // The only column that shows is tested, too.
  workload(
      "CREATE TABLE film (id integer PRIMARY KEY, title text NOT NULL, genre text NOT NULL, year integer NOT NULL)",
      "queries: [{name: q, sql: \"SELECT min(title) FROM film WHERE title LIKE '%a%' AND "
      "genre IN ('crime', 'drama', 'horror', 'war') AND year > 2000\"}]");
  ASSERT_STATUS(generate(), 0);
  const Json entry = query("q");
  for (const Json& branch : entry["branches"]) EXPECT_TRUE(branch["state"] == "covered" || branch["outcome"] == "null");
  const std::vector<Json> goals = mapped(entry["fixtures"], [](const Json& fixture) { return fixture["goal"]; });
  EXPECT_EQ(std::ranges::count(goals, Json("miss")), 1);
}

TEST_F(Generate, ThereIsOneSmallestSolutionForEachCoverage) {
  workload(kTable, "queries: [{name: q, sql: 'SELECT id FROM t WHERE n IN (1, 2, 3)'}]");
  ASSERT_STATUS(generate("--goals solution --fail-under 33"), 0);
  EXPECT_EQ(query("q")["fixtures"].size(), 3);
  ASSERT_STATUS(generate("--goals solution --rows 3 --max-solutions 0"), 0);
  EXPECT_THAT(mapped(query("q")["fixtures"], [](const Json& fixture) { return fixture["size"].get<int>(); }),
              ::testing::ElementsAre(1, 1, 1, 2, 2, 2, 3));
  EXPECT_THAT(generate("--goals solution --max-solutions 4").out, HasSubstr("more solutions exist than the cap"));
}

TEST_F(Generate, ExplainShowsLabeledNullsAndTheirCondition) {
  workload(kTable, "queries: [{name: q, sql: SELECT a.id FROM t a JOIN t b ON a.s = b.s WHERE a.n < b.n}]");
  const std::string out = shell("rowcover explain w.yaml").out;
  EXPECT_THAT(out, ::testing::ContainsRegex("n1 \\([0-9]+\\) +\\| s1 \\('.*'\\)\n +n2 \\([0-9]+\\) +\\| s1 "));
  EXPECT_THAT(out, ::testing::ContainsRegex("where (n1 < n2|n2 < n1)\n"));
}

TEST_F(Generate, AQueryThatCantBeHandledLeavesTheOthersAndItsOldFixtures) {
  workload(kTable,
           "queries:\n  - {name: good, sql: SELECT n FROM t}\n  - name: bad\n    sql: |\n      SELECT n\n      FROM t "
           "WHERE n > 1");
  ASSERT_STATUS(generate(), 0);
  const auto before = filesIn("out");
  edit("w.yaml", "t WHERE", "t TABLESAMPLE system (5) WHERE");
  const Exit exit = generate();
  EXPECT_EQ(exit.status, 1);
  EXPECT_THAT(exit.err, HasSubstr("bad: TABLESAMPLE leaves the result to chance"));
  EXPECT_EQ(filesIn("out"), before);
  edit("w.yaml", "TABLESAMPLE system (5) WHERE n", "WHERE m");
  EXPECT_THAT(shell("rowcover generate w.yaml --out new").err,
              HasSubstr("w.yaml:7:20: bad: column \"m\" does not exist"));
  EXPECT_TRUE(fs::exists(path("new/good/01.sql")));
}

TEST_F(Generate, TheBytesDependOnTheSeedButNotOnJobsShardsOrTheCache) {
  copyExample();
  ASSERT_STATUS(generate("--jobs 1 --no-cache"), 0);
  ASSERT_STATUS(generate("--jobs 3 --fresh --check"), 0);
  ASSERT_STATUS(generate("--fresh --check"), 0);
  ASSERT_STATUS(generate("--seed 1 --fresh --check"), 1);
  ASSERT_STATUS(shell("for i in 1 2 3; do rowcover generate w.yaml --shard $i/3 --out s$i --no-cache && rowcover "
                      "verify w.yaml --shard $i/3 --fixtures s$i || exit 1; done"),
                0);
  ASSERT_STATUS(shell("rowcover merge w.yaml s1 s2 --out merged"), 2);
  ASSERT_STATUS(shell("rowcover merge w.yaml s1 s2 s3 --out merged"), 0);
  EXPECT_EQ(filesIn("merged"), filesIn("out"));
}

TEST_F(Generate, ASchemaWithRolesLoadsTwiceAtOnceWhateverTheJobs) {
  write("schema.sql", R"(
      CREATE TABLE note (id int PRIMARY KEY, written timestamptz NOT NULL DEFAULT now());
      INSERT INTO note VALUES (1);
      CREATE POLICY own ON note TO never_created USING (id > 0);
      CREATE ROLE passing; DROP ROLE passing;
      CREATE ROLE reader; GRANT SELECT ON note TO reader;)");
  write("w.yaml", "schema: schema.sql\nqueries: [{name: notes, role: reader, sql: SELECT * FROM note WHERE id < 5}]");
  const Exit first = generate("--jobs 2 --no-cache");
  EXPECT_EQ(first.status, 0);
  EXPECT_EQ(first.err, "");
  ASSERT_STATUS(generate("--jobs 1 --no-cache --fresh --check"), 0);
}

TEST_F(Generate, SettingsOfTheDatabaseHoldWhateverTheJobs) {
  constexpr int kQueries = 6;
  std::string queries = "queries:\n";
  for (int i = 0; i < kQueries; ++i)
    queries += fmt::format("  - name: q{0}\n    sql: SELECT to_tsvector('running') FROM post WHERE id = {0}\n", i);
  workload(R"(
      CREATE SCHEMA "My Blog";
      CREATE TABLE "My Blog".post (id int PRIMARY KEY);
      DO $$ BEGIN
        EXECUTE format('ALTER DATABASE %I SET default_text_search_config = simple', current_database());
        EXECUTE format('ALTER DATABASE %I SET search_path = "My Blog", public', current_database());
      END $$)",
           queries);
  ASSERT_STATUS(generate("--jobs 3 --no-cache --fail-under 100"), 0);
  for (int i = 0; i < kQueries; ++i)
    EXPECT_EQ(query(fmt::format("q{}", i))["fixtures"][0]["expected"]["rows"][0][0], "'running':1");
  ASSERT_STATUS(verify("--jobs 3"), 0);
  ASSERT_STATUS(generate("--jobs 1 --no-cache --fresh --check"), 0);
}

TEST_F(Generate, ItNamesParametersAndGivesNoPercentageWithoutBranches) {
  write("schema.sql", "CREATE TABLE note (id int PRIMARY KEY)");
  write("w.yaml", R"(
      schema: schema.sql
      queries:
        - {name: one, sql: "SELECT id FROM note WHERE id = :wanted"}
        - {name: all, sql: "SELECT id FROM note"})");
  EXPECT_THAT(generate("--only all").out, HasSubstr("| no reachable branches"));
  EXPECT_THAT(generate().out, HasSubstr("| 100.0% of the reachable branches"));
  EXPECT_THAT(read("out/one/01.sql"), HasSubstr("[id = :wanted]"));
}

TEST_F(Generate, TheGoalsOfOneLargeQueryGoToOtherThreadsAndGiveTheSameBytes) {
  // No change of one cell breaks just one of these conditions, so they are left to the solver.
  constexpr int kColumns = 16;
  std::string columns;
  Strings conditions;
  for (int i = 0; i < kColumns; ++i) {
    columns += fmt::format(", n{} integer", i);
    conditions.push_back(fmt::format("sum(a.n{0}) = avg(b.n{1}) + {0}", i, (i + 1) % kColumns));
  }
  workload(fmt::format("CREATE TABLE sale (id integer PRIMARY KEY, shop integer NOT NULL{});", columns),
           fmt::format("queries: [{{name: q, sql: SELECT a.shop FROM sale a JOIN sale b ON a.shop < b.shop GROUP BY "
                       "a.shop HAVING {}}}]",
                       join(conditions, " AND ")));
  const Exit alone = generate("--jobs 1 --no-cache --profile --goals solution,miss");
  ASSERT_EQ(alone.status, 0) << alone.err;
  EXPECT_THAT(alone.err, ::testing::ContainsRegex("profile: [1-9][0-9]* goals offered"));
  ASSERT_STATUS(generate("--jobs 4 --no-cache --goals solution,miss --fresh --check"), 0);
}

TEST_F(Generate, ADamagedClusterInTheCacheIsRebuilt) {
  workload("CREATE TABLE t (n integer)", "queries: [{name: q, sql: SELECT n FROM t}]");
  const std::string run = "ROWCOVER_CACHE=$PWD/cache rowcover generate w.yaml --out out";
  ASSERT_STATUS(shell(run + " && rm cache/cluster-*/base/*/pg_filenode.map && " + run + " --check"), 0);
  EXPECT_EQ(shell("ls cache/cluster-*/base/*/pg_filenode.map").status, 0);
  // Neither of these keeps the server from starting.
  ASSERT_STATUS(shell("find cache/cluster-* -type f -empty -delete && " + run + " --check"), 0);
  ASSERT_STATUS(shell("sed -i s/int4gt/int4lt/g cache/cluster-*/base/*/1255 && " + run + " --check"), 0);
  EXPECT_EQ(shell("grep --files-without-match int4gt cache/cluster-*/base/*/1255 2>&1").out, "");
}

TEST_F(Generate, EditingOneQueryLeavesTheOthersFilesAlone) {
  copyExample();
  ASSERT_STATUS(generate(), 0);
  edit("queries.sql", "> 20", "> 30");
  edit("queries.sql", "-- name: unpaid_fines",
       "-- name: added\nSELECT title FROM book WHERE title = 'x';\n-- name: unpaid_fines");
  const Exit exit = generate("--check --no-cache");
  EXPECT_EQ(exit.status, 1);
  for (const std::string& line : split(exit.out, '\n')) {
    if (line.starts_with("out of date: ")) {
      EXPECT_THAT(line, ::testing::ContainsRegex(": (added/|unpaid_fines/|overdue_but_no_fines/|manifest.json)"));
    }
  }
  const std::string other = read("out/overdue_loans/01.sql");
  ASSERT_STATUS(generate("--only unpaid_fines"), 0);
  EXPECT_EQ(read("out/overdue_loans/01.sql"), other);
  EXPECT_THAT(shell("cat out/unpaid_fines/*").out, HasSubstr("> 30"));
}

TEST_F(Generate, TheCacheIsUsedFollowsTheSchemaAndSurvivesDamage) {
  workload(std::string(kTable) + "CREATE TABLE other (a integer); CREATE FUNCTION unused() RETURNS integer RETURN 1;",
           "queries: [{name: q, sql: SELECT n FROM t WHERE n > 5}]");
  const std::string command = "ROWCOVER_CACHE=$PWD/cache rowcover generate w.yaml --fresh --out out";
  const auto entry = [&] { return shell("stat -c %i cache/queries/*").out; };
  ASSERT_STATUS(shell(command + " & " + command + "2 && wait $!"), 0);
  const std::string first = entry();
  edit("schema.sql", "other (a", "other (b");
  edit("schema.sql", "RETURN 1", "RETURN 2");
  ASSERT_STATUS(shell(command + " --check"), 0);
  EXPECT_EQ(entry(), first);
  ASSERT_STATUS(
      shell("sed -i 's/INSERT INTO/INSERT ONTO/' cache/queries/* && rm cache/cluster-*/global/pg_control && " +
            command + " --check"),
      0);
  edit("schema.sql", "n integer NOT NULL", "n integer NOT NULL CHECK (n < 0 OR n > 500)");
  ASSERT_STATUS(shell(command), 0);
  ASSERT_STATUS(verify(), 0);
}

TEST_F(Generate, TheCacheFollowsAllThatAQueryCanReach) {
  workload(R"(CREATE TABLE box (id integer PRIMARY KEY);
    CREATE TABLE toy (box_id integer REFERENCES box ON DELETE CASCADE);
    CREATE TABLE trail (what text DEFAULT 'gone');
    CREATE FUNCTION leave() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN INSERT INTO trail DEFAULT VALUES; RETURN NULL; END';
    CREATE TRIGGER leave AFTER DELETE ON box FOR EACH ROW EXECUTE FUNCTION leave();)",
           "queries: [{name: q, sql: DELETE FROM box USING toy WHERE box_id = id}]");
  ASSERT_STATUS(generate(), 0);
  for (const auto& [from, to] : {std::pair{"CASCADE", "SET NULL"},
                                 {"'gone'", "'lost'"},
                                 {"FOR EACH ROW", "FOR EACH STATEMENT"},
                                 {"DEFAULT VALUES", "VALUES (NULL)"}}) {
    edit("schema.sql", from, to);
    ASSERT_STATUS(generate("--check"), 1);
    ASSERT_STATUS(generate("--fresh"), 0);
    ASSERT_STATUS(generate("--check --fresh --no-cache"), 0);
  }
}

TEST_F(Generate, TheCacheFollowsAFunctionThatOnlyAnIndexCalls) {
  workload(R"(CREATE FUNCTION bucket(n integer) RETURNS integer IMMUTABLE RETURN n;
    CREATE TABLE t (n integer NOT NULL); CREATE UNIQUE INDEX ON t (bucket(n));)",
           "queries: [{name: q, sql: SELECT n FROM t WHERE n > 5}]");
  ASSERT_STATUS(generate(), 0);
  edit("schema.sql", "RETURN n", "RETURN 0");
  ASSERT_STATUS(generate("--fresh"), 0);
  ASSERT_STATUS(verify(), 0);
}

TEST_F(Generate, ALargeSchemaIsLoadedOnceUnlessItsRowsHoldTheTime) {
  const std::string padding = "-- " + std::string(30'000, 'x') + "\n";
  workload(padding + kTable + "INSERT INTO t VALUES (1, 7, 'a');",
           "queries: [{name: q, sql: SELECT n FROM t WHERE n > 5}]");
  const std::string run = "export ROWCOVER_CACHE=$PWD/cache; rowcover generate w.yaml --out out --fresh --no-cache";
  const auto kept = [&] { return shell("stat -c %i cache/schema-*").out; };
  ASSERT_STATUS(shell(run), 0);
  const std::string first = kept();
  ASSERT_NE(first, "");
  ASSERT_STATUS(shell(run + " --check && rowcover verify w.yaml --fixtures out"), 0);
  EXPECT_EQ(kept(), first);
  ASSERT_STATUS(
      shell("rm cache/schema-*/global/pg_control; " + run + " --check && ls cache/schema-*/global/pg_control"), 0);

  edit("schema.sql", "(1, 7, 'a');", "(1, 8, 'a'); CREATE TABLE log AS SELECT now() AS at;");
  EXPECT_EQ(shell("ROWCOVER_CACHE=$PWD/cache rowcover verify w.yaml --fixtures out").status, 1);
  ASSERT_STATUS(shell("rm -r cache/schema-*; " + run), 0);
  EXPECT_EQ(kept(), "");
}

TEST_F(Generate, FixturesHoldUnderAShiftedClock) {
  workload(
      "CREATE TABLE e (id integer PRIMARY KEY, at timestamptz NOT NULL, day date NOT NULL, seen timestamptz DEFAULT "
      "now());",
      R"yaml(queries:
  - {name: week, sql: "SELECT id, at FROM e WHERE at BETWEEN now() - interval '7 days' AND now()"}
  - {name: last_month, sql: "SELECT count(*) FROM e WHERE day >= date_trunc('month', current_date) - interval '1 month' AND day < date_trunc('month', current_date)"}
  - {name: age, sql: "SELECT current_date - day FROM e WHERE day < current_date"}
  - {name: touch, sql: "UPDATE e SET day = current_date, seen = now() WHERE at < now()"})yaml");
  ASSERT_STATUS(generate("--fail-under 100"), 0);
  EXPECT_EQ(query("week")["fixtures"][0]["expected"]["unstable"], Json::parse("[1]"));
  write("clock.yaml", "schema: schema.sql\nqueries: [{name: q, sql: SELECT 1 WHERE current_date = '2041-03-31'}]");
  write("none.sql", "");
  ASSERT_STATUS(shell("faketime '2041-03-31 12:00' rowcover cover clock.yaml --data none.sql | grep 'is false'"), 0);
  for (const char* day : {"2041-03-31 23:50", "2044-02-29 00:10", "2050-01-01 12:00"}) {
    ASSERT_STATUS(shell(fmt::format("faketime '{}' rowcover verify w.yaml --fixtures out", day)), 0);
  }
  ASSERT_STATUS(shell("faketime '2041-03-31 12:00' rowcover generate w.yaml --out out --fresh --check --no-cache"), 0);
}

TEST_F(Generate, DefaultsAndFunctionsHoldUnderAShiftedClock) {
  write("outcomes.sql", readBytes(SOURCE_DIR "/tests/cases/outcomes.sql"));
  write("w.yaml", readBytes(SOURCE_DIR "/tests/cases/outcomes.yaml"));
  ASSERT_STATUS(generate(), 0);
  for (const char* day : {"2041-01-31 23:50", "2044-02-29 00:10"})
    ASSERT_STATUS(shell(fmt::format("faketime '{}' rowcover verify w.yaml --fixtures out", day)), 0);
  ASSERT_STATUS(shell("faketime '2041-03-31 12:00' rowcover generate w.yaml --out out --fresh --check --no-cache"), 0);
}

TEST_F(Generate, AWriteExpectsTheRowsThatChange) {
  workload(kTable, "queries: [{name: q, sql: UPDATE t SET n = 8 WHERE n = 7}]");
  ASSERT_STATUS(generate(), 0);
  const Json change = query("q")["fixtures"][0]["expected"]["changes"][0];
  EXPECT_EQ(change["removed"][0][1], "7");
  EXPECT_EQ(change["added"][0][1], "8");
  edit("w.yaml", "n = 8", "n = 9");
  EXPECT_THAT(verify().out, HasSubstr("missing among the new rows of t: (1, 8)"));
}

TEST_F(Generate, WhenTheBudgetRunsOutWhatWasFoundIsKept) {
  copyExample();
  const Exit exit = generate("--only on_the_shelf --effort 0.002 --fail-under 100");
  EXPECT_EQ(exit.status, 1);
  EXPECT_FALSE(query("on_the_shelf")["fixtures"].empty());
  EXPECT_THAT(read("out/manifest.json"),
              ::testing::ContainsRegex(R"("state":"unknown"[^}]*"reason":"the budget of solver work ran out")"));
  ASSERT_STATUS(verify("--only on_the_shelf"), 0);
}

TEST_F(Generate, AQueryBeyondALimitIsNamedAndTheOthersAreWritten) {
  workload(kTable, R"yaml(queries:
  - {name: many, sql: "SELECT g FROM generate_series(1, 100000000) g"}
  - {name: long, sql: "SELECT repeat('x', 800000000) FROM t"}
  - {name: wide, sql: "SELECT repeat('x', 20000000) FROM t"}
  - {name: slow, sql: "SELECT n, pg_sleep(9) FROM t"}
  - {name: fine, sql: SELECT n FROM t})yaml");
  const Exit exit = generate("--statement-timeout 3 --only many --only long --only wide --only fine");
  EXPECT_EQ(exit.status, 1);
  EXPECT_THAT(exit.err, ::testing::ContainsRegex("many: .*(temp_file_limit|statement timeout)"));
  EXPECT_THAT(exit.err, ::testing::ContainsRegex("long: .*(out of memory|statement timeout)"));
  EXPECT_THAT(exit.err, ::testing::ContainsRegex("wide: .*more than 16 MiB"));
  EXPECT_THAT(generate("--timeout 0.5 --only slow").err, ::testing::ContainsRegex("slow: .*the time ran out"));
  ASSERT_STATUS(verify("--only fine"), 0);
  edit("w.yaml", "SELECT n FROM t}", "'SELECT generate_series(1, 100000000) AS n FROM t'}");
  EXPECT_THAT(verify("--only fine").out, HasSubstr("more than 50000 rows"));
}

TEST_F(Generate, WhatIsNotCheckedCountsAgainstTheCoverage) {
  workload(std::string(kTable) + R"(CREATE ROLE guest; GRANT ALL ON t TO guest; ALTER TABLE t ENABLE ROW LEVEL SECURITY;
    CREATE POLICY keyed ON t USING (md5(n::text) = 'secret');)",
           R"yaml(queries:
  - {name: refused, sql: SELECT n FROM t TABLESAMPLE SYSTEM (5)}
  - {name: hidden, role: guest, sql: SELECT n FROM t}
  - {name: lock, sql: LOCK t}
  - {name: tables, sql: "SELECT relname AS t, pg_table_size(oid) FROM pg_class WHERE relname <> 't'"}
  - {name: never, sql: SELECT n FROM t WHERE false})yaml");
  EXPECT_THAT(generate("--only refused").out, HasSubstr(" 0.0% of the reachable"));
  const Exit hidden = generate("--only hidden");
  EXPECT_THAT(hidden.err, HasSubstr("the policies of t hide every row"));
  EXPECT_THAT(hidden.err, Not(HasSubstr("--effort")));
  ASSERT_STATUS(generate("--only lock --only tables --only never"), 0);
  EXPECT_EQ(query("lock")["skipped"], "LOCK has no rows to cover");
  ASSERT_STATUS(verify("--only lock --only tables --only never"), 0);
  edit("w.yaml", "WHERE false", "WHERE true");
  edit("w.yaml", "LOCK t", "DELETE FROM t");
  for (const char* name : {"never", "lock"})
    EXPECT_THAT(verify(std::string("--only ") + name).out, HasSubstr("no fixture to check it"));
}

TEST_F(Generate, NamesAndValuesStayText) {
  workload(kTable, R"yaml(queries:
  - name: "../../x */ \n'; DROP TABLE t; <b>"
    sql: "SELECT s AS \"<i>\" FROM t WHERE s = E'<script>\\n*/ ''; DROP TABLE t; --'")yaml");
  ASSERT_STATUS(shell("mkdir -p a/b && rowcover generate w.yaml --out a/b/out --html page.html"), 0);
  for (const auto& [file, content] : filesIn("a")) EXPECT_THAT(file, ::testing::StartsWith("b/out/"));
  EXPECT_EQ(manifest("a/b/out")["queries"][0]["fixtures"][0]["expected"]["rows"][0][0],
            "<script>\n*/ '; DROP TABLE t; --");
  EXPECT_THAT(read("page.html"), Not(::testing::ContainsRegex("<(script|b|i)>")));
  ASSERT_STATUS(shell("rowcover verify w.yaml --fixtures a/b/out --format junit | xmllint --noout -"), 0);
}

TEST_F(Generate, FlagsOverrideSettingsWhichOverrideDefaults) {
  workload(kTable, "settings: {goals: [solution]}\nqueries: [{name: q, sql: SELECT n FROM t WHERE n > 5}]");
  ASSERT_STATUS(generate(), 0);
  EXPECT_EQ(query("q")["fixtures"].size(), 1);
  ASSERT_STATUS(generate("--goals solution,miss"), 0);
  EXPECT_EQ(query("q")["fixtures"].size(), 2);
}

// tests/formats holds folders as released versions wrote them. They are never regenerated.
TEST_F(Generate, AFolderOfFormatOneStillVerifies) {
  fs::copy(SOURCE_DIR "/tests/formats/1", path(""), fs::copy_options::recursive);
  EXPECT_THAT(verify().out, ::testing::MatchesRegex("[1-9][0-9]* passed, 0 failed\n"));
  edit("w.yaml", "n + 1", "n + 2");
  EXPECT_THAT(verify().out, HasSubstr("among the new rows of t"));
  ASSERT_STATUS(generate(), 0);
}

TEST_F(Generate, UsageErrorsExitWithTwo) {
  EXPECT_THAT(shell("rowcover --version").out, ::testing::StartsWith("rowcover "));
  for (const char* command : {"init", "generate", "verify", "check", "migrate", "collect", "explain", "load", "diff",
                              "cover", "export", "merge"}) {
    EXPECT_THAT(shell(fmt::format("rowcover {} --help", command)).out,
                ::testing::StartsWith(fmt::format("usage: rowcover {}", command)));
    ASSERT_STATUS(shell(fmt::format("rowcover {}", command)), 2);
  }
  EXPECT_THAT(shell("rowcover generate w.yaml --outt x").err, HasSubstr("did you mean '--out'?"));
  EXPECT_THAT(shell("rowcover verfy").err, HasSubstr("did you mean 'verify'?"));
}

TEST_F(Generate, AnUnorderedAggregateOfSeededRowsIsStoredAsAColumnThatVaries) {
  workload("CREATE TABLE tag (name text PRIMARY KEY); INSERT INTO tag VALUES ('b'), ('a');",
           "queries: [{name: q, sql: 'SELECT count(*), array_agg(name) FROM tag'}]");
  ASSERT_STATUS(generate(), 0);
  EXPECT_EQ(query("q")["fixtures"][0]["expected"]["unstable"], Json::array({1}));
  edit("schema.sql", "('b'), ('a')", "('a'), ('b')");
  ASSERT_STATUS(verify(), 0);
}

}  // namespace
}  // namespace rowcover::test
