#pragma once

#include <string>
#include <vector>

#include "sql/oracle.h"
#include "sql/parameter_types.h"
#include "sql/plan.h"

namespace rowcover {

struct BindContext {
  const Schema& schema;
  Oracle& oracle;
  std::string role;                  ///< Whose row-level security policies apply, if any.
  int firstId = 0;                   ///< Keeps the ids of two queries apart.
  bool describes = true;             ///< Give each part of the query its text, which takes most of the time.
  std::vector<Type> parameterTypes;  ///< Where they are declared outside the statement.
};

/// The `firstId` for the second of two queries.
constexpr int kSecondQueryIds = 1 << 22;

/// Columns that are added to the first query after binding take their ids from the end of its range.
constexpr int kColumnOfMutatedAggregate = kSecondQueryIds - 1;
constexpr int kColumnOfChoice = kSecondQueryIds - 2;
constexpr int kColumnOfWrittenValue = kSecondQueryIds - 3;

/// Has PostgreSQL check the statement and type its parameters, then translates it. Throws QueryError.
Query bindQuery(const std::string& sql, const BindContext& context);

/// The same, but nothing for a statement that PostgreSQL takes and rowcover can't translate.
std::optional<Query> translatedQuery(const std::string& sql, const BindContext& context);

/// The id that a table's column has in its constraints. No query uses these.
inline int constraintColumn(const Table& table, int position) { return (1 << 24) + table.id * 2048 + position; }

/// Binds an expression over one table's columns. VALUE means `valueColumn`.
ExprPtr bindTableExpression(const std::string& sql, const Table& table, int valueColumn, const BindContext& context);

}  // namespace rowcover
