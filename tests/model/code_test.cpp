#include "tests/support/harness.h"

namespace rowcover::test {
namespace {

class Seats : public InFolder {
 protected:
  Seats() {
    fs::copy(SOURCE_DIR "/workloads/seats", path(""));
    fs::rename(path("workload.yaml"), path("w.yaml"));
  }
};

using Code = InFolder;

TEST_F(Seats, EachRaiseFailsAndEachBranchHasItsLineWhateverTheJobs) {
  ASSERT_STATUS(generate("--fail-under 100 --jobs 2 --lcov out.info --html out.html"), 0);
  ASSERT_STATUS(verify(), 0);
  const Strings states = mapped(query("api_book")["failing"], [](const Json& fixture) {
    return fixture["expected"]["error"]["sqlstate"].get<std::string>();
  });
  EXPECT_THAT(states, ::testing::IsSupersetOf({"SE001", "SE002", "SE003"}));

  const Strings lines = split(read("schema.sql"), '\n');
  const Json all = manifest();
  for (const Json& entry : all["queries"]) {
    for (const Json& branch : entry["branches"]) {
      if (branch.value("code", Json::object()).value("kind", "") != "routine") continue;
      EXPECT_EQ(branch["code"]["file"], "schema.sql");
      EXPECT_EQ(
          lines.at(branch["code"]["line"].get<size_t>() - 1).substr(branch["code"]["column"].get<size_t>() - 1, 5),
          branch["text"].get<std::string>().substr(0, 5));
    }
  }
  const size_t line =
      std::ranges::find_if(lines, [](const std::string& own) { return mentions(own, "ELSIF"); }) - lines.begin() + 1;
  EXPECT_THAT(read("out.info").substr(read("out.info").find("schema.sql")),
              HasSubstr(fmt::format("BRDA:{0},0,0,1\nBRDA:{0},0,1,1\n", line)));
  EXPECT_THAT(read("out.html"), HasSubstr("<h3>api_book(jsonb) (schema.sql:"));
  EXPECT_THAT(shell("rowcover explain w.yaml --only api_price").out, HasSubstr("| schema.sql:"));
  ASSERT_STATUS(generate("--fresh --check --no-cache --jobs 1"), 0);
}

TEST_F(Code, ThatFailsOnEachOfSeveralRowsGetsAnAnswerWithoutThem) {
  std::string schema;
  for (int i = 0; i < 8; ++i)
    schema += fmt::format("CREATE TABLE t{} (id integer PRIMARY KEY, n integer NOT NULL);", i);
  workload(schema + R"(
      CREATE FUNCTION start() RETURNS integer LANGUAGE plpgsql AS $$ BEGIN
        IF (SELECT count(*) FROM t0) + (SELECT count(*) FROM t1) > 0 THEN RAISE 'busy'; END IF;
        RETURN (SELECT n FROM t2) + (SELECT n FROM t3) + (SELECT n FROM t4) + (SELECT n FROM t5) + (SELECT n FROM t6) +
               (SELECT n FROM t7);
      END $$)",
           "queries: [{name: q, sql: SELECT start()}]");
  ASSERT_STATUS(generate("--fail-under 100"), 0);
}

TEST_F(Code, ThatTakesAStampApartIsRunOnAllDays) {
  // Of the days that are tried, only later ones are a Friday or a Saturday.
  workload(R"(
      CREATE TABLE call (at timestamptz NOT NULL DEFAULT now(), is_late_in_week boolean);
      CREATE FUNCTION mark() RETURNS trigger LANGUAGE plpgsql AS $$
      BEGIN NEW.is_late_in_week := extract(isodow FROM NEW.at) IN (5, 6); RETURN NEW; END $$;
      CREATE TRIGGER mark BEFORE INSERT ON call FOR EACH ROW EXECUTE FUNCTION mark())",
           "queries: [{name: q, sql: INSERT INTO call DEFAULT VALUES}]");
  ASSERT_STATUS(generate(), 0);
  EXPECT_EQ(query("q")["fixtures"][0]["expected"]["changes"][0]["unstable"], Json::parse("[0, 1]"));
}

TEST_F(Code, InTwoLikeClausesOfAPolicyCountsTwice) {
  workload(R"(
      CREATE ROLE clerk;
      CREATE TABLE memo (id integer PRIMARY KEY, desk integer NOT NULL);
      GRANT ALL ON memo TO clerk;
      ALTER TABLE memo ENABLE ROW LEVEL SECURITY;
      CREATE POLICY own_desk ON memo USING (desk = 7)
        WITH CHECK (desk = 7))",
           R"(queries: [{name: q, role: clerk, sql: "INSERT INTO memo VALUES ($1, $2) RETURNING id"}])");
  // Either clause refuses a row for the other, so neither is shown to matter. The second run reads the manifest.
  for (int run = 0; run < 2; ++run) EXPECT_THAT(generate().out, HasSubstr("50.0% of the reachable"));
  const Json branches = query("q")["branches"];
  EXPECT_EQ(branches.back()["code"]["line"], branches.front()["code"]["line"].get<int>() + 1);
}

TEST_F(Code, ThatNeverEndsIsStoppedAndNamed) {
  workload(
      R"(CREATE FUNCTION spin(n integer) RETURNS integer LANGUAGE plpgsql AS $$ BEGIN LOOP n := n; END LOOP; END $$;
              CREATE FUNCTION dive(n integer) RETURNS integer LANGUAGE plpgsql AS $$ BEGIN RETURN dive(n); END $$;)",
      "queries: [{functions: '*'}]");
  const Exit exit = generate();
  EXPECT_EQ(exit.status, 1);
  EXPECT_THAT(exit.err, HasSubstr("spin(integer) was stopped on some rows: it doesn't end in time"));
  // On a slow machine the time runs out before the stack does.
  EXPECT_THAT(exit.err,
              testing::ContainsRegex(R"(dive\(integer\) was stopped on some rows: (stack depth|it doesn't end))"));
}

TEST_F(Code, InAnotherLanguageRunsBlindAndCountsAsUnknown) {
  workload("CREATE FUNCTION size_of(text) RETURNS integer LANGUAGE internal STRICT AS 'textlen';",
           "queries: [{functions: size_of}]");
  EXPECT_EQ(generate("--fail-under 1").status, 1);
  EXPECT_THAT(query("size_of")["branches"][0]["reason"].get<std::string>(), HasSubstr("the language internal"));
  edit("schema.sql", "textlen", "ascii");
  EXPECT_EQ(verify().status, 1);
}

TEST_F(Code, APatternThatMatchesNothingIsAnError) {
  workload("CREATE FUNCTION total() RETURNS integer RETURN 1;", "queries:\n  - functions: totl");
  const Exit exit = generate();
  EXPECT_EQ(exit.status, 2);
  EXPECT_THAT(exit.err, HasSubstr("w.yaml:3:16: no function or procedure matches 'totl'; did you mean 'total'?"));
}

TEST_F(Code, AQueryCannotBorrowTheOwnersRights) {
  workload(
      "CREATE TABLE t (n integer); CREATE FUNCTION one() RETURNS integer RETURN 1;",
      R"yaml(queries: [{name: q, sql: "SELECT one(), rowcover_tools.as_owner('guess', 'INSERT INTO t VALUES (1)'), (SELECT count(*) FROM t)"}])yaml");
  ASSERT_STATUS(generate(), 0);
  for (const Json& fixture : Json(query("q")["fixtures"])) EXPECT_FALSE(fixture["expected"].contains("changes"));
}

}  // namespace

}  // namespace rowcover::test
