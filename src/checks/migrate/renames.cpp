#include "checks/migrate/renames.h"

#include <set>

#include "sql/lexer.h"
#include "sql/script.h"

namespace rowcover {

Renames::Renames(const std::vector<Source>& scripts, const Schema& schema) : schema_(schema) {
  for (const Source& script : scripts) {
    for (const ScriptStatement& statement :
         mentions(lower(script.text()), "rename") ? splitScript(script) : std::vector<ScriptStatement>{}) {
      Strings words = mapped(tokenize(statement.sql), [](const Token& token) { return token.content(); });
      const auto rename = std::ranges::find(words, "rename");
      if (rename == words.end() || words.size() < 6 || words[0] != "alter" || words[1] != "table" ||
          rename[1] == "constraint")
        continue;
      const std::string& table = rename[-1];
      if (rename[1] != "to") {
        columns_[{table, words[words.size() - 3]}] = words.back();
        continue;
      }
      tables_[table] = words.back();
      for (const auto& [old, name] : std::map(columns_)) {
        if (old.first == table) columns_[{words.back(), old.second}] = name;
      }
    }
  }
}

const Table* Renames::tableFor(const std::string& schema, const std::string& name) const {
  std::string own = name;
  for (size_t steps = 0; schema_.find(schema, own) == nullptr && tables_.contains(own) && steps < tables_.size();
       ++steps)
    own = tables_.at(own);
  return schema_.find(schema, own);
}

std::string Renames::columnFor(const Table& table, const std::string& name) const {
  std::string own = name;
  for (size_t steps = 0; table.find(own) < 0 && columns_.contains({table.name, own}) && steps < columns_.size();
       ++steps)
    own = columns_.at({table.name, own});
  return table.find(own) < 0 ? "" : own;
}

void Renames::guessFrom(const std::vector<RowsInsert>& inserts) {
  std::set<std::pair<const Table*, std::string>> named;
  for (const RowsInsert& insert : inserts) {
    const Table* table = tableFor(insert.schema, insert.table);
    for (const std::string& column : table == nullptr ? Strings{} : insert.columns)
      named.emplace(table, columnFor(*table, column));
  }
  for (const RowsInsert& insert : inserts) {
    const Table* table = tableFor(insert.schema, insert.table);
    const Strings now = mapped(table == nullptr ? Strings{} : insert.columns,
                               [&](const std::string& column) { return columnFor(*table, column); });
    for (size_t i = 0; i < now.size(); ++i) {
      if (!now[i].empty() || (i > 0 && now[i - 1].empty()) || (i + 1 < now.size() && now[i + 1].empty())) continue;
      Strings between;
      for (int column = i == 0 ? 0 : table->find(now[i - 1]) + 1;
           column < (i + 1 < now.size() ? table->find(now[i + 1]) : std::ssize(table->columns)); ++column) {
        if (!named.contains({table, table->columns[column].name}) && table->columns[column].generatedSql.empty())
          between.push_back(table->columns[column].name);
      }
      // A last column that was dropped can't be told from one that was renamed, unless the new one needs a value.
      const bool isLikely =
          between.size() == 1 && (i + 1 < now.size() || table->columns[table->find(between[0])].notNull);
      if (isLikely) columns_[{table->name, insert.columns[i]}] = between[0];
    }
  }
}

}  // namespace rowcover
