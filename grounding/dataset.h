#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "base/schema.h"

namespace rowcover {

struct Cell {
  Datum value;
  std::string sql;  ///< If set, the expression to write in place of the value.
};

struct DataRow {
  const Table* table = nullptr;
  std::map<int, Cell> cells;  ///< A column that is left out takes its default.

  /// Whether this row's `key` points at `parent`.
  bool references(const ForeignKey& key, const DataRow& parent) const;
};

using Dataset = std::vector<DataRow>;

/// One statement of a fixture, and the tables that it fills.
struct Insertion {
  std::string sql;
  std::set<int> tables;
};

std::string literalOf(const Cell& cell, const Type& type);
/// INSERT statements with parents first. Tables in a cycle of foreign keys share one statement, at the end of which
/// PostgreSQL checks the keys, deferrable or not.
/// Where the keys allow it, a table comes before its `followers`.
std::vector<Insertion> insertionsOf(const Dataset& rows, const std::map<int, std::set<int>>& followers = {});
std::string insertScript(const Dataset& rows);

/// Adds `count` rows like `rows[original]` that differ in the `varied` columns, and the parents that they need.
void addCopies(Dataset& rows, size_t original, const std::vector<int>& varied, int count, bool descending);

}  // namespace rowcover
