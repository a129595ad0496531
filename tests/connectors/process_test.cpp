#include "connectors/postgres/process.h"
#include "tests/support/harness.h"

namespace rowcover::test {
namespace {

using Processes = InFolder;

// Under AddressSanitizer the limit leaves no room at all, so any allocation in the child would end it.
TEST_F(Processes, StartUnderALimitOnMemoryWithAnyEnvironment) {
  postgres::Command command{.words = {"/usr/bin/env"}, .log = path("log"), .mostBytes = size_t{64} << 20U};
  command.environment["PATH"] = "/replaced";
  for (size_t count = 1; count <= 40; ++count) {
    command.environment[fmt::format("V{}", count)] = std::string(count * 100, 'x');
    fs::remove(path("log"));
    ASSERT_TRUE(postgres::succeeds(command)) << count;
  }
  const Strings lines = split(read("log"), '\n');
  EXPECT_THAT(lines, ::testing::Contains("V1=" + std::string(100, 'x')));
  EXPECT_THAT(lines, ::testing::Contains(::testing::StartsWith("PATH=")).Times(1));
  EXPECT_THAT(lines, ::testing::Contains("PATH=/replaced"));
}

}  // namespace

}  // namespace rowcover::test
