#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <unordered_set>

namespace rowcover {

/// Gathers the statements that an application ran, each once, with parameters in place of their values.
class Collector {
 public:
  /// It may hold several statements. Those that read and write none of the application's tables are left out.
  void add(std::string_view sql);

  size_t seen = 0;
  std::map<std::string, std::string> statements;  ///< By a name that depends only on the statement.

 private:
  std::unordered_set<uint64_t> shapes_;
};

}  // namespace rowcover
