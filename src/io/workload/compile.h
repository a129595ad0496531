#pragma once

#include <optional>

#include "calculus/drc/formula.h"
#include "io/workload/workload.h"
#include "sql/bind.h"
#include "sql/statement.h"

namespace rowcover {

/// A workload's entry as the statement that its fixtures' results come from.
struct Compiled {
  Statement statement;
  std::optional<drc::Query> formula;  ///< For DRC.
  std::string goalSql;                ///< For a scenario: has a row exactly if the scenario holds.
  std::map<int, Datum> pinned;
};

/// Throws QueryError.
Compiled compile(const QuerySpec& spec, const Workload& workload, const Schema& schema, Oracle& oracle);
/// The statement that a query's `same_as` stands for, with parameters numbered as the query's are.
std::string referenceSql(const QuerySpec& spec, const Compiled& own, const Workload& workload, const Schema& schema,
                         Oracle& oracle);
/// A SELECT of the result rows that break a query's `every_row`.
std::string violationSql(const QuerySpec& spec, const Compiled& own);

/// Adds the workload's rules to the schema. Throws InputError.
void applyRules(const std::vector<Rule>& rules, Schema& schema, Oracle& oracle);

}  // namespace rowcover
