#include <regex>

#include "io/workload/workload.h"
#include "tests/support/harness.h"

// cases/README.md explains the files that these tests read.
namespace rowcover::test {
namespace {

Strings caseNames() {
  Strings names;
  for (const fs::path& file : fs::directory_iterator(SOURCE_DIR "/tests/cases")) {
    if (file.extension() == ".yaml") names.push_back(file.stem());
  }
  std::ranges::sort(names);
  return names;
}

/// One comment: the query that it is about, and the rest.
struct Demand {
  std::string query;
  std::string text;

  std::string whole() const { return query + ": " + text; }
  std::string edited(const std::string& original) const {
    const size_t arrow = text.find(" =>");
    return replaceAll(original, text.substr(0, arrow), trim(text.substr(arrow + 3)));
  }
};

/// Whether `verify` failed only because the edited code can't run as it is written, which any fixture would show.
bool isMerelyBroken(const std::string& output) {
  // Class 42 has the errors of syntax, names and types. Its 42501 is a refusal by a policy, which an edit may well
  // cause.
  static const std::regex kBroken(
      R"((SQLSTATE|got the error|with the error) (42(?!501)|0A000|2F005|3F000)|(columns|types): expected)");
  return std::regex_search(output, kBroken);
}

class Cases : public WithServer, public ::testing::WithParamInterface<std::string> {
 protected:
  void SetUp() override {
    fs::copy(SOURCE_DIR "/tests/cases", path(""));
    const Strings kinds{"unreachable", "bounded", "open",    "alive",     "gives",
                        "finds",       "catches", "retypes", "tolerates", "differs"};
    const std::regex demand(R"(\s*# ([a-z]+): (\w+): (.*))");
    std::string workload;
    for (const std::string& line : split(read(GetParam() + ".yaml"), '\n')) {
      std::smatch parts;
      if (!std::regex_match(line, parts, demand)) {
        workload += line + "\n";
        continue;
      }
      ASSERT_THAT(kinds, ::testing::Contains(parts[1].str())) << line;
      demands_[parts[1]].push_back({parts[2], parts[3]});
    }
    write("w.yaml", workload);
    schema_ = fs::path(readWorkload(path("w.yaml")).schema.at(0).location).filename();
  }

  void checkBranches() {
    std::map<std::string, Strings> byState;
    Strings alive = mapped(demands_["alive"], [](const Demand& demand) { return demand.whole(); });
    const Json all = manifest();
    for (const Json& entry : all["queries"]) {
      EXPECT_TRUE(!entry["fixtures"].empty() || entry.value("empty", false)) << entry["name"];
      for (const Json& branch : entry["branches"]) {
        const std::string name = join({entry["name"], branch["text"], branch["outcome"]}, ": ");
        const bool isLive = branch["state"] == "covered" || branch["state"] == "unknown";
        if (isLive && !entry.value("empty", false) && std::erase(alive, name) > 0) continue;
        if (branch["state"] != "unreachable" || branch["outcome"] != "null") byState[branch["state"]].push_back(name);
      }
    }
    EXPECT_THAT(alive, ::testing::IsEmpty()) << "these are called dead, or are no branches";
    for (const auto& [state, kind] :
         {std::pair{"unreachable", "unreachable"}, {"bounded", "bounded"}, {"unknown", "open"}}) {
      const Strings wanted = mapped(demands_[kind], [](const Demand& demand) { return demand.whole(); });
      EXPECT_THAT(byState[state], ::testing::UnorderedElementsAreArray(wanted)) << state;
    }
  }

  void checkFixtures() {
    for (const Demand& demand : demands_["gives"]) {
      const std::vector<Json> results =
          mapped(query(demand.query)["fixtures"], [](const Json& fixture) { return fixture["expected"]["rows"]; });
      EXPECT_THAT(results, ::testing::Contains(Json::parse(demand.text))) << demand.whole();
    }
    for (const Demand& demand : demands_["finds"]) {
      const Strings scripts = mapped(filesIn("out/" + demand.query), [](const auto& file) { return file.second; });
      EXPECT_THAT(scripts, ::testing::Contains(::testing::ContainsRegex(demand.text))) << demand.whole();
    }
  }

  Exit verifyEdited(const Demand& demand) {
    for (const std::string& file : {std::string("w.yaml"), schema_}) write("edited/" + file, demand.edited(read(file)));
    EXPECT_NE(read("edited/w.yaml") + read("edited/" + schema_), read("w.yaml") + read(schema_)) << demand.whole();
    return shell("rowcover verify edited/w.yaml --fixtures out --only " + demand.query);
  }

  void checkEdits() {
    for (const Demand& demand : demands_["catches"]) {
      const std::string output = verifyEdited(demand).out;
      EXPECT_THAT(output, HasSubstr("FAIL " + demand.query + "/")) << demand.whole();
      EXPECT_FALSE(isMerelyBroken(output)) << demand.whole() << "\n" << output;
    }
    for (const Demand& demand : demands_["retypes"])
      EXPECT_THAT(verifyEdited(demand).out, HasSubstr("types: expected")) << demand.whole();
    for (const Demand& demand : demands_["tolerates"]) {
      const Exit exit = verifyEdited(demand);
      EXPECT_EQ(exit.status, 0) << demand.whole() << "\n" << exit.out << exit.err;
    }
    const Workload workload = readWorkload(path("w.yaml"));
    for (const Demand& demand : demands_["differs"]) {
      write("a.sql", workload.find(demand.query)->text.text());
      write("b.sql", demand.edited(read("a.sql")));
      const Exit exit = shell("rowcover diff a.sql b.sql --max-solutions 1 --schema " + schema_);
      EXPECT_EQ(exit.status, 1) << demand.whole() << "\n" << exit.out << exit.err;
    }
  }

  /// Another user runs these, on another load of the schema.
  void checkExport() {
    // The servers of scripts/test-servers come without it.
    if (std::getenv("ROWCOVER_PG_BINDIR") != nullptr &&
        user.value("SELECT 1 FROM pg_available_extensions WHERE name = 'pgtap'").empty())
      GTEST_SKIP() << "All but the export was checked: this server has no pgTAP.";
    user.run(read(schema_));
    ASSERT_STATUS(shell("rowcover export w.yaml --fixtures out --format pgtap --out t"), 0);
    user.run("CREATE EXTENSION pgtap");
    const Exit exit = shell(fmt::format("pg_prove -h {} -U postgres -j 2 t/*.pg", server.address().at("host")));
    EXPECT_EQ(exit.status, 0) << exit.out << exit.err;
    size_t fixtures = 0;
    const Json all = manifest();
    for (const Json& entry : all["queries"])
      fixtures += entry["fixtures"].size() + entry.value("failing", Json::array()).size();
    std::smatch tests;
    ASSERT_TRUE(std::regex_search(exit.out, tests, std::regex(R"(Tests=(\d+))"))) << exit.out;
    EXPECT_GE(std::stoul(tests[1]), fixtures) << "some fixtures were not exported";
  }

 private:
  std::map<std::string, std::vector<Demand>> demands_;
  std::string schema_;
};

TEST_P(Cases, MeetTheirDemands) {
  ASSERT_STATUS(generate("--no-cache"), 0);
  ASSERT_STATUS(verify(), 0);
  checkBranches();
  checkFixtures();
  checkEdits();
  checkExport();
}

using Edit = InFolder;

TEST_F(Edit, ThatBreaksARoutineIsToldFromOneThatChangesItsResult) {
  const std::string schema = R"(CREATE TABLE t (id integer PRIMARY KEY, n integer NOT NULL);
    CREATE FUNCTION f() RETURNS bigint LANGUAGE plpgsql AS $$ BEGIN RETURN (SELECT count(*) FROM t WHERE n > 5); END $$;)";
  workload(schema, "queries: [{name: q, sql: SELECT f()}]");
  ASSERT_STATUS(generate(), 0);
  for (const auto& [condition, isBroken] : {std::pair("n >= 5", false), {"m > 5", true}, {"n > true", true}}) {
    write("schema.sql", replaceAll(schema, "n > 5", condition));
    const Exit exit = verify();
    EXPECT_EQ(exit.status, 1) << condition;
    EXPECT_EQ(isMerelyBroken(exit.out), isBroken) << exit.out;
  }
}

INSTANTIATE_TEST_SUITE_P(All, Cases, ::testing::ValuesIn(caseNames()), [](const auto& info) { return info.param; });

}  // namespace
}  // namespace rowcover::test
