#pragma once

#include <optional>

#include "base/schema.h"
#include "sql/plan.h"

namespace rowcover {

/// An INSERT ... VALUES of a fixture, as text that can be changed.
struct RowsInsert {
  Span span;
  std::string schema;
  std::string table;
  Strings columns;
  std::vector<Strings> rows;  ///< SQL.
  std::string between;        ///< What stands before VALUES.
  std::string after;          ///< ON CONFLICT and the like.
  bool hasChanged = false;

  /// With its first `count` rows.
  std::string sql(const Table& target, size_t count) const;
};

/// Those that list their columns. A cycle's come as one statement, and so do not count.
std::vector<RowsInsert> insertsIn(const std::string& script);

}  // namespace rowcover
