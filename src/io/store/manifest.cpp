#include "io/store/manifest.h"

#include <utility>

#include "base/error.h"
#include "io/store/outcome_json.h"

namespace rowcover {
namespace {

constexpr int kFormat = 1;

using rowcover::toJson;

Json toJson(const CodePlace& code) {
  Json json{
      {"kind", code.kind},    {"name", code.name}, {"table", code.table},        {"begin", code.span.begin},
      {"end", code.span.end}, {"file", code.file}, {"line", code.position.line}, {"column", code.position.column}};
  if (code.isWithCheck) json["with_check"] = true;
  return json;
}

Json toJson(const Branch& branch) {
  Json json{{"id", branch.number},
            {"text", branch.text},
            {"outcome", nameOf(branch.outcome)},
            {"line", branch.position.line},
            {"column", branch.position.column},
            {"state", nameOf(branch.state)},
            {"span", {branch.span.begin, branch.span.end}}};
  if (!branch.view.empty()) json["view"] = branch.view;
  if (!branch.policy.empty()) json["policy"] = branch.policy;
  if (branch.isStep) json["step"] = true;
  if (!branch.code.kind.empty()) json["code"] = toJson(branch.code);
  if (!branch.reason.empty()) json["reason"] = branch.reason;
  return json;
}

template <typename Enum>
Enum named(const Json& name, std::initializer_list<Enum> values) {
  const auto found = std::ranges::find_if(values, [&](Enum value) { return name == nameOf(value); });
  return found == values.end() ? *std::rbegin(values) : *found;
}

CodePlace codeFrom(const Json& json) {
  return {json.value("kind", ""),
          json.value("name", ""),
          json.value("table", ""),
          {json.value("begin", -1), json.value("end", -1)},
          json.value("file", ""),
          {json.value("line", 1), json.value("column", 1)},
          nullptr,
          json.value("with_check", false)};
}

Branch branchFrom(const Json& json) {
  const Json span = json.value("span", Json{-1, -1});
  return {.number = json.at("id"),
          .text = json.at("text"),
          .outcome = named(json.at("outcome"), {Truth::True, Truth::False, Truth::Null}),
          .span = {span.at(0), span.at(1)},
          .view = json.value("view", ""),
          .state = named(json.at("state"),
                         {BranchState::Covered, BranchState::Unreachable, BranchState::Bounded, BranchState::Unknown}),
          .reason = json.value("reason", ""),
          .policy = json.value("policy", ""),
          .position = {json.value("line", 1), json.value("column", 1)},
          .code = codeFrom(json.value("code", Json::object())),
          .isStep = json.value("step", false)};
}

Json toJson(const Fixture& fixture) {
  Outcome expected = fixture.expected;
  if (!fixture.wholeChanges.empty()) expected.changes = fixture.wholeChanges;
  Json json{{"file", fixture.file},     {"goal", nameOf(fixture.goal)},         {"covers", fixture.covers},
            {"size", fixture.rowCount}, {"params", toJson(fixture.parameters)}, {"expected", toJson(expected)}};
  if (!fixture.parameterNames.empty()) json["param_names"] = fixture.parameterNames;
  if (fixture.otherResult) json["other"] = toJson(*fixture.otherResult);
  return json;
}

Json toJson(const Finding& finding) {
  Json json{{"kind", finding.kind},    {"message", finding.message},    {"remedy", finding.remedy},
            {"text", finding.excerpt}, {"line", finding.position.line}, {"column", finding.position.column}};
  if (!finding.code.kind.empty()) json["code"] = toJson(finding.code);
  if (finding.witness) json.update(toJson(*finding.witness));
  return json;
}

Fixture fixtureFrom(const Json& json) {
  Fixture fixture{.goal = goalKindNamed(json.at("goal")),
                  .rowCount = json.value("size", 0U),
                  .parameters = tupleFrom(json.value("params", Json::array())),
                  .expected = outcomeFrom(json.at("expected")),
                  .covers = json.value("covers", std::vector<int>{}),
                  .file = json.at("file"),
                  .parameterNames = json.value("param_names", Strings{})};
  if (json.contains("other")) fixture.otherResult = outcomeFrom(json.at("other"));
  return fixture;
}

const std::map<std::string, bool Solution::*> kFlags = {
    {"capped", &Solution::capped},   {"empty", &Solution::provedEmpty},  {"exhausted", &Solution::exhausted},
    {"sampled", &Solution::sampled}, {"timed_out", &Solution::timedOut}, {"unanswered", &Solution::unanswered}};

const std::map<std::string, std::string QueryRecord::*> kTexts = {
    {"error", &QueryRecord::error}, {"skipped", &QueryRecord::skipped}, {"sql", &QueryRecord::sql},
    {"role", &QueryRecord::role},   {"stamp", &QueryRecord::stamp},     {"layout_stamp", &QueryRecord::layoutStamp}};

Json toJson(const QueryRecord& record) {
  const Solution& solution = record.solution;
  Json json{{"name", record.name}, {"tables", solution.tables}};
  for (const auto& [key, text] : kTexts) {
    if (!(record.*text).empty()) json[key] = record.*text;
  }
  for (const Step& step : record.steps) {
    Json own{{"name", step.name}, {"role", step.role}, {"results", Json::object()}};
    for (const auto& [position, column] : step.results) own["results"][std::to_string(position + 1)] = column;
    json["steps"].push_back(own);
  }
  if (solution.rowBound > 0) json["row_bound"] = solution.rowBound;
  if (solution.sizeLimit > 0) json["size_limit"] = solution.sizeLimit;
  for (const auto& [key, flag] : kFlags) {
    if (solution.*flag) json[key] = true;
  }
  if (!solution.notes.empty()) json["notes"] = solution.notes;
  json["branches"] = mapped(solution.branches, [](const Branch& branch) { return toJson(branch); });
  if (!record.findings.empty())
    json["findings"] = mapped(record.findings, [](const Finding& finding) { return toJson(finding); });
  json["fixtures"] = Json::array();
  for (const Fixture& fixture : solution.fixtures) {
    if (!fixture.lacksExpectation) json[fixture.expected.error ? "failing" : "fixtures"].push_back(toJson(fixture));
  }
  return json;
}

QueryRecord recordFrom(const Json& json) {
  Solution solution{.branches = mapped(json.at("branches"), branchFrom),
                    .fixtures = mapped(json.at("fixtures"), fixtureFrom),
                    .tables = json.value("tables", Strings{}),
                    .rowBound = json.value("row_bound", 0),
                    .sizeLimit = json.value("size_limit", 0),
                    .notes = json.value("notes", Strings{})};
  append(solution.fixtures, mapped(json.value("failing", Json::array()), fixtureFrom));
  for (const auto& [key, flag] : kFlags) solution.*flag = json.value(key, false);
  QueryRecord record{json.at("name"), std::move(solution)};
  for (const auto& [key, text] : kTexts) record.*text = json.value(key, "");
  for (const Json& own : json.value("steps", Json::array())) {
    Step& step = record.steps.emplace_back(Step{own.at("name"), own.at("role")});
    for (const auto& [number, column] : own.at("results").items())
      step.results[std::strtoul(number.c_str(), nullptr, 10) - 1] = column;
  }
  return record;
}

/// A branch, a row or a list of names on a line of its own, so that changes make short diffs.
void print(const Json& json, const std::string& indent, std::string& out) {
  const auto isDeep = [](const Json& part) {
    return part.is_structured() && std::ranges::any_of(part, &Json::is_structured);
  };
  const bool flat = json.is_array() ? std::ranges::none_of(json, &Json::is_structured)
                                    : !json.is_object() || std::ranges::none_of(json, isDeep);
  if (flat && !(json.is_object() && json.contains("fixtures"))) {
    out += json.dump(-1, ' ', false, Json::error_handler_t::replace);
    return;
  }
  out += json.is_array() ? '[' : '{';
  for (const auto& item : json.items()) {
    out += "\n  " + indent + (json.is_object() ? Json(item.key()).dump() + ": " : "");
    print(item.value(), indent + "  ", out);
    out += ',';
  }
  out.back() = '\n';
  out += indent + (json.is_array() ? ']' : '}');
}

void dropLayout(Json& json) {
  for (const char* key : {"line", "column", "span", "begin", "end", "stamp", "layout_stamp", "sql"}) {
    if (json.is_object()) json.erase(key);
  }
  for (Json& part : json) {
    if (part.is_structured()) dropLayout(part);
  }
}

}  // namespace

const QueryRecord* Manifest::find(const std::string& name) const {
  const auto found = std::ranges::find(queries, name, &QueryRecord::name);
  return found == queries.end() ? nullptr : &*found;
}

std::string printManifest(const Manifest& manifest) {
  std::string text = fmt::format("{{\n  \"format\": {},\n  \"index\": true,\n  \"queries\": [", kFormat);
  for (const QueryRecord& record : manifest.queries) {
    text += &record == manifest.queries.data() ? "\n    " : ",\n    ";
    print(toJson(record), "    ", text);
  }
  Json seeded = Json::object();
  for (const auto& [table, rows] : manifest.seeded)
    seeded[table] = {{"count", rows.count}, {"key", rows.keyColumns}, {"keys", toJson(rows.keys)}};
  text += "\n  ],\n  \"seeded\": ";
  print(seeded, "  ", text);
  return text + "\n}\n";
}

Manifest parseManifest(const std::string& where, const std::string& text) {
  Manifest manifest;
  try {
    // Each query is taken as soon as it is parsed, so that a large manifest is never held twice.
    const Json json = Json::parse(text, [&](int depth, Json::parse_event_t event, const Json& part) {
      if (depth == 1 && event == Json::parse_event_t::value && part.is_number() && part > kFormat) {
        throw InputError(fmt::format("{}: format {} is from a newer rowcover; this one reads format {}", where,
                                     part.dump(), kFormat));
      }
      if (depth != 2 || event != Json::parse_event_t::object_end || !part.contains("fixtures")) return true;
      manifest.queries.push_back(recordFrom(part));
      return false;
    });
    if (json.at("format") != kFormat || !json.at("queries").empty())
      throw InputError(where + ": not a manifest of rowcover's");
    manifest.isIndex = json.value("index", false);
    const Json seeded = json.value("seeded", Json::object());
    for (const auto& [table, rows] : seeded.items())
      manifest.seeded[table] = {rows.at("count"), rows.at("key"), mapped(rows.at("keys"), tupleFrom)};
  } catch (const Json::exception& error) {
    const std::string message = error.what();
    throw InputError(fmt::format("{}: not a manifest of rowcover's: {}", where, message.substr(message.find(' ') + 1)));
  }
  for (QueryRecord& record : manifest.queries) {
    for (Fixture& fixture : record.solution.fixtures) {
      if (fixture.file.starts_with('/') || contains(split(fixture.file, '/'), "..") ||
          !fixture.file.ends_with(".sql")) {
        throw InputError(fmt::format("{}: '{}' is no .sql file inside the folder", where, oneLine(fixture.file)));
      }
    }
  }
  return manifest;
}

bool saySame(const std::string& first, const std::string& second) {
  std::array both{Json::parse(first, nullptr, false), Json::parse(second, nullptr, false)};
  for (Json& json : both) {
    if (json.is_discarded()) return false;
    dropLayout(json);
  }
  return both[0] == both[1];
}

}  // namespace rowcover
