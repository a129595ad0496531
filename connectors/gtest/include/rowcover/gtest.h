#pragma once

#include <gtest/gtest.h>
#include <rowcover/fixtures.h>

#include <cctype>
#include <map>

namespace rowcover::fixtures {

/// The base of a parameterized test over a fixture folder. Each case runs in a transaction that is rolled back.
///
///     class Queries : public rowcover::fixtures::Test {};
///     TEST_P(Queries, GiveTheirResults) { EXPECT_TRUE(givesExpected(sandbox().sql())); }
///     ROWCOVER_INSTANTIATE(Queries, "workload.yaml", "fixtures");
class Test : public ::testing::TestWithParam<Case> {
 protected:
  void SetUp() override { sandbox().begin(GetParam()); }
  void TearDown() override { sandbox().rollBack(); }

  static Sandbox& sandbox() {
    static std::map<std::pair<std::string, std::string>, Sandbox> sandboxes;
    const Case& fixture = GetParam();
    return sandboxes.try_emplace({fixture.workload, fixture.folder}, fixture.workload, fixture.folder).first->second;
  }

  static ::testing::AssertionResult givesExpected(const std::string& sql) {
    const std::vector<std::string> lines = sandbox().differences(sql);
    if (lines.empty()) return ::testing::AssertionSuccess();
    ::testing::AssertionResult failure = ::testing::AssertionFailure() << "on " << GetParam().file;
    for (const std::string& line : lines) failure << "\n  " << line;
    return failure;
  }
};

/// A test's name may hold only letters, digits and underscores, so the index keeps names apart.
inline std::string caseName(const ::testing::TestParamInfo<Case>& info) {
  std::string name = info.param.query + "_" + info.param.goal + "_" + std::to_string(info.index);
  for (char& c : name) c = std::isalnum(static_cast<unsigned char>(c)) != 0 ? c : '_';
  return name;
}

inline std::ostream& operator<<(std::ostream& out, const Case& fixture) { return out << fixture.file; }

}  // namespace rowcover::fixtures

/// The arguments after the suite are those of readCases().
#define ROWCOVER_INSTANTIATE(suite, ...)                                                                       \
  INSTANTIATE_TEST_SUITE_P(rowcover, suite, ::testing::ValuesIn(::rowcover::fixtures::readCases(__VA_ARGS__)), \
                           ::rowcover::fixtures::caseName)

/// The same for the cases on which the statement must raise an error. givesExpected() checks its SQLSTATE.
#define ROWCOVER_INSTANTIATE_FAILING(suite, ...)                                                     \
  INSTANTIATE_TEST_SUITE_P(rowcover_failing, suite,                                                  \
                           ::testing::ValuesIn(::rowcover::fixtures::readFailingCases(__VA_ARGS__)), \
                           ::rowcover::fixtures::caseName)
