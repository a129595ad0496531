#include "io/store/outcome_json.h"

namespace rowcover {
namespace {

void addRows(Json& json, const char* key, const char* patternKey, const Tuples& rows,
             const std::vector<int>& unstable) {
  json[key] = toJson(withNullsIn(rows, unstable));
  if (unstable.empty() || rows.empty()) return;
  json[patternKey] =
      toJson(mapped(rows, [&](const Tuple& row) { return mapped(unstable, [&](int column) { return row[column]; }); }));
}

/// Release 0.1 stored no patterns.
Tuples rowsFrom(const Json& json, const char* key, const char* patternKey, const std::vector<int>& unstable) {
  Tuples rows = mapped(json.at(key), tupleFrom);
  for (size_t row = 0; row < rows.size(); ++row) {
    const Tuple patterns =
        json.contains(patternKey) ? tupleFrom(json.at(patternKey).at(row)) : Tuple(unstable.size(), kAnyValue);
    for (size_t i = 0; i < std::min(unstable.size(), patterns.size()); ++i) {
      if (static_cast<size_t>(unstable[i]) < rows[row].size()) rows[row][unstable[i]] = patterns[i];
    }
  }
  return rows;
}

Json endingToJson(const Outcome& outcome) {
  if (outcome.error) return {{"error", {{"sqlstate", outcome.error->state}, {"message", outcome.error->message}}}};
  Json json{{"columns", outcome.columns}};
  if (outcome.types) json["types"] = *outcome.types;
  addRows(json, "rows", "patterns", outcome.rows, outcome.unstable);
  json["unstable"] = outcome.unstable;
  if (outcome.ordered) json["ordered"] = true;
  for (const TableChange& change : outcome.changes) {
    Json own{{"table", change.table}, {"columns", change.columns}};
    addRows(own, "removed", "removed_patterns", change.removed, change.unstable);
    addRows(own, "added", "added_patterns", change.added, change.unstable);
    own["unstable"] = change.unstable;
    json["changes"].push_back(own);
  }
  for (const auto& [first, second] : outcome.equalColumns)
    json["equal_columns"].push_back(Json::array({first, second}));
  return json;
}

Outcome endingFrom(const Json& json) {
  if (json.contains("error"))
    return {.types = Strings{},
            .error = Failure{json.at("error").at("sqlstate"), json.at("error").value("message", "")}};
  Outcome outcome{.columns = json.at("columns"),
                  .unstable = json.value("unstable", std::vector<int>{}),
                  .ordered = json.value("ordered", false)};
  outcome.rows = rowsFrom(json, "rows", "patterns", outcome.unstable);
  if (json.contains("types")) outcome.types = json.at("types").get<Strings>();
  for (const Json& own : json.value("changes", Json::array())) {
    TableChange change{.table = own.at("table"), .columns = own.at("columns"), .unstable = own.at("unstable")};
    change.removed = rowsFrom(own, "removed", "removed_patterns", change.unstable);
    change.added = rowsFrom(own, "added", "added_patterns", change.unstable);
    // Whoever reads these rows goes by the columns.
    for (Tuples* rows : {&change.removed, &change.added}) {
      for (Tuple& row : *rows) row.resize(change.columns.size());
    }
    outcome.changes.push_back(std::move(change));
  }
  for (const Json& pair : json.value("equal_columns", Json::array()))
    outcome.equalColumns.emplace_back(pair.at(0), pair.at(1));
  return outcome;
}

}  // namespace

Json toJson(const Tuple& row) {
  return mapped(row, [](const Datum& value) { return value ? Json(*value) : Json(); });
}

Json toJson(const Tuples& rows) {
  return mapped(rows, [](const Tuple& row) { return toJson(row); });
}

Tuple tupleFrom(const Json& row) {
  return mapped(row, [](const Json& value) { return value.is_null() ? Datum() : value.get<std::string>(); });
}

Json toJson(const Outcome& outcome) {
  Json json = endingToJson(outcome);
  if (!outcome.step.empty()) json["step"] = outcome.step;
  for (const Outcome& earlier : outcome.earlierSteps) json["earlier_steps"].push_back(toJson(earlier));
  return json;
}

Outcome outcomeFrom(const Json& json) {
  Outcome outcome = endingFrom(json);
  outcome.step = json.value("step", "");
  outcome.earlierSteps = mapped(json.value("earlier_steps", Json::array()), outcomeFrom);
  return outcome;
}

}  // namespace rowcover
