#pragma once

#include "base/database.h"

namespace rowcover {

/// While it lives, no statement on these databases runs longer than `seconds`, and their deadline is that far off.
/// 0 sets no limit.
class TimeLimit {
 public:
  TimeLimit(Database& first, Database& second, double seconds);
  ~TimeLimit();
  TimeLimit(const TimeLimit&) = delete;
  TimeLimit& operator=(const TimeLimit&) = delete;

 private:
  std::vector<Database*> databases_;
  std::string usual_;
};

}  // namespace rowcover
