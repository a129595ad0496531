#include "grounding/trigger_effects.h"

#include "sql/lexer.h"
#include "sql/reach.h"

namespace rowcover {
namespace {

void addAssignedNames(const std::string& source, std::set<std::string>& names) {
  const std::vector<Token> tokens = tokenize(source);
  for (size_t i = 3; i + 1 < tokens.size(); ++i) {
    const bool isFieldOfNew = tokens[i - 1].text == "." && tokens[i - 2].isWord("new");
    const std::string before = lower(tokens[i - (isFieldOfNew ? 3 : 1)].text);
    const bool isTarget = isFieldOfNew ? isOneOf(before, {";", "begin", "then", "else", "loop", "into"})
                                       : isOneOf(before, {"set", ","}) && tokens[i + 1].text == "=";
    if (isTarget) names.insert(tokens[i].content());
  }
}

std::string restoringUpdate(const DataRow& row, const std::set<std::string>& assigned) {
  const Table& table = *row.table;
  const auto equation = [&](int column) {
    return table.columns[column].sql + " = " + literalOf(row.cells.at(column), table.columns[column].type);
  };
  const auto key = std::ranges::find_if(table.uniques, [&](const Uniqueness& own) {
    return own.isPlainKey() && std::ranges::all_of(own.columns, [&](int column) {
             return row.cells.contains(column) && row.cells.at(column).value;
           });
  });
  if (key == table.uniques.end()) return "";
  Strings assignments;
  for (const auto& [column, cell] : row.cells) {
    if (assigned.contains(table.columns[column].name) && !contains(key->columns, column))
      assignments.push_back(equation(column));
  }
  if (assignments.empty()) return "";
  return fmt::format("UPDATE {} SET {} WHERE {};\n", table.sql, join(assignments, ", "),
                     joinMapped(key->columns, " AND ", equation));
}

}  // namespace

const TriggerEffects::Effects& TriggerEffects::ofInsertInto(int table) {
  const auto [entry, isNew] = known_.try_emplace(table);
  Effects& effects = entry->second;
  if (!isNew || !schema_.tables[table].hasTriggers) return effects;
  const Reach reach = reachOf("INSERT INTO " + schema_.tables[table].sql, schema_);
  for (const auto& [id, events] : reach.written) {
    if (id != table && (events & kInsert) != 0 && schema_.tables[id].seeded.empty()) effects.filled.insert(id);
    if (id == table || (events & kUpdate) != 0) effects.changed.insert(id);
  }
  effects.readsSettings = reach.words.contains("current_setting");
  for (const int id : reach.routines) addAssignedNames(schema_.routines[id].source, effects.assigned);
  return effects;
}

void TriggerEffects::emptyWithChildren(int table, std::set<int>& filled, std::string& script) const {
  if (filled.erase(table) == 0) return;
  for (const int child : std::set(filled)) {
    if (std::ranges::count(schema_.tables[child].foreignKeys, table, &ForeignKey::parent) > 0)
      emptyWithChildren(child, filled, script);
  }
  script += "DELETE FROM " + schema_.tables[table].sql + ";\n";
}

std::vector<Insertion> TriggerEffects::overruling(const Dataset& rows, const std::set<int>& watched) {
  std::map<int, std::set<int>> followers;
  for (const DataRow& row : rows) followers[row.table->id] = ofInsertInto(row.table->id).filled;
  std::set<int> done;
  std::map<int, std::set<std::string>> assigned;
  std::vector<Insertion> insertions = insertionsOf(rows, followers);
  for (Insertion& insertion : insertions) {
    done.insert(insertion.tables.begin(), insertion.tables.end());
    for (const int table : insertion.tables) {
      const Effects& effects = ofInsertInto(table);
      for (const int id : effects.changed) assigned[id].insert(effects.assigned.begin(), effects.assigned.end());
      std::set<int> filled = effects.filled;
      std::erase_if(filled, [&](int id) { return done.contains(id); });
      for (const int id : effects.filled) {
        if (followers.contains(id) || watched.contains(id)) emptyWithChildren(id, filled, insertion.sql);
      }
    }
  }
  for (const DataRow& row : rows) insertions.back().sql += restoringUpdate(row, assigned[row.table->id]);
  return insertions;
}

}  // namespace rowcover
