#include "tests/support/harness.h"

// The docs' examples, run as they are written.
namespace rowcover::test {
namespace {

struct Block {
  std::string language;
  std::string text;
};

/// The code blocks under one heading of a page; for no heading, those above the first.
std::vector<Block> blocksIn(const std::string& page, const std::string& heading) {
  std::vector<Block> blocks;
  std::string present;
  bool isOpen = false;
  for (const std::string& line : split(readBytes(SOURCE_DIR "/" + page), '\n')) {
    if (line.starts_with("## ")) present = line.substr(3);
    if (present != heading) continue;
    if (line.starts_with("```")) {
      isOpen = !isOpen;
      if (isOpen) blocks.push_back({line.substr(3), ""});
    } else if (isOpen) {
      blocks.back().text += line + "\n";
    }
  }
  EXPECT_FALSE(blocks.empty()) << page << ": " << heading;
  return blocks;
}

class Recipe : public WithServer {
 protected:
  void SetUp() override {
    fs::copy(SOURCE_DIR "/workloads/library", path(""), fs::copy_options::recursive);
    // Nothing is fetched: the driver is the one that the tests have.
    ASSERT_STATUS(shell("mkdir node_modules && ln -s " SOURCE_DIR "/node_modules/pg node_modules && ln -s " SOURCE_DIR
                        "/helpers/node node_modules/rowcover && mkdir bin && ln -s /usr/bin/pytest bin"),
                  0);
    ASSERT_STATUS(follow("docs/recipes.md", ""), 0);
  }

  Exit run(const std::string& commands) const {
    return shell(
        fmt::format("set -e; export PGHOST={} PGUSER=postgres PYTHONDONTWRITEBYTECODE=1 PATH=$PWD/bin:$PATH\n{}",
                    server.address().at("host"), replaceAll(commands, "/usr/share/rowcover", SOURCE_DIR "/helpers")));
  }

  /// A block that opens with a comment is the file that it names.
  Exit follow(const std::string& page, const std::string& heading) const {
    std::string commands;
    for (const auto& [language, text] : blocksIn(page, heading)) {
      if (language == "sh") commands += text;
      if (isOneOf(language, {"python", "js"})) write(split(split(text, '\n')[0], ' ').at(1), text);
    }
    return run(commands);
  }
};

TEST_F(Recipe, ForPsqlPgTapAndJson) {
  EXPECT_THAT(follow("docs/recipes.md", "pgTAP").out, HasSubstr("Result: PASS"));
  ASSERT_STATUS(follow("docs/recipes.md", "JSON rows"), 0);
  EXPECT_TRUE(fs::exists(path("rows/unpaid_fines.01.json")));
  EXPECT_THAT(follow("docs/recipes.md", "psql").out, HasSubstr("due_on"));
  EXPECT_NE(run("psql demo -Atc 'TABLE loan'").out, "");
}

TEST_F(Recipe, ForPytestAndNodePassAndFailOnAPlantedBug) {
  for (const auto& [heading, file] : {std::pair("pytest", "library.py"), {"Node.js", "library.mjs"}}) {
    ASSERT_STATUS(follow("docs/recipes.md", heading), 0);
    for (const auto& [from, to, complaint] :
         {std::tuple{"> 20", ">= 20", "extra: ["}, {"returned_on = ", "due_on = ", "rows of loan"}}) {
      const std::string original = read(file);
      edit(file, from, to);
      const Exit exit = run(blocksIn("docs/recipes.md", heading).back().text);
      EXPECT_EQ(exit.status, 1);
      EXPECT_THAT(exit.out, HasSubstr(complaint));
      write(file, original);
    }
  }
  EXPECT_EQ(run("psql library -Atc 'TABLE loan'").out, "");
  write("fixtures/unpaid_fines/mine.sql", "");
  for (const char* heading : {"pytest", "Node.js"}) {
    const Exit exit = run(blocksIn("docs/recipes.md", heading).back().text);
    EXPECT_NE(exit.status, 0);
    EXPECT_THAT(exit.out + exit.err, HasSubstr("does not list fixtures/unpaid_fines/mine.sql"));
  }
}

TEST_F(Recipe, ForGoogleTestIsTheProjectThatIsBuilt) {
  const std::string project =
      readBytes(SOURCE_DIR "/tests/consumer/CMakeLists.txt") + readBytes(SOURCE_DIR "/tests/consumer/queries_test.cpp");
  for (const Block& block : blocksIn("docs/recipes.md", "GoogleTest")) {
    for (const std::string& line : split(block.text, '\n')) EXPECT_THAT(project, HasSubstr(line));
  }
}

TEST_F(Recipe, ForCi) {
  ASSERT_STATUS(
      run("mv workload.yaml rowcover.yaml; rowcover check rowcover.yaml --baseline known.txt --update-baseline; git "
          "init -qb main . ;"
          "git add rowcover.yaml *.sql; git -c user.name=test -c user.email=test@example.com commit -qm first;"
          "git update-ref refs/remotes/origin/main HEAD"),
      0);
  ASSERT_STATUS(follow("docs/teams.md", "In CI"), 0);
  edit("queries.sql", "> 20", ">= 20");
  ASSERT_STATUS(follow("docs/teams.md", "In CI"), 1);
}

using Manual = InFolder;

TEST_F(Manual, GettingStartedCanBeFollowed) {
  const std::vector<Block> blocks = blocksIn("docs/getting-started.md", "Describe your queries");
  write("db/schema.sql", blocks.at(0).text);
  write("db/queries.sql", blocks.at(1).text);
  ASSERT_STATUS(shell("set -e\n" + blocks.at(2).text), 0);
  edit("db/queries.sql", ">= 1000", "> 1000");
  ASSERT_STATUS(shell(blocksIn("docs/getting-started.md", "See it fail").at(0).text), 1);
}

TEST_F(Manual, TheReadmeShowsWhatTheProgramPrints) {
  const std::vector<Block> blocks = blocksIn("README.md", "Example");
  workload(readBytes(SOURCE_DIR "/workloads/library/schema.sql"), "queries: [{files: queries.sql}]");
  write("queries.sql", blocks.at(0).text);
  const std::string out = shell("rowcover check w.yaml; rowcover generate w.yaml --out out; cat out/*/*.sql").out;
  for (const std::string& line : split(blocks.at(1).text + blocks.at(2).text, '\n')) EXPECT_THAT(out, HasSubstr(line));
}

// Whatever the driver makes of a value, the stored text must agree with it, and with no other.
TEST_F(Recipe, BothHelpersCompareEveryKindOfValue) {
  workload(R"(CREATE TYPE mood AS ENUM ('up', 'down'); CREATE ROLE clerk;
    CREATE TABLE kept (id serial PRIMARY KEY, key uuid NOT NULL DEFAULT gen_random_uuid(), at timestamptz NOT NULL DEFAULT now(),
      n integer NOT NULL, done boolean NOT NULL DEFAULT false);
    GRANT ALL ON kept TO clerk; ALTER TABLE kept ENABLE ROW LEVEL SECURITY; CREATE POLICY small ON kept USING (n < 50);)",
           "queries: [{files: values.sql, for: {hidden: {role: clerk}}}]");
  write("values.sql", R"(-- name: typed
SELECT 1.50::numeric(5, 2) a, 'NaN'::float8 b, 9007199254740993 c, 'ab'::char(4) d, 'up'::mood e, true f, '\x00ff'::bytea g,
  '2024-02-29 23:59:59.999999+05'::timestamptz h, '2024-02-29'::date i, '1 mon 2 days 03:00'::interval j, ARRAY['a b', NULL] k,
  '{"b": [1.5, null], "a": "é"}'::jsonb l, int4range(1, 5) m, ROW(1, 'a b', NULL) n, ARRAY[ROW(2, 'x')] o FROM kept;
-- name: varying
SELECT now() - interval '1 hour' a, current_date + 1 b, localtimestamp c, key d, jsonb_build_object('key', key, 'n', 5) e FROM kept;
-- name: sorted
SELECT n FROM kept ORDER BY n;
-- name: added
INSERT INTO kept (n, done) VALUES ($1, true);
-- name: failing
SELECT 60 / n FROM kept;
-- name: hidden
SELECT n FROM kept;
)");
  ASSERT_STATUS(generate(), 0);
  user.run(read("schema.sql"));
  write("bugs.json",
        R"json([["typed", "1.50", "1.51"], ["typed", "+05", "+04"], ["typed", "'a b', NULL]", "'a b', 'NULL']"],
    ["typed", "1.5, null", "1.5, 0"], ["typed", "ROW(2", "ROW(3"], ["typed", "true f", "false f"], ["varying", "1 hour", "2 hours"],
    ["varying", "+ 1 b", "+ 2 b"], ["varying", "key d", "NULL::uuid d"], ["varying", "'n', 5", "'n', 6"], ["sorted", "BY n", "BY n DESC"],
    ["added", "true", "false"], ["failing", "/ n", "/ NULLIF(n, 0)"]])json");
  ASSERT_STATUS(run("PYTHONPATH=/usr/share/rowcover/python pytest -q -p no:cacheprovider " SOURCE_DIR
                    "/tests/connectors/test_helper.py"),
                0);
  ASSERT_STATUS(run("node --test " SOURCE_DIR "/tests/connectors/helper.test.js"), 0);
}

}  // namespace
}  // namespace rowcover::test
