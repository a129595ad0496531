#include "tests/support/harness.h"

namespace rowcover::test {
namespace {

class Keeping : public InFolder {
 protected:
  void SetUp() override {
    workload("CREATE TABLE pot (id serial PRIMARY KEY, label text NOT NULL, litres integer NOT NULL, note text);",
             "queries: [{files: q.sql}]");
    write("q.sql",
          "-- name: large\nSELECT label, litres FROM pot WHERE litres >= :least AND label <> :but;\n"
          "-- name: fill\nUPDATE pot SET litres = 40 WHERE id = :id;\n");
    ASSERT_STATUS(generate(), 0);
    before = filesIn("out");
  }

  Exit migrate(const std::string& ddl) const {
    write("schema.sql", read("schema.sql") + ddl);
    return shell("rowcover migrate w.yaml --fixtures out");
  }

  std::map<std::string, std::string> before;
};

TEST_F(Keeping, AFileIsTheWholeTest) {
  EXPECT_THAT(read("out/large/01.sql"),
              ::testing::ContainsRegex("Parameters:\n.*but.*least.*Expected:\n.*label +\\| litres"));
  EXPECT_THAT(read("out/fill/01.sql"), ::testing::ContainsRegex("\\| id +\\| litres \\|\n.*old.*new.*40"));
  for (const char* damage : {"rm out/manifest.json", "sed -i '3i<<<<<<< HEAD' out/manifest.json"}) {
    ASSERT_STATUS(shell(damage), 0);
    ASSERT_STATUS(verify(), 0);
    ASSERT_STATUS(generate(), 0);
    EXPECT_EQ(filesIn("out"), before);
  }
  edit("out/fill/01.sql", "| 40 ", "| 41 ");
  EXPECT_THAT(verify().out, HasSubstr("41"));
  EXPECT_THAT(generate().err, HasSubstr("fill/01.sql: it is yours"));
  EXPECT_THAT(read("out/fill/01.sql"), HasSubstr("| 41 "));
}

TEST_F(Keeping, LayoutAndTheOrderOfNamedParametersChangeNothing) {
  edit("q.sql", "SELECT label,", "-- for the shelf\nSELECT\n  label,");
  ASSERT_STATUS(generate("--check"), 0);
  edit("q.sql", "litres >= :least AND label <> :but", "label <> :but AND litres >= :least");
  ASSERT_STATUS(verify(), 0);
}

TEST_F(Keeping, AChangedQueryKeepsItsRowsAndListsTheChangedResults) {
  edit("q.sql", ">= :least", "> :least");
  const std::string report = generate().out;
  size_t changed = 0;
  for (const auto& [file, text] : before) {
    if (!file.ends_with(".sql") || read("out/" + file) == text) continue;
    ++changed;
    EXPECT_THAT(report, HasSubstr("CHANGED " + file));
    EXPECT_THAT(read("out/" + file), ::testing::StartsWith(text.substr(0, text.find("-- Expected"))));
  }
  EXPECT_GT(changed, 0);
  ASSERT_STATUS(generate("--check"), 0);
  ASSERT_STATUS(generate("--fresh"), 0);
  ASSERT_STATUS(shell("rowcover generate w.yaml --out new"), 0);
  EXPECT_EQ(filesIn("out"), filesIn("new"));
}

TEST_F(Keeping, OnlyPruneRemovesFixturesAndNeverTheUsers) {
  write("out/README.md", "ours");
  write("out/fill/mine.sql", "INSERT INTO pot VALUES (7, 'tin', 3);\n-- Parameters:\n--   | id | 7 |\n");
  ASSERT_STATUS(verify(), 1);
  ASSERT_STATUS(verify("--update"), 0);
  EXPECT_THAT(read("out/fill/mine.sql"), HasSubstr("Expected rows affected: 1"));
  edit("q.sql", "name: large", "name: roomy");
  EXPECT_THAT(generate().err, HasSubstr("--prune"));
  EXPECT_TRUE(fs::exists(path("out/large/01.sql")));
  ASSERT_STATUS(generate("--prune --fresh"), 0);
  EXPECT_FALSE(fs::exists(path("out/large/01.sql")));
  EXPECT_EQ(read("out/README.md"), "ours");
  edit("q.sql", "= 40", "= 41");
  EXPECT_THAT(verify().out, HasSubstr("fill/mine.sql"));
}

TEST_F(Keeping, AMalformedFixtureGetsItsFileAndLine) {
  write("out/large/mine.sql",
        "INSERT INTO pot VALUES (7, 'tin', 3);\n-- Expected:\n--   | label | litres |\n--   | text |\n");
  for (const Exit& exit : {verify(), generate()}) {
    EXPECT_EQ(exit.status, 2);
    EXPECT_THAT(exit.err, HasSubstr("out/large/mine.sql:4"));
  }
  EXPECT_TRUE(fs::exists(path("out/large/mine.sql")));
}

TEST_F(Keeping, MigrateCarriesRowsOverAndHidesNoBug) {
  for (const char* ddl :
       {"ALTER TABLE pot ADD glaze text NOT NULL;", "ALTER TABLE pot RENAME glaze TO finish;",
        "CREATE TABLE kiln (id integer PRIMARY KEY); ALTER TABLE pot ADD kiln integer NOT NULL REFERENCES kiln;",
        "ALTER TABLE pot ADD CHECK (finish LIKE 'matt-%');", "ALTER TABLE pot DROP finish;"}) {
    write("schema.sql", read("schema.sql") + ddl);
    EXPECT_THAT(verify().out, HasSubstr("migrate")) << ddl;
    ASSERT_STATUS(migrate(""), 0);
    ASSERT_STATUS(verify(), 0);
  }
  edit("q.sql", ">= :least", "> :least");
  ASSERT_STATUS(migrate("ALTER TABLE pot ADD sold boolean NOT NULL;"), 0);
  EXPECT_THAT(verify().out, HasSubstr("missing: ("));
}

TEST_F(Keeping, AParameterFollowsItsColumnToANewType) {
  ASSERT_STATUS(migrate("ALTER TABLE pot ALTER id DROP DEFAULT, ALTER id TYPE uuid USING NULL;"), 0);
  EXPECT_THAT(verify("--only fill").out, Not(::testing::ContainsRegex("load|invalid input|extra: +\\(0")));
  ASSERT_STATUS(verify("--only large"), 0);
}

TEST_F(Keeping, WhatMigrateCantCarryIsNamedAndLeft) {
  const Exit exit = migrate("ALTER TABLE pot ADD CHECK (id IS NULL);");
  EXPECT_EQ(exit.status, 1);
  EXPECT_THAT(exit.err, HasSubstr("large/01.sql: can't be carried over"));
  EXPECT_EQ(read("out/large/01.sql"), before["large/01.sql"]);
}

using Suite = InFolder;

TEST_F(Suite, AnyTextSurvivesInTheCommentsOfAFixture) {
  workload("CREATE TABLE t (n integer)", "queries: [{files: q.sql}]");
  write("q.sql",
        R"(SELECT ' a|b ' AS "x | y", E'1\n2\r\\ -- */' AS "NULL", 'NULL', '', '<now>', '"q"', NULL::text FROM t)");
  ASSERT_STATUS(generate(), 0);
  const auto before = filesIn("out");
  ASSERT_STATUS(shell("rm out/manifest.json"), 0);
  ASSERT_STATUS(verify(), 0);
  ASSERT_STATUS(generate(), 0);
  EXPECT_EQ(filesIn("out"), before);
  // A file that didn't read back as it was written would pass for the user's, and stay.
  edit("w.yaml", "files: q.sql", "name: other, sql: TABLE t");
  ASSERT_STATUS(generate("--prune"), 0);
  EXPECT_FALSE(fs::exists(path("out/q")));
}

TEST_F(Suite, OneDatabaseAnswersEveryQuery) {
  copyExample();
  ASSERT_STATUS(generate(), 0);
  const Exit combined = generate("--one-database");
  ASSERT_EQ(combined.status, 0) << combined.err;
  EXPECT_THAT(combined.err, ::testing::ContainsRegex("has replaced [0-9]+ fixtures in out"));
  for (const char* name : {"unpaid_fines", "overdue_loans", "on_the_shelf", "loyal_members"}) {
    const Json fixtures = query(name)["fixtures"];
    ASSERT_EQ(fixtures.size(), 1) << name;
    EXPECT_EQ(fixtures[0]["file"], "combined/01.sql");
    EXPECT_FALSE(fixtures[0]["expected"]["rows"].empty());
  }
  ASSERT_STATUS(verify(), 0);
}

TEST_F(Suite, OneDatabaseKeepsTheFormOfUniqueTexts) {
  workload(
      "CREATE TABLE site (id serial PRIMARY KEY, slug text NOT NULL UNIQUE CHECK (slug ~ '^[a-z0-9-]+$'), live boolean "
      "NOT NULL)",
      "queries: [{name: live, sql: SELECT id FROM site WHERE live}, {name: dark, sql: SELECT id FROM site WHERE NOT "
      "live}]");
  ASSERT_STATUS(generate("--one-database"), 0);
  EXPECT_EQ(filesIn("out").size(), 2);
}

TEST_F(Suite, AScenarioGivesANumberOfRows) {
  workload(
      "CREATE TABLE shelf (id serial PRIMARY KEY); CREATE TABLE pot (id serial PRIMARY KEY, label text NOT NULL "
      "UNIQUE, "
      "shelf integer NOT NULL REFERENCES shelf, sold boolean);",
      "queries: [{name: unsold, sql: SELECT label FROM pot WHERE NOT sold}]\nscenarios: [{name: pages, rows: {unsold: "
      "25}}]");
  ASSERT_STATUS(generate("--only pages"), 0);
  EXPECT_EQ(query("pages")["fixtures"][0]["size"], 26);
  ASSERT_STATUS(verify("--only pages"), 0);
}

// tests/formats holds folders as released versions wrote them. They are never regenerated.
TEST_F(Suite, AFolderOfFormatOneIsUpgradedWithoutLoss) {
  fs::copy(SOURCE_DIR "/tests/formats/1", path(""), fs::copy_options::recursive);
  const Json old = manifest();
  const auto files = filesIn("out");
  ASSERT_STATUS(generate(), 0);
  for (const auto& [file, text] : files) {
    for (const std::string& line : file.ends_with(".sql") ? split(text, '\n') : Strings{}) {
      if (line.starts_with("--")) continue;
      EXPECT_THAT(read("out/" + file), HasSubstr(line));
    }
  }
  for (const Json& own : old["queries"]) {
    const Json present = query(own["name"])["fixtures"];
    for (const Json& fixture : own["fixtures"]) {
      const auto same =
          std::ranges::find_if(present, [&](const Json& other) { return other["file"] == fixture["file"]; });
      ASSERT_NE(same, present.end()) << fixture["file"];
      EXPECT_EQ((*same)["params"], fixture["params"]);
      EXPECT_EQ((*same)["expected"]["rows"], fixture["expected"]["rows"]);
    }
  }
  ASSERT_STATUS(shell("rm out/manifest.json"), 0);
  ASSERT_STATUS(verify(), 0);
}

}  // namespace
}  // namespace rowcover::test
