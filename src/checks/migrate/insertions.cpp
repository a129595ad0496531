#include "checks/migrate/insertions.h"

#include <utility>

#include "sql/lexer.h"

namespace rowcover {
namespace {

/// The items of the list that opens at `at`. Moves `at` past it.
Strings listAt(const std::string& script, const std::vector<Token>& tokens, size_t& at) {
  Strings items;
  size_t first = ++at;
  for (int depth = 1; depth > 0 && at < tokens.size(); ++at) {
    depth += isOneOf(tokens[at].text, {"(", "["}) ? 1 : isOneOf(tokens[at].text, {")", "]"}) ? -1 : 0;
    if (depth > 1 || (depth == 1 && tokens[at].text != ",")) continue;
    items.push_back(at == first ? "" : script.substr(tokens[first].begin, tokens[at - 1].end - tokens[first].begin));
    first = at + 1;
  }
  return items;
}

std::optional<RowsInsert> insertAt(const std::string& script, const std::vector<Token>& tokens, size_t first) {
  const auto word = [&](size_t position) { return position < tokens.size() ? lower(tokens[position].text) : ";"; };
  if (word(first) != "insert" || word(first + 1) != "into" || (first > 0 && word(first - 1) != ";") ||
      word(first + 3) == ";")
    return {};
  RowsInsert insert;
  size_t at = first + 2;
  if (word(at + 1) == ".") insert.schema = tokens[std::exchange(at, at + 2)].content();
  insert.table = tokens.at(at++).content();
  if (word(at) != "(") return {};
  insert.columns =
      mapped(listAt(script, tokens, at), [](const std::string& name) { return nextToken(name, 0).content(); });
  for (; !isOneOf(word(at), {"values", "select", ";"}); ++at) insert.between += " " + std::string(tokens[at].text);
  while (isOneOf(word(at), {"values", ","}) && word(at + 1) == "(") insert.rows.push_back(listAt(script, tokens, ++at));
  const size_t rest = tokens[at - 1].end;
  while (word(at) != ";") ++at;
  insert.span = {static_cast<int>(tokens[first].begin), static_cast<int>(tokens[at - 1].end)};
  insert.after = script.substr(rest, insert.span.end - rest);
  const bool isWellFormed = !insert.rows.empty() && std::ranges::all_of(insert.rows, [&](const Strings& row) {
    return row.size() == insert.columns.size();
  });
  return isWellFormed ? std::optional(insert) : std::nullopt;
}

}  // namespace

std::string RowsInsert::sql(const Table& target, size_t count) const {
  if (columns.empty()) return fmt::format("INSERT INTO {} SELECT FROM generate_series(1, {})", target.sql, count);
  const auto columnOf = [&](const std::string& name) -> const Column& { return target.columns.at(target.find(name)); };
  const bool overrides = between.empty() && std::ranges::any_of(columns, &Column::alwaysIdentity, columnOf);
  return fmt::format("INSERT INTO {} ({}){} VALUES\n  ({}){}", target.sql,
                     joinMapped(columns, ", ", [&](const std::string& name) { return columnOf(name).sql; }),
                     overrides ? " OVERRIDING SYSTEM VALUE" : between,
                     joinMapped(std::vector(rows.begin(), rows.begin() + static_cast<int>(count)), "),\n  (",
                                [](const Strings& row) { return join(row, ", "); }),
                     after);
}

std::vector<RowsInsert> insertsIn(const std::string& script) {
  const std::vector<Token> tokens = tokenize(script);
  std::vector<RowsInsert> inserts;
  for (size_t i = 0; i < tokens.size(); ++i) {
    if (std::optional<RowsInsert> insert = insertAt(script, tokens, i)) inserts.push_back(std::move(*insert));
  }
  return inserts;
}

}  // namespace rowcover
