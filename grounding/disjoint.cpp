#include "grounding/disjoint.h"

#include <set>

#include "grounding/dataset.h"
#include "model/values/shifting.h"
#include "sql/lexer.h"

namespace rowcover {
namespace {

/// The labels whose values a condition depends on. Being different from something survives a change of value.
std::set<std::string> conditionedLabels(const CInstance& instance) {
  std::set<std::string> labels;
  for (const std::string& condition : instance.conditions) {
    if (split(condition, ' ').size() == 3 && mentions(condition, " <> ")) continue;
    for (const Token& token : tokenize(condition)) labels.emplace(token.text);
  }
  return labels;
}

bool isInKey(const Table& table, int column) {
  return std::ranges::any_of(table.uniques, [&](const Uniqueness& rule) {
    return contains(rule.columns, column) ||
           (rule.columns.empty() && mentions(join(rule.keys, " "), table.columns[column].name));
  });
}

bool hasSameKey(const InstanceRow& a, const InstanceRow& b) {
  return a.table == b.table && std::ranges::any_of(a.table->uniques, [&](const Uniqueness& rule) {
           return rule.primary && std::ranges::all_of(rule.columns, [&](int column) {
                    return a.cells.contains(column) && b.cells.contains(column) &&
                           a.cells.at(column).example == b.cells.at(column).example;
                  });
         });
}

}  // namespace

std::vector<Entry> addDisjointly(CInstance& whole, const CInstance& part) {
  constexpr int kMostSteps = 10'000;
  std::set<Datum> taken;
  for (const InstanceRow& row : whole.rows) {
    for (const auto& cell : row.cells) taken.insert(cell.second.example);
  }
  const std::set<Datum> before = taken;
  const std::set<std::string> conditioned = conditionedLabels(part);
  std::map<std::string, Datum> renamed;
  std::vector<InstanceRow> rows = part.rows;
  for (const InstanceRow& row : rows) {
    for (const auto& cell : row.cells) taken.insert(cell.second.example);
  }
  for (InstanceRow& row : rows) {
    for (auto& [column, entry] : row.cells) {
      const Type& type = row.table->columns[column].type;
      const bool isFree =
          entry.kind == Entry::Kind::Labeled
              ? !conditioned.contains(entry.label)
              : entry.kind == Entry::Kind::Any && isInKey(*row.table, column) && !row.table->isInForeignKey(column);
      const bool canCountOn = type.kind != Kind::Boolean && !entry.clockBound &&
                              (type.kind != Kind::Other || type.name == "uuid" || type.name.ends_with("citext"));
      if (!isFree || !canCountOn || !entry.example || !before.contains(entry.example)) continue;
      Datum value = entry.label.empty() ? Datum() : renamed[entry.label];
      for (int steps = 1; !value && steps < kMostSteps; ++steps) {
        const std::string next = shifted(entry.example.value_or(""), type, steps);
        if (taken.insert(next).second) value = next;
      }
      entry.example = renamed[entry.label] = value;
    }
    if (std::ranges::none_of(whole.rows, [&](const InstanceRow& other) { return hasSameKey(row, other); }))
      whole.rows.push_back(row);
  }
  std::vector<Entry> parameters = part.parameters;
  for (Entry& entry : parameters) {
    if (!entry.label.empty() && renamed.contains(entry.label)) entry.example = renamed[entry.label];
  }
  return parameters;
}

}  // namespace rowcover
