#pragma once

#include <optional>

#include "calculus/drc/formula.h"
#include "execution/steps.h"
#include "io/workload/workload.h"
#include "sql/bind.h"
#include "sql/statement.h"

namespace rowcover {

/// One thing that a scenario asks for.
struct Demand {
  std::string text;  ///< "open_orders has no rows"
  std::string sql;   ///< As a condition.
};

/// Where a step's statement comes from.
struct StepSource {
  Source text;
  Span span;  ///< In the statement of the whole sequence.
};

/// A workload's entry as the statement that its fixtures' results come from.
struct Compiled {
  Statement statement;
  std::optional<drc::Query> formula;  ///< For DRC.
  std::string goalSql;                ///< For a scenario: has a row exactly if the scenario holds.
  std::map<int, Datum> pinned;
  std::vector<Demand> demands;    ///< Of a scenario.
  std::optional<Steps> sequence;  ///< Its text is also that of `statement`.
  std::vector<StepSource> stepSources;
  Strings resultNames;  ///< Of the parameters that earlier steps supply: "cart.id".
};

/// Throws QueryError.
Compiled compile(const QuerySpec& spec, const Workload& workload, const Schema& schema, Oracle& oracle);
/// For a sequence. Throws QueryError, which says where in which step.
Compiled compileSequence(const QuerySpec& spec, const Workload& workload, Oracle& oracle);
/// The values that the entry's `params` give, by position.
std::map<int, Datum> pinnedBy(const QuerySpec& spec, const Statement& statement);
int parameterCount(const std::string& sql);

/// The statement that a query's `same_as` stands for, with parameters numbered as the query's are.
std::string referenceSql(const QuerySpec& spec, const Compiled& own, const Workload& workload, const Schema& schema,
                         Oracle& oracle);
/// A SELECT of the result rows that break a query's `every_row`.
std::string violationSql(const QuerySpec& spec, const Compiled& own);

/// Adds the workload's rules to the schema. Throws InputError.
void applyRules(const std::vector<Rule>& rules, Schema& schema, Oracle& oracle);

}  // namespace rowcover
