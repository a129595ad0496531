#pragma once

#include <map>
#include <set>
#include <vector>

#include "model/values/lineage.h"
#include "symbolic/encode/rules.h"

namespace rowcover {

/// The part of one table that the solver has to know about.
struct TableUse {
  const Table* table;
  TableRules rules;
  int occurrences = 0;
  std::set<int> read;  ///< Columns that a query reads.
  std::set<int> written;
  std::set<int> live;                          ///< Those, and the columns that constraints tie to a value.
  std::vector<const ForeignKey*> foreignKeys;  ///< Those that a row can't escape by leaving a column NULL.
  std::vector<const TableRules::BoundUniqueness*> uniques;
  bool isInserted = false;
};

/// What some queries touch, directly or through foreign keys.
struct Footprint {
  Footprint(const std::vector<const Query*>& queries, const BindContext& context);

  Lineage lineage;
  std::map<int, TableUse> tables;
  std::set<int> usedColumns;
  /// Columns whose values decide which rows there are, or their order. The others are only shown.
  std::set<int> decisiveColumns;
};

}  // namespace rowcover
