#include "execution/snapshot.h"

#include <fmt/format.h>

namespace rowcover {
namespace {

/// Beyond this, it pays to find out first which tables were written.
constexpr size_t kMostRows = 300;

/// The fields of a row as PostgreSQL prints it: (1,,"a ""b""").
Tuple fieldsOf(const std::string& row) {
  Tuple fields(1);
  bool isQuoted = false;
  for (size_t i = 1; i + 1 < row.size(); ++i) {
    Datum& field = fields.back();
    if (row[i] == ',' && !isQuoted) {
      fields.emplace_back();
      continue;
    }
    std::string& text = field ? *field : field.emplace();
    const bool escapes = row[i] == '\\' || (isQuoted && row[i] == '"' && row[i + 1] == '"');
    if (escapes || row[i] != '"') {
      text += row[escapes ? ++i : i];
    } else {
      isQuoted = !isQuoted;
    }
  }
  return fields;
}

bool hasTriggerOnPartitionAlone(const Schema& schema) {
  std::set<std::string> onPartitions;
  std::set<std::string> onOthers;
  for (const Table& table : schema.tables) {
    for (const Trigger& trigger : table.triggers) (table.isPartition ? onPartitions : onOthers).insert(trigger.name);
  }
  return !std::ranges::includes(onOthers, onPartitions);
}

/// Partitions and heirs may have triggers of their own, and compiled code doesn't say what it writes.
bool listsAllWrites(const Reach& reach, const Schema& schema) {
  const auto isPlain = [&](const auto& written) {
    const Table& table = schema.tables[written.first];
    return !table.hasHeirs && !table.isPartition && !table.columns.empty();
  };
  const auto isReadable = [&](const auto& fired) {
    return fired.second->routine < 0 || isOneOf(schema.routines[fired.second->routine].language, {"sql", "plpgsql"});
  };
  return !reach.runsDynamicSql && !reach.mentionsAny({"alter", "drop"}) && !hasTriggerOnPartitionAlone(schema) &&
         std::ranges::all_of(reach.written, isPlain) && std::ranges::all_of(reach.triggers, isReadable);
}

}  // namespace

std::unique_ptr<Snapshots> Snapshots::of(const Reach& reach, const Schema& schema, const std::string& momentSql) {
  if (!reach.mayWrite() || !listsAllWrites(reach, schema)) return nullptr;
  auto snapshots = std::make_unique<Snapshots>();
  std::vector<const Table*>& tables = snapshots->tables_;
  for (const auto& [id, events] : reach.written) {
    if (!schema.tables[id].isView()) tables.push_back(&schema.tables[id]);
  }
  std::ranges::sort(tables, {}, &Table::sql);
  std::string& sql = snapshots->sql_ = fmt::format("SELECT -1, ROW(r.*)::text FROM ({}) r", momentSql);
  for (size_t i = 0; i < tables.size(); ++i)
    sql += fmt::format(" UNION ALL SELECT {}, ROW(r.*)::text FROM {} r", i, tables[i]->sql);
  sql += fmt::format(" LIMIT {}", kMostRows);
  return snapshots;
}

bool Snapshots::readBefore(Trial& trial, Statements& statements) const {
  if (!statements.has(sql_)) trial.step(kWithoutRole);
  return trial.read(kWithoutRole + trial.prepare(statements, sql_, {})).size() < kMostRows;
}

bool Snapshots::readAfter(Trial& trial, Statements& statements, Outcome& outcome) const {
  const std::string execute = kWithoutRole + trial.prepare(statements, sql_, {});
  const Tuples after = trial.run(execute).rows;
  if (after.size() >= kMostRows) return false;
  const Tuples& before = trial.read(execute);
  std::map<int, TableChange> changes;
  for (const auto& [rows, side] :
       {std::pair(minus(before, after), &TableChange::removed), {minus(after, before), &TableChange::added}}) {
    for (const Tuple& row : rows)
      (changes[std::stoi(row[0].value_or(""))].*side).push_back(fieldsOf(row[1].value_or("")));
  }
  changes.erase(-1);
  for (auto& [position, change] : changes) {
    change = {tables_[position]->sql, {}, sorted(std::move(change.removed)), sorted(std::move(change.added))};
    change.columns = mapped(tables_[position]->columns, [](const Column& column) { return column.name; });
    outcome.changes.push_back(std::move(change));
  }
  outcome.moment = momentIn(fieldsOf(after[0][1].value_or("")));
  return true;
}

}  // namespace rowcover
