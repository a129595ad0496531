#pragma once

#include "model/instance.h"
#include "sql/bind.h"

namespace rowcover {

/// Finds a few of a database's rows on which two queries still differ, by halving. It only reads: each query is
/// reprinted to see just some stretches of each table.
class DataShrinker {
 public:
  DataShrinker(const Query& first, const Query& second, Tuple parameters, const BindContext& context);

  /// On the rows that are left. Throws SqlError if a limit is met.
  bool differ();
  void shrink();
  /// Those rows and their parents; nothing if there are too many for a fixture.
  std::optional<std::vector<InstanceRow>> rows();

 private:
  /// Positions in a table's file, from the first up to the second.
  using Stretch = std::pair<int64_t, int64_t>;

  struct Part {
    std::vector<Stretch> stretches;
    std::string required;  ///< True of the parents of the rows that other tables have left.
  };

  std::string conditionOf(int table) const;
  std::string digestOf(const Query& query);
  void halve(int table);
  std::string parentsIn(int table, const std::set<int>& children);

  std::array<const Query*, 2> queries_;
  Tuple parameters_;
  const Schema& schema_;
  Database& database_;
  Datum now_;
  std::map<int, Part> parts_;  ///< By table.
  int testsLeft_;
};

}  // namespace rowcover
