#pragma once

#include <map>
#include <string>
#include <vector>

#include "sql/plan.h"

namespace rowcover {

/// Asks PostgreSQL for the types and values of expressions, and remembers the answers.
class Oracle {
 public:
  explicit Oracle(Database& database) : database_(database) {}

  Database& database() { return database_; }
  void forget() { values_.clear(); }
  /// The result columns of a SELECT. Throws SqlError.
  const std::vector<std::pair<std::string, Type>>& describe(const std::string& select);
  const Type& typeOf(const std::string& expression) { return describe("SELECT " + expression)[0].second; }
  /// Nothing if the evaluation fails.
  std::optional<Datum> valueOf(const std::string& expression);
  /// Evaluates `expression`, in which a0, a1, ... are text, on each row of arguments; nothing for those that fail.
  std::vector<std::optional<Datum>> evaluate(const std::string& expression, const Tuples& arguments);
  /// The values that are valid for the type, as PostgreSQL prints them.
  Strings canonical(const Strings& values, const Type& type);
  /// For each value its rank, from 0, in the type's order. Equal values share a rank.
  std::vector<int> ranks(const Strings& values, const std::string& type);

  /// Stands for a value of the expression's type, in a form that the planner won't fold.
  static std::string placeholder(const ExprPtr& expr);

 private:
  void evaluateRange(const std::string& expression, const Tuples& arguments, size_t begin, size_t end,
                     std::vector<std::optional<Datum>>& results);

  Database& database_;
  std::map<std::string, std::vector<std::pair<std::string, Type>>> described_;
  std::map<std::string, std::optional<Datum>> values_;
};

}  // namespace rowcover
