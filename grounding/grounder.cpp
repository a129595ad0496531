#include "grounding/grounder.h"

#include "base/calendar.h"
#include "base/error.h"
#include "base/limits.h"
#include "base/quote.h"
#include "base/stopwatch.h"
#include "model/values/candidates.h"
#include "sql/print.h"

namespace rowcover {
namespace {

std::string relativeSql(const Entry& entry, const GroundingOptions& options) {
  const ExprPtr& bound = entry.clockBound;
  const bool asWritten =
      !options.clock && !bound->text.empty() && !bound->text.ends_with("...") && !mentions(bound->text, "_timestamp(");
  std::string sql = asWritten ? bound->text : printExpression(bound, {.clock = options.clock});
  if (entry.clockOffset == 0) return sql;
  return fmt::format("{} {} interval '{}'", sql, entry.clockOffset < 0 ? '-' : '+',
                     formatInterval(entry.clockOffset.abs()));
}

}  // namespace

std::string RowGrounder::fillerFor(const Table& table, int column, size_t index) {
  constexpr size_t kChecked = 9;
  const Column& own = table.columns[column];
  const Purpose purpose{table.name, own.name, static_cast<size_t>(column)};
  if (!own.examples.empty()) return own.examples[index % own.examples.size()];
  if (own.usesSequence && own.type.kind == Kind::Integer) return std::to_string(kIdsBesideSequence + 1 + index);
  if (own.type.kind != Kind::Other) return filler(schema_, own.type, purpose, index);
  Strings& valid = checked_[{table.id, column}];
  if (valid.empty()) valid = pooledCandidates(schema_, oracle_, own.type, {}, purpose, kChecked);
  if (valid.empty())
    throw QueryError(fmt::format("no value of the type {} is known; give {}.{} 'examples' under 'rules'", own.type.sql,
                                 table.name, own.name));
  return valid[index % valid.size()];
}

std::string RowGrounder::lookupOf(const Datum& value) {
  if (!value) return "";
  if (schema_.standIns.contains(*value)) return schema_.standIns.at(*value);
  return value->starts_with("rowcover_") && oracle_.valueOf("session_user") == std::optional(value) ? "session_user"
                                                                                                    : "";
}

Dataset RowGrounder::rowsOf(const CInstance& instance, const GroundingOptions& options) {
  Dataset rows;
  std::map<int, size_t> counts;
  for (const InstanceRow& source : instance.rows) {
    const Table& table = *source.table;
    DataRow& row = rows.emplace_back(DataRow{&table});
    const size_t index = counts[table.id]++;
    for (int i = 0; i < static_cast<int>(table.columns.size()); ++i) {
      const Column& column = table.columns[i];
      const auto entry = source.cells.find(i);
      if (!column.generatedSql.empty()) continue;
      if (entry != source.cells.end()) {
        const bool isRelative = options.relative && entry->second.clockBound;
        row.cells[i] = {entry->second.example,
                        isRelative ? relativeSql(entry->second, options) : lookupOf(entry->second.example)};
      } else if (column.usesSequence || (column.notNull && column.defaultSql.empty())) {
        row.cells[i] = {fillerFor(table, i, index)};
      }
    }
  }
  for (size_t i = 0; i < instance.rows.size(); ++i) {
    if (instance.rows[i].copies > 1)
      addCopies(rows, i, instance.rows[i].varied, instance.rows[i].copies - 1, options.descending);
  }
  if (options.reversed) std::ranges::reverse(rows);
  return rows;
}

GroundInstance RowGrounder::ground(const CInstance& instance, const GroundingOptions& options) {
  const Stopwatch stopwatch(secondsSpent_);
  const Dataset rows = rowsOf(instance, options);
  if (rows.size() > limits::kFixtureRows)
    throw SqlError(fmt::format("it needs more than the limit of {} rows", limits::kFixtureRows), "", -1);
  std::map<std::string, std::string> own = settings;
  for (const auto& [name, value] : instance.settings) own[name] = value.text();
  const auto setting = [&](bool isBlank) {
    return joinMapped(own, "", [&](const auto& entry) {
      const bool isCustom = mentions(entry.first, ".");
      return fmt::format("SET LOCAL {} = {};\n", quoteIdentifier(entry.first),
                         quoteLiteral(isBlank && isCustom ? "" : entry.second));
    });
  };
  const std::vector<Insertion> insertions =
      options.overrulesTriggers ? effects_.overruling(rows, watchedTables) : insertionsOf(rows);
  const auto fillsUsers = [&](const Insertion& insertion) { return insertion.tables.contains(tableOfUsers); };
  const bool signsInLater =
      !options.setsFirst && std::ranges::any_of(insertions, fillsUsers) && effects_.readSettings(tableOfUsers);
  std::string script = partitionSql + setting(signsInLater);
  for (const Insertion& insertion : insertions)
    script += insertion.sql + (signsInLater && fillsUsers(insertion) ? setting(false) : "");
  return {script, rows.size()};
}

}  // namespace rowcover
