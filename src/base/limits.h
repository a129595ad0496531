#pragma once

#include <cstddef>

/// What rowcover refuses, so that no input can exhaust memory or the stack. docs/workload.md lists these.
namespace rowcover::limits {

constexpr size_t kWorkloadBytes = size_t{16} << 20U;
constexpr size_t kSchemaFileBytes = size_t{128} << 20U;
constexpr size_t kQueryBytes = size_t{1} << 20U;
constexpr size_t kYamlNodes = 500'000;  ///< With aliases expanded.
constexpr int kYamlDepth = 32;
constexpr int kQueryDepth = 200;
constexpr int kCopiesOfRow = 10'000;
/// To show that a longer LIMIT cuts is not worth a fixture of that size.
constexpr int kLongestLimitShown = 25;
constexpr int kFixtureRows = 50'000;                        ///< A copy may need parents of its own.
constexpr size_t kResultRows = 50'000;                      ///< Returned or written by one statement.
constexpr size_t kServerProcessBytes = size_t{768} << 20U;  ///< On the private server.
constexpr size_t kResultBytes = size_t{16} << 20U;

}  // namespace rowcover::limits
