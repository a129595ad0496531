#pragma once

#include <map>
#include <set>
#include <string>

#include "sql/plan.h"

namespace rowcover {

/// The moment that stands for now() in the solver. It lies in the past, so that what is before it stays past.
inline constexpr const char* kReferenceTime = "2025-06-18 12:00:00+00";

/// A tie-break in which each window goes the other way than the one before.
inline constexpr int kAlternatingTieBreak = 2;
/// A tie-break that goes the way that `settingTieBreak` last said, so that one plan serves both.
inline constexpr int kSettableTieBreak = 3;

struct PrintOptions {
  Tuple parameters;
  Datum clock;                    ///< Stands for now(), if set.
  int tieBreak = 0;               ///< 1 or -1 settles every tie in an order that matters, in opposite ways.
  bool hasSettableClock = false;  ///< kClockSetting stands for now(), so that one plan serves every day.
};

/// Statements to run ahead of a reprint with a settable clock or tie-break. Empty if there is nothing to set.
std::string settingClock(const Datum& clock);
std::string settingTieBreak(int tieBreak);

std::string typedLiteral(const Datum& value, const Type& type);
std::string fillForm(const Strings& form, const Strings& args);
std::string printExpression(const ExprPtr& expr, const PrintOptions& options = {});
/// A SELECT that returns the query's outputs. A write comes out as a SELECT of the rows that it would write.
std::string printQuery(const Query& query, const PrintOptions& options);

/// Prints each operator as a subquery. Column ids are unique, so no name needs a qualifier, even when correlated.
class Printer {
 public:
  Printer(PrintOptions options, std::set<int> used) : options_(std::move(options)), used_(std::move(used)) {}

  /// A WITH clause for the operators that `root` uses several times, or nothing. Later FROM items refer to it: copies
  /// of a CTE, each in the next, would multiply the time of planning.
  std::string withClause(const PlanPtr& root);
  std::string expression(const ExprPtr& expr);
  /// A FROM item.
  std::string relation(const PlanPtr& plan);
  /// The operator over the given FROM items, with `extra` (", x AS y") at the end of its select list.
  std::string select(const Plan& plan, const Strings& inputs, const std::string& extra = "");
  /// Makes a FROM item of a SELECT.
  std::string derived(const std::string& select);
  std::string freshName(char prefix);

  static std::string column(int id);
  static std::string columnList(const std::vector<int>& ids);
  /// The columns that an operator passes on.
  std::vector<int> visibleColumns(const Plan& plan) const;
  std::string order(const Plan& sort);
  /// `arms` are SELECTs; `extraColumn` names a column that they have beyond the plan's.
  static std::string recursive(const Plan& plan, const Strings& arms, const std::string& extraColumn = "");
  std::string recursiveArm(const Plan& plan, size_t arm) const;

 private:
  std::string scan(const Plan& plan, const std::string& extra) const;
  std::string joined(const Plan& plan, Strings inputs);
  std::string function(const Plan& plan, const std::string& extra);
  std::string aggregate(const Plan& plan, const std::string& input, const std::string& extra);
  std::string aggregation(const Aggregation& call, const Plan& plan);
  std::string window(const Aggregation& call, const Plan& plan);
  std::string sort(const Plan& plan, const std::string& input, const std::string& extra);
  std::string setOperation(const Plan& plan, const Strings& inputs) const;
  std::string sortKeys(const std::vector<SortKey>& keys, const Strings& tieBreakers, bool turnsRound = false);
  std::string expressions(const Exprs& exprs, std::string_view separator = ", ");

  PrintOptions options_;
  std::set<int> used_;
  int names_ = 0;
  std::map<PlanPtr, std::string> withNames_;
  std::map<int, size_t> windowNumbers_;  ///< By the call's column.
};

}  // namespace rowcover
