#include "io/store/text_table.h"

#include <nlohmann/json.hpp>

#include "base/error.h"

namespace rowcover {
namespace {

bool breaksCell(const std::string& text) {
  return text.empty() || text != trim(text) ||
         std::ranges::any_of(text, [](unsigned char c) { return c < ' ' || c == '|' || c == '\x7f'; });
}

/// A bar within it would end the cell.
std::string asJsonString(const std::string& text) {
  return replaceAll(nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace), "|",
                    "\\u007c");
}

std::string unquoted(const std::string& cell) {
  if (!cell.starts_with('"')) return cell;
  const nlohmann::json text = nlohmann::json::parse(cell, nullptr, false);
  if (!text.is_string()) throw QueryError(abbreviate(cell, 40) + " is no JSON string");
  return text;
}

}  // namespace

std::string cellOf(const Datum& value) {
  if (!value) return "NULL";
  return breaksCell(*value) || *value == "NULL" || value->starts_with('"') || value->starts_with('<')
             ? asJsonString(*value)
             : *value;
}

std::string cellOf(const Datum& value, bool isUnstable) {
  if (!isUnstable || !value) return cellOf(value);
  if (value->starts_with("= ")) return cellOf(value->substr(2));
  return "<" + (breaksCell(*value) ? asJsonString(*value) : *value) + ">";
}

Datum valueOfCell(const std::string& cell, bool& isPattern) {
  isPattern = cell.starts_with('<');
  if (!isPattern) return cell == "NULL" ? Datum() : unquoted(cell);
  std::string pattern = cell.ends_with('>') ? unquoted(cell.substr(1, cell.size() - 2)) : "";
  if (pattern != kAnyValue && pattern != kNotNull && !regexOfTemplate(pattern) && !ClockPattern::parse(pattern))
    throw QueryError(abbreviate(cell, 40) + " is no pattern; put a text that begins with < in double quotes");
  return pattern;
}

std::string printTable(const std::vector<Strings>& rows) {
  constexpr size_t kWidestPadding = 40;
  std::vector<size_t> widths(rows.at(0).size());
  for (const Strings& row : rows) {
    for (size_t i = 0; i < row.size(); ++i)
      widths[i] = std::max(widths[i], std::min(characterCount(row[i]), kWidestPadding));
  }
  std::string text;
  for (const Strings& row : rows) {
    text += "--   |";
    for (size_t i = 0; i < row.size(); ++i)
      text += " " + row[i] + std::string(widths[i] - std::min(widths[i], characterCount(row[i])), ' ') + " |";
    text += "\n";
  }
  return text;
}

Strings cellsOfLine(const std::string& line) {
  if (!line.ends_with('|')) throw QueryError("the row doesn't end in |");
  const Strings parts = split(line, '|');
  return mapped(Strings(parts.begin() + 1, parts.end() - 1), trim);
}

std::vector<Strings> transposed(const std::vector<Strings>& rows) {
  std::vector<Strings> columns(rows.at(0).size());
  for (const Strings& row : rows) {
    for (size_t i = 0; i < row.size(); ++i) columns[i].push_back(row[i]);
  }
  return columns;
}

}  // namespace rowcover
