#pragma once

#include <chrono>
#include <functional>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "base/error.h"
#include "base/type.h"

namespace rowcover {

/// A value in PostgreSQL's text form, or NULL.
using Datum = std::optional<std::string>;
using Tuple = std::vector<Datum>;
using Tuples = std::vector<Tuple>;

struct Result {
  std::vector<std::string> names;
  std::vector<unsigned> typeIds;
  Tuples rows;
  size_t affected = 0;
};

/// All that the core asks of PostgreSQL.
class Database {
 public:
  virtual ~Database() = default;
  /// Runs one or more statements and returns the last one's result. Throws SqlError.
  virtual Result run(const std::string& sql) = 0;
  virtual Type typeWithId(unsigned id) = 0;

  /// For those who ask many times in a row. Throws TimeRanOut.
  void checkDeadline() const {
    if (deadline && std::chrono::steady_clock::now() > *deadline) throw TimeRanOut();
  }

  std::optional<std::chrono::steady_clock::time_point> deadline;
  /// If set, it gets each message that is no error. These arrive even from a statement that fails later.
  std::function<void(std::string_view)> onNotice;
};

}  // namespace rowcover
