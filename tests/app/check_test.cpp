#include "tests/support/harness.h"

namespace rowcover::test {
namespace {

constexpr const char* kShop = R"(
  CREATE TABLE cart (id integer PRIMARY KEY, owner text, credit integer NOT NULL, placed date NOT NULL, memo text, extra jsonb);
  CREATE TABLE line (id integer PRIMARY KEY, cart_id integer REFERENCES cart, units integer NOT NULL, cents integer NOT NULL);
  CREATE TABLE tally (owner text PRIMARY KEY, total integer NOT NULL);
)";

class Check : public InFolder {
 protected:
  /// Runs `check` on these queries, and gives the kinds found in each.
  std::map<std::string, Strings> kindsIn(const std::map<std::string, std::string>& queries,
                                         const std::string& ddl = "") {
    workload(kShop + ddl, "queries: [{files: q.sql}]");
    write("q.sql", joinMapped(queries, "", [](const auto& entry) {
            return fmt::format("-- name: {}\n{};\n", entry.first, entry.second);
          }));
    last = shell("rowcover check w.yaml --out out --sarif out.sarif --html page.html");
    EXPECT_EQ(last.err, "");
    std::map<std::string, Strings> kinds;
    for (const auto& [name, sql] : queries)
      kinds[name] = mapped(query(name).value("findings", Json::array()),
                           [](const Json& own) { return own["kind"].get<std::string>(); });
    return kinds;
  }

  Exit last;
};

TEST_F(Check, FindsErrorsOnDataThatTheSchemaAllows) {
  for (const auto& [name, kinds] :
       kindsIn({{"zero", "SELECT cents / units FROM line"},
                {"several", "SELECT (SELECT units FROM line WHERE cart_id = cart.id) FROM cart"},
                {"cast", "SELECT memo::integer FROM cart"},
                {"json", "SELECT jsonb_array_length(extra) FROM cart"},
                {"date",
                 "SELECT make_date(2023, extract(month FROM placed)::int, extract(day FROM placed)::int) FROM cart"},
                {"twice",
                 "INSERT INTO tally SELECT owner, credit FROM cart WHERE owner IS NOT NULL ON CONFLICT (owner) DO "
                 "UPDATE SET total = 1"},
                {"required", "UPDATE cart SET credit = (SELECT max(cents) FROM line WHERE cart_id = cart.id)"},
                {"overflow", "SELECT cents * 100000 FROM line"}})) {
    EXPECT_THAT(kinds, ::testing::Contains("error")) << name;
  }
  EXPECT_EQ(last.status, 1);
  const Json finding = query("zero")["findings"][0];
  EXPECT_EQ(finding["expected"]["error"]["sqlstate"], "22012");
  EXPECT_EQ(finding["size"], 1);
  EXPECT_THAT(read("out/" + finding["file"].get<std::string>()), HasSubstr("INSERT INTO line"));
  EXPECT_THAT(last.out, ::testing::ContainsRegex("q.sql:[0-9]+:8: zero: error: \\[cents / units\\]"));
  EXPECT_THAT(read("page.html"), HasSubstr("NULLIF"));
}

TEST_F(Check, FindsEachKindOfWrongResult) {
  for (const auto& [name, kinds] : kindsIn(
           {{"order.limit", "SELECT id FROM cart ORDER BY placed LIMIT 1"},
            {"order.keyless", "SELECT owner FROM cart ORDER BY credit DESC LIMIT 1"},
            {"order.page", "SELECT owner, credit FROM cart ORDER BY credit DESC LIMIT 10"},
            {"order.lookup", "SELECT id FROM cart WHERE owner = $1 LIMIT 1"},
            {"order.distinct", "SELECT DISTINCT ON (cart_id) cents FROM line"},
            {"order.update", "UPDATE cart SET credit = cents FROM line WHERE cart_id = cart.id"},
            {"double-count", "SELECT sum(credit) FROM cart JOIN line ON cart_id = cart.id"},
            {"null-in-not-in", "SELECT id FROM cart WHERE id NOT IN (SELECT cart_id FROM line)"},
            {"null-wipes-value", "UPDATE cart SET memo = memo || owner"},
            {"cancelled-outer-join", "SELECT c.id FROM cart c LEFT JOIN line l ON l.cart_id = c.id WHERE l.units > 1"},
            {"integer-division", "SELECT round(credit / 3, 2) FROM cart"},
            {"integer-division.share", "SELECT (count(memo) / count(*))::float AS share FROM cart GROUP BY owner"},
            {"never-true", "SELECT id FROM cart WHERE credit > 5 AND credit < 3"},
            {"always-true.either", "SELECT id FROM cart WHERE credit <> 1 OR credit <> 2"},
            {"always-true", "SELECT id FROM cart WHERE EXISTS (SELECT FROM line WHERE id = id)"}})) {
    EXPECT_THAT(kinds, ::testing::Contains(split(name, '.')[0])) << name;
  }
}

TEST_F(Check, IsQuietAboutSoundQueries) {
  for (const auto& [name, kinds] :
       kindsIn({{"guarded", "SELECT cents / NULLIF(units, 0) FROM line WHERE cents >= 0"},
                {"total", "SELECT id FROM cart ORDER BY placed, id LIMIT 1"},
                {"lines", "SELECT sum(cents) FROM cart JOIN line ON cart_id = cart.id"},
                {"keyed", "SELECT id FROM line WHERE units NOT IN (SELECT id FROM cart)"},
                {"callers", "INSERT INTO tally VALUES ($1, $2)"},
                {"next", "SELECT id + 1 FROM cart"},
                {"deliberate", "SELECT spend($1)"},
                {"any", "SELECT id FROM cart LIMIT 1"},
                {"cautious", "SELECT id FROM cart WHERE credit IS NULL OR credit > 5"},
                {"either", "SELECT id FROM line WHERE cents <> 1 OR units <> 2"},
                {"alike", "SELECT (SELECT units FROM line WHERE cart_id = cart.id LIMIT 1) FROM cart"},
                {"latest", "SELECT id FROM edition WHERE cart_id = $1 ORDER BY turn DESC LIMIT 1"},
                {"passed", "SELECT lines_of(id) FROM line"},
                {"later", "SELECT archived()"},
                {"accepted", "-- rowcover: accept error\nSELECT cents / units FROM line"}},
               "CREATE TABLE edition (id uuid PRIMARY KEY, cart_id integer, turn serial);"
               "CREATE FUNCTION lines_of(wanted integer) RETURNS bigint LANGUAGE plpgsql AS "
               "$$ BEGIN RETURN (SELECT count(*) FROM line WHERE id = wanted); END $$;"
               "CREATE FUNCTION archived() RETURNS void LANGUAGE plpgsql AS $$ BEGIN DELETE FROM archive.cart; END $$;"
               "CREATE FUNCTION spend(n integer) RETURNS integer LANGUAGE plpgsql AS "
               "$$ BEGIN IF n > 9 THEN RAISE 'too much'; END IF; RETURN n; END $$")) {
    EXPECT_THAT(kinds, ::testing::IsEmpty()) << name;
  }
  EXPECT_EQ(last.status, 0);
}

TEST_F(Check, AFindingInARoutineStandsAtItsOwnLine) {
  kindsIn({{"q", "SELECT unit_price($1)"}},
          "CREATE FUNCTION unit_price(wanted integer) RETURNS integer LANGUAGE plpgsql AS $$ BEGIN\n"
          "RETURN (SELECT cents / units FROM line WHERE id = wanted); END $$");
  const Json place = Json::parse(read("out.sarif"))["runs"][0]["results"][0]["locations"][0]["physicalLocation"];
  EXPECT_EQ(place["artifactLocation"]["uri"], "schema.sql");
  EXPECT_EQ(place["region"]["startLine"], 6);
}

TEST_F(Check, RulesKeysAndABaselineSilenceFindings) {
  const std::string queries = "queries:\n  - {name: q, sql: SELECT 7 / units FROM line}\n";
  workload(kShop, queries + "rules: [{table: line, check: units > 0}]");
  ASSERT_STATUS(shell("rowcover check w.yaml"), 0);
  workload(kShop, replaceAll(queries, "q,", "q, accept: [error],"));
  ASSERT_STATUS(shell("rowcover check w.yaml"), 0);
  workload(kShop, queries);
  ASSERT_STATUS(shell("rowcover check w.yaml --baseline known.txt --update-baseline"), 0);
  workload(kShop, replaceAll(queries, "SELECT", "SELECT   ") + "  - {name: r, sql: SELECT 7 / credit FROM cart}");
  EXPECT_THAT(shell("rowcover check w.yaml --baseline known.txt").out,
              HasSubstr("1 finding in 2 queries, and 1 in the baseline"));
}

class DiffOfAChange : public InFolder {
 protected:
  DiffOfAChange() {
    workload(std::string(kShop) +
                 "CREATE VIEW rich AS SELECT id FROM cart WHERE credit > 100;"
                 "CREATE FUNCTION fee(n integer) RETURNS integer LANGUAGE plpgsql AS $$ BEGIN IF n < 7 THEN RETURN 2; "
                 "END IF; RETURN 0; END $$",
             "queries: [{files: q.sql}]");
    write("q.sql",
          "-- name: rich\nTABLE rich;\n-- name: fees\nSELECT fee(units) FROM line;\n"
          "-- name: dear\nSELECT id FROM line WHERE cents > 50;\n-- name: dearer\nSELECT id FROM line WHERE cents > "
          "51;\n");
  }
};

TEST_F(DiffOfAChange, NamesTheQueriesThatAViewOrAFunctionChanges) {
  ASSERT_STATUS(
      shell("git init -q . && git add -A && git -c user.name=test -c user.email=test@example.com commit -qm first"), 0);
  EXPECT_THAT(shell("rowcover diff w.yaml --against HEAD").out, HasSubstr("4 untouched"));
  edit("schema.sql", "credit > 100", "credit >= 100");
  edit("schema.sql", "n < 7", "n <= 7");
  edit("q.sql", "cents > 50", "50 < cents");
  const Exit exit = shell("rowcover diff w.yaml --against HEAD --out out");
  EXPECT_EQ(exit.status, 1) << exit.err;
  for (const char* line : {"rich: differs", "fees: differs", "dear: changed, but no difference", "1 untouched"})
    EXPECT_THAT(exit.out, HasSubstr(line));
  EXPECT_NE(query("rich")["fixtures"][0]["expected"]["rows"], query("rich")["fixtures"][0]["other"]["rows"]);
  ASSERT_STATUS(shell("rowcover diff w.yaml --against no-such-commit"), 2);
}

TEST_F(DiffOfAChange, AnErrorOnOneSideIsADifference) {
  ASSERT_STATUS(shell("mkdir old && cp w.yaml schema.sql q.sql old"), 0);
  edit("q.sql", "cents > 50", "pennies > 50");
  const Exit exit = shell("rowcover diff old/w.yaml w.yaml");
  EXPECT_EQ(exit.status, 1);
  EXPECT_THAT(exit.out, HasSubstr("dear: only one version runs"));
}

TEST_F(DiffOfAChange, ShrinksTheUsersDataAndKeepsItsKeys) {
  write("data.sql",
        "INSERT INTO cart SELECT n, 'owner ' || n, n, '2020-01-01' FROM generate_series(1, 900) n;"
        "INSERT INTO line SELECT n, n % 900 + 1, 1, n FROM generate_series(1, 5000) n");
  const std::string diff = "rowcover diff q.sql:dear q.sql:dearer --schema schema.sql --data data.sql --out out";
  ASSERT_STATUS(shell(diff), 1);
  const Json fixture = manifest()["queries"][0]["fixtures"][0];
  EXPECT_EQ(fixture["size"], 2);
  EXPECT_THAT(read("out/" + fixture["file"].get<std::string>()), HasSubstr("'owner 52'"));
  edit("data.sql", "1, n FROM", "1, n + 100 FROM");
  ASSERT_STATUS(shell(diff), 0);
}

}  // namespace
}  // namespace rowcover::test
