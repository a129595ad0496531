#pragma once

#include <compare>
#include <map>
#include <set>
#include <vector>

#include "sql/plan.h"

namespace rowcover {

/// Where a value enters a query: a column of a table, or a parameter.
struct Origin {
  static constexpr int kParameter = -1;
  int table = kParameter;
  int column = 0;
  int part = -1;  ///< For a part of a document, an array or a row: its place among the inputs of the code's flow.
  auto operator<=>(const Origin&) const = default;
};

/// Traces a query's columns back to the tables and parameters that their values come from.
class Lineage {
 public:
  void add(const PlanPtr& root);
  void addColumn(int id, Origin origin) { origins_[id] = origin; }
  void addDefinition(int id, const ExprPtr& expr) { definitions_[id].push_back(expr); }

  /// Values flow through functions, aggregates and CASE results, but not through conditions or counts.
  std::set<Origin> originsOf(const ExprPtr& expr) const;
  /// Whether an expression that passes `test` flows into `expr`.
  bool carries(const ExprPtr& expr, const std::function<bool(const Expr&)>& test) const;
  bool isCount(const ExprPtr& expr) const;
  /// Adds the columns that are needed to compute `expr`.
  void addDependencies(const ExprPtr& expr, std::set<int>& columns) const;

 private:
  void addOperator(const PlanPtr& plan);
  void flow(const ExprPtr& expr, std::set<int>& seen, const std::function<void(const Expr&)>& visit) const;

  std::map<int, Origin> origins_;
  std::map<int, Exprs> definitions_;
  std::map<int, Exprs> counted_;
  std::map<int, std::vector<int>> workTables_;
};

}  // namespace rowcover
