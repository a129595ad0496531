#include "exploration/tester.h"

#include <fmt/format.h>
#include "outcome/compare.h"
#include "referee/checks.h"
#include "util/error.h"

namespace rowcover {
namespace {

/// A load costs about as much as this many runs.
constexpr int kRunsPerLoad = 3;

/// Queries for the rows that break the workload's rules, which the database doesn't enforce.
Strings breachesOfRules(const Table& table, const Schema& schema) {
  const auto list = [](const Table& owner, const std::vector<int>& columns, const std::string& alias) {
    return joinMapped(columns, ", ", [&](int column) { return alias + owner.columns[column].sql; });
  };
  Strings queries;
  for (const Check& check : table.checks) {
    if (check.isRule) queries.push_back(fmt::format("SELECT FROM {} WHERE NOT ({}\n)", table.sql, check.sql));
  }
  for (const Uniqueness& key : table.uniques) {
    if (!key.isRule) continue;
    queries.push_back(
        fmt::format("SELECT FROM {0} WHERE ROW({1}) IS NOT NULL GROUP BY {1} HAVING count({2}) > 1", table.sql,
                    list(table, key.columns, ""),
                    key.dependents.empty() ? "*" : "DISTINCT ROW(" + list(table, key.dependents, "") + ")::text"));
  }
  for (const ForeignKey& key : table.foreignKeys) {
    const Table& parent = schema.tables[key.parent];
    if (!key.isRule) continue;
    queries.push_back(fmt::format(
        "SELECT FROM {0} c WHERE ROW({1}) IS NOT NULL AND NOT EXISTS (SELECT FROM {2} p WHERE ({1}) = ({3}))",
        table.sql, list(table, key.columns, "c."), parent.sql, list(parent, key.parentColumns, "p.")));
  }
  return queries;
}

}  // namespace

bool Tester::keepsRules(const CInstance& instance) {
  Strings queries;
  for (const InstanceRow& row : instance.rows) {
    for (const std::string& query : breachesOfRules(*row.table, runner_.schema())) addUnique(queries, query);
  }
  return queries.empty() || !trial_ || trial_->run("SET LOCAL ROLE NONE; " + join(queries, " UNION ALL ")).rows.empty();
}

std::optional<Outcome> Tester::run(const World& world) {
  database_.checkDeadline();
  runsLeft_ -= kRunsPerLoad + 1;
  try {
    runner_.load(trial_, runner_.ground(world.instance, world.grounding, {}).script);
    if (!trial_ || !keepsRules(world.instance)) return {};
    isRelative_ = world.grounding.relative;
    parameters_ = runner_.parametersOf(world.instance);
    Outcome outcome = runner_.outcome(*trial_, parameters_);
    return outcome.error ? outcome : loosenedLike(std::move(outcome), model_);
  } catch (const SqlError& error) {
    if (error.isAboutLimit()) runsLeft_ = runsPerPhase_ = 0;
  } catch (const TooLarge&) {
    runsLeft_ = runsPerPhase_ = 0;
  } catch (const QueryError&) {
    // The grounder knows no value for a column.
    return {};
  }
  return {};
}

bool Tester::isToldApart(Observer& other, const Outcome& own) {
  --runsLeft_;
  try {
    if (!trial_) return false;
    const Outcome outcome = other.observe(*trial_, parameters_);
    if (!differencesBetweenStatements(own, outcome).empty()) return true;
    return own.ordered && withNullsIn(own.rows, own.unstable) != withNullsIn(outcome.rows, own.unstable);
  } catch (const TooLarge&) {
    runsLeft_ = runsPerPhase_ = 0;
    return true;
  }
}

bool Tester::isUnsteady(Outcome& own) {
  Verdict verdict{.outcome = own};
  try {
    if (!trial_ || checkOrder(runner_, *trial_, parameters_, verdict)) return true;
    const auto marksOn = [&](const Datum& clock) { return runner_.probe(*trial_, parameters_, clock).marks; };
    if (runner_.traits().readsClock && !isRelative_ && marksOn(kClocks.front()) != marksOn(kClocks.back())) return true;
  } catch (const SqlError&) {
    return true;
  }
  own.ordered = verdict.outcome.ordered;
  return false;
}

bool Tester::differ(const std::optional<Outcome>& a, const std::optional<Outcome>& b) {
  if (!a || !b) return false;
  const Outcome first = canonical(*a);
  const Outcome second = canonical(*b);
  const auto sameChange = [](const TableChange& x, const TableChange& y) {
    return x.removed == y.removed && x.added == y.added;
  };
  return first.rows != second.rows || first.error.has_value() != second.error.has_value() ||
         !std::ranges::equal(first.changes, second.changes, sameChange);
}

}  // namespace rowcover
