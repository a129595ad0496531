#include "tests/support/harness.h"

namespace rowcover::test {
namespace {

class Example : public WithServer {
 protected:
  void SetUp() override {
    copyExample();
    ASSERT_STATUS(generate("--lcov coverage.info"), 0);
  }
};

TEST_F(Example, PgTapTestsPassAndFailWhenAQueryIsBroken) {
  user.run(read("schema.sql") + "; CREATE EXTENSION pgtap");
  const std::string prove =
      fmt::format("rowcover export w.yaml --fixtures out --format pgtap --out t && pg_prove -h {} -U postgres t/*.pg",
                  server.address().at("host"));
  ASSERT_STATUS(shell(prove), 0);
  edit("queries.sql", "> 20", ">= 20");
  edit("queries.sql", "SET returned_on = :today", "SET returned_on = :today::date + 1");
  const Exit exit = shell(prove);
  EXPECT_EQ(exit.status, 1);
  EXPECT_THAT(exit.out, ::testing::ContainsRegex("Failed test 1: \"unpaid_fines/"));
  EXPECT_THAT(exit.out, HasSubstr("the new rows of loan"));
}

TEST_F(Example, PgTapTestsSeeTheClockTypesAndOtherTables) {
  const char* schema = "CREATE TABLE job (id integer PRIMARY KEY, done timestamptz); CREATE TABLE trail (id integer);";
  user.run(schema);
  workload(schema,
           "queries: [{name: finish, sql: 'UPDATE job SET done = now()'}, {name: list, sql: SELECT id FROM job}]");
  ASSERT_STATUS(shell("rm -r out && rowcover generate w.yaml --out out"), 0);
  const std::string original = read("w.yaml");
  const std::string prove =
      fmt::format("rowcover export w.yaml --fixtures out --format pgtap --out t && pg_prove -h {} -U postgres t/*.pg",
                  server.address().at("host"));
  ASSERT_STATUS(shell(prove), 0);
  for (const auto& [from, to, complaint] :
       {std::tuple{"now()", "now() - interval ''1 hour''", "where it varies"},
        {"SELECT id", "SELECT id::text", "the columns"},
        {"UPDATE", "WITH t AS (INSERT INTO trail VALUES (1)) UPDATE", "the new rows of trail"}}) {
    write("w.yaml", replaceAll(original, from, to));
    EXPECT_THAT(shell(prove).out, HasSubstr(complaint));
  }
}

TEST_F(Example, JsonRowsGiveTheExpectedResult) {
  ASSERT_STATUS(shell("rowcover export w.yaml --fixtures out --format json --out rows"), 0);
  const Json exported = Json::parse(read("rows/unpaid_fines.01.json"));
  user.run(read("schema.sql"));
  for (const Json& table : exported["tables"]) {
    for (const Json& row : table["rows"]) {
      const std::string values = joinMapped(row, ", ", [](const Json& value) {
        return value.is_null() ? "NULL" : "$$" + value.get<std::string>() + "$$";
      });
      user.run(fmt::format("INSERT INTO {} ({}) OVERRIDING SYSTEM VALUE VALUES ({})", table["name"].get<std::string>(),
                           join(table["columns"], ", "), values));
    }
  }
  EXPECT_EQ(user.value(exported["sql"]), exported["expected"]["rows"][0][0].get<std::string>());
}

TEST_F(Example, TapAndJunitReportsAreReadByTheirTools) {
  const std::string prove = "rowcover verify w.yaml --fixtures out --format tap >report.tap; prove -e cat report.tap";
  const std::string failures =
      "rowcover verify w.yaml --fixtures out --format junit | xmllint --xpath "
      "'count(//testcase[@classname=\"unpaid_fines\"]/failure) > 0' -";
  ASSERT_STATUS(shell(prove), 0);
  EXPECT_EQ(trim(shell(failures).out), "false");
  edit("queries.sql", "> 20", ">= 20");
  ASSERT_STATUS(shell(prove), 1);
  EXPECT_EQ(trim(shell(failures).out), "true");
}

TEST_F(Example, LcovReadsTheTracefile) {
  EXPECT_THAT(read("coverage.info"), HasSubstr("SF:" + path("queries.sql").string() + "\nBRDA:3,0,0,1\n"));
  EXPECT_THAT(shell("lcov --rc lcov_branch_coverage=1 --summary coverage.info 2>&1").out,
              ::testing::ContainsRegex("branches[.]*: 100.0%"));
}

TEST_F(Example, InChromiumChoosingABranchShowsItsFixture) {
  ASSERT_STATUS(generate("--html page.html"), 0);
  const std::string page = read("page.html");
  EXPECT_THAT(page, Not(::testing::ContainsRegex("src=|url\\(|@import|href=\"[^#]")));
  // The page allows only its own script, so a copy without that rule gets one that plays the user.
  write("driven.html", replaceAll(page, "Content-Security-Policy", "none") + R"(<script>
    const shown = () => [...document.querySelectorAll('.detail')].filter(panel => panel.offsetHeight > 0);
    const before = shown().length;
    document.querySelector('a[title^="[sum(l.fine) > 20] is false"]').click();
    filter.value = 'FINES';
    filter.dispatchEvent(new Event('input'));
    const [links, sections] = ['nav li', 'section'].map(tag => [...document.querySelectorAll(tag)].filter(own => own.offsetHeight > 0));
    document.body.innerText = `${links.length} links, ${sections.length} queries; panels ${before} then ${shown().length} ${shown()[0].innerText}`;
  </script>)");
  const Exit exit = shell(
      "chromium --headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
      "--disable-component-update --disable-sync "
      "$([[ $EUID == 0 ]] && echo --no-sandbox) --user-data-dir=$PWD/browser --dump-dom file://$PWD/driven.html");
  EXPECT_THAT(
      exit.out,
      ::testing::ContainsRegex(
          "2 links, 2 queries; panels 0 then 1 .*unpaid_fines/0[0-9].sql.*C-instance.*INSERT INTO loan.*expected"));
}

using Installed = InFolder;

TEST_F(Installed, AnotherCMakeProjectUsesTheGoogleTestHelper) {
  copyExample();
  ASSERT_STATUS(shell("cmake --install " BUILD_DIR " --prefix $PWD/usr && cmake -S " SOURCE_DIR
                      "/tests/consumer -B b -DCMAKE_PREFIX_PATH=$PWD/usr -DWORKLOAD=$PWD/w.yaml &&"
                      "cmake --build b && ctest --test-dir b --output-on-failure"),
                0);
  edit("queries.sql", "> 20", ">= 20");
  const Exit exit = shell("b/queries_test --gtest_filter='*Queries*unpaid*'");
  EXPECT_EQ(exit.status, 1);
  EXPECT_THAT(exit.out, HasSubstr("extra:   ("));
}

TEST_F(Installed, ThePackageRunsInAnEmptyFolderAsAnOrdinaryUser) {
  ASSERT_STATUS(shell("cpack --config " BUILD_DIR "/CPackConfig.cmake -B package && dpkg-deb -x package/*.deb root"),
                0);
  EXPECT_THAT(shell("dpkg-deb -f package/*.deb Depends").out,
              ::testing::AllOf(HasSubstr("postgresql"), HasSubstr("libz3"), HasSubstr("libpg-query")));
  write("job.sh",
        "set -e; PATH=$PWD/root/usr/bin:$PATH; example=$PWD/root/usr/share/rowcover/workloads/library; cd empty; "
        "export HOME=$PWD; unset ROWCOVER_CACHE XDG_CACHE_HOME\n"
        "rowcover init --schema $example/schema.sql $example/queries.sql\nrowcover generate rowcover.yaml --out "
        "fixtures\nrowcover verify rowcover.yaml --fixtures fixtures");
  ASSERT_STATUS(shell("mkdir -m 777 empty && $([[ $EUID == 0 ]] && echo setpriv --reuid=nobody --regid=nogroup "
                      "--clear-groups) bash job.sh"),
                0);
  EXPECT_TRUE(fs::exists(path("root/usr/share/man/man1/rowcover.1")));
  EXPECT_EQ(shell("source root/usr/share/bash-completion/completions/rowcover; COMP_WORDS=(rowcover generate --max); "
                  "COMP_CWORD=2; _rowcover rowcover; echo $COMPREPLY")
                .out,
            "--max-solutions\n");
}

}  // namespace
}  // namespace rowcover::test
