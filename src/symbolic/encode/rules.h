#pragma once

#include <map>
#include <set>
#include <vector>

#include "sql/bind.h"

namespace rowcover {

/// A table's constraints as expressions. One that can't be bound is left to PostgreSQL, which loads every fixture.
struct TableRules {
  struct BoundCheck {
    const Check* check;
    ExprPtr test;
    std::set<int> columns;
  };
  /// `clash` holds between two rows that may not both exist; the second row's column ids are shifted.
  struct BoundUniqueness {
    const Uniqueness* uniqueness;
    ExprPtr clash;
    std::set<int> columns;
  };
  static constexpr int kSecondRow = 1 << 29;

  std::vector<BoundCheck> checks;
  std::vector<BoundUniqueness> uniques;
  std::map<int, BoundCheck> generated;

  TableRules(const Table& table, const BindContext& context);
};

}  // namespace rowcover
