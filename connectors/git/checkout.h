#pragma once

#include <filesystem>

#include "connectors/postgres/process.h"

namespace rowcover {

/// A workload and the .sql files of its repository as they are in one commit, in a temporary folder. The repository
/// is only read.
class Checkout {
 public:
  /// Throws InputError.
  Checkout(const std::filesystem::path& workload, const std::string& commit);

  const std::filesystem::path& workload() const { return workload_; }

 private:
  std::filesystem::path folder_ = postgres::makeTemporaryFolder();
  postgres::Janitor janitor_{[folder = folder_](const Strings&) { std::filesystem::remove_all(folder); }};
  std::filesystem::path workload_;
};

}  // namespace rowcover
