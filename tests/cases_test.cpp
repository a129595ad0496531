#include "tests/support/harness.h"

// Each file in cases/ is a workload whose schema is the .sql file of the same name, or cases/schema.sql. Every query
// must get fixtures that verify, and every branch must be covered but for those that a comment lists:
//   # unreachable: NAME: TEXT: OUTCOME      # open: NAME: TEXT: OUTCOME
// That a condition can't be NULL needn't be listed. "# gives: NAME: JSON" asks for a fixture with exactly these rows.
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

Strings listed(const std::string& text, const std::string& prefix) {
  Strings found;
  for (const std::string& line : split(text, '\n')) {
    if (trim(line).starts_with(prefix)) found.push_back(trim(line).substr(prefix.size()));
  }
  return found;
}

class Cases : public InFolder, public ::testing::WithParamInterface<std::string> {};

TEST_P(Cases, AreCoveredAndVerify) {
  fs::copy(SOURCE_DIR "/tests/cases", path(""));
  const std::string text = read(GetParam() + ".yaml");
  write("w.yaml", text);
  ASSERT_STATUS(generate("--no-cache"), 0);
  ASSERT_STATUS(verify(), 0);

  Strings unreachable;
  Strings open;
  const Json all = manifest();
  for (const Json& entry : all["queries"]) {
    EXPECT_TRUE(!entry["fixtures"].empty() || entry.value("empty", false)) << entry["name"];
    for (const Json& branch : entry["branches"]) {
      if (branch["state"] == "covered" || (branch["state"] == "unreachable" && branch["outcome"] == "null")) continue;
      (branch["state"] == "unreachable" ? unreachable : open)
          .push_back(join({entry["name"], branch["text"], branch["outcome"]}, ": "));
    }
  }
  EXPECT_THAT(unreachable, ::testing::UnorderedElementsAreArray(listed(text, "# unreachable: ")));
  EXPECT_THAT(open, ::testing::UnorderedElementsAreArray(listed(text, "# open: ")));
  for (const std::string& line : listed(text, "# gives: ")) {
    const std::vector<Json> results = mapped(query(line.substr(0, line.find(':')))["fixtures"],
                                             [](const Json& fixture) { return fixture["expected"]["rows"]; });
    EXPECT_THAT(results, ::testing::Contains(Json::parse(line.substr(line.find(':') + 1)))) << line;
  }
}

INSTANTIATE_TEST_SUITE_P(All, Cases, ::testing::ValuesIn(caseNames()), [](const auto& info) { return info.param; });

}  // namespace
}  // namespace rowcover::test
