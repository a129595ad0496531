#include "io/workload/workload.h"

#include <fnmatch.h>

#include "base/error.h"
#include "base/limits.h"
#include "config/defaults.h"
#include "io/workload/query_files.h"
#include "io/workload/yaml.h"

namespace rowcover {
namespace {

namespace fs = std::filesystem;
using Fields = std::map<std::string, Yaml>;

void readSettings(const Yaml& node, Settings& settings) {
  for (const auto& [key, value] : node.fields(Settings::keys()))
    settings.set(key, join(value.texts(), ","), value.place().where());
}

const Yaml& required(const Fields& fields, const std::string& key, const Yaml& owner) {
  if (!fields.contains(key)) owner.fail(fmt::format("'{}' is missing", key));
  return fields.at(key);
}

std::string onlyOneOf(const Fields& fields, const Strings& keys, const Yaml& owner) {
  Strings given = keys;
  std::erase_if(given, [&](const std::string& key) { return !fields.contains(key); });
  if (given.size() != 1)
    owner.fail(fmt::format("give exactly one of {}{}", join(keys, ", "),
                           given.empty() ? "" : ", not " + join(given, " and ")));
  return given[0];
}

Strings textsOf(const Fields& fields, const std::string& key) {
  return fields.contains(key) ? fields.at(key).texts() : Strings{};
}

std::string withoutSigil(const std::string& name) {
  return name.substr(!name.empty() && mentions("$:@", name.substr(0, 1)) ? 1 : 0);
}

std::map<std::string, Datum> readParameters(const Yaml& node) {
  std::map<std::string, Datum> values;
  if (!node.isMap()) {
    for (const Yaml& item : node.items()) values.emplace(std::to_string(values.size() + 1), item.datum());
    return values;
  }
  for (const auto& [key, value] : node.entries()) {
    if (!values.emplace(withoutSigil(key.text()), value.datum()).second) key.fail("the parameter is given twice");
  }
  return values;
}

std::vector<QuerySpec> readFiles(const Yaml& node, const fs::path& folder) {
  std::vector<QuerySpec> queries;
  for (const Yaml& pattern : node.items()) {
    for (const fs::path& file : filesMatching(pattern.text(), folder, pattern.place().where()))
      append(queries, queriesInFile(file));
  }
  return queries;
}

void readSet(const Fields& fields, QuerySpec& query) {
  for (const auto& [name, value] :
       fields.contains("set") ? fields.at("set").entries() : std::vector<std::pair<Yaml, Yaml>>{})
    query.settings[lower(name.text())] = value.datum().value_or("");
}

/// The keys that any entry can have.
void readOptions(const Fields& fields, QuerySpec& query) {
  if (fields.contains("params")) query.parameters = readParameters(fields.at("params"));
  if (fields.contains("same_as")) query.sameAs = fields.at("same_as").source();
  if (fields.contains("every_row")) query.everyRow = fields.at("every_row").source();
  if (fields.contains("role")) query.role = fields.at("role").text();
  readSet(fields, query);
  for (const Yaml& kind : fields.contains("accept") ? fields.at("accept").items() : std::vector<Yaml>{}) {
    if (!contains(kKindsOfFinding, kind.text()))
      kind.fail(
          fmt::format("'{}' is no kind of finding; those are {}", oneLine(kind.text()), join(kKindsOfFinding, ", ")));
    query.accepted.push_back(kind.text());
  }
}

std::vector<Exception> readExceptions(const Fields& fields) {
  std::vector<Exception> exceptions;
  for (const Yaml& name : fields.contains("exclude") ? fields.at("exclude").items() : std::vector<Yaml>{})
    exceptions.push_back({name.place(), name.text(), [](QuerySpec& query) { query.isExcluded = true; }});
  for (const auto& [name, options] :
       fields.contains("for") ? fields.at("for").entries() : std::vector<std::pair<Yaml, Yaml>>{}) {
    const Fields own = options.fields({"params", "same_as", "every_row", "role", "set", "accept"});
    exceptions.push_back({name.place(), name.text(), [own](QuerySpec& query) { readOptions(own, query); }});
  }
  return exceptions;
}

/// "cart.id"
std::pair<size_t, std::string> readResult(const Yaml& node, const std::vector<StepSpec>& earlier) {
  const std::string text = node.text();
  for (size_t step = 0; step < earlier.size(); ++step) {
    if (text.starts_with(earlier[step].name + ".")) return {step, text.substr(earlier[step].name.size() + 1)};
  }
  const Strings names = mapped(earlier, [](const StepSpec& step) { return step.name; });
  node.fail(fmt::format("'{}' is not an earlier step and one of its columns, as in cart.id{}", oneLine(text),
                        suggestion(text.substr(0, text.find('.')), names)));
}

std::vector<StepSpec> readSteps(const Yaml& node) {
  std::vector<StepSpec> steps;
  for (const Yaml& item : node.items()) {
    const Fields fields = item.isMap() ? item.fields({"name", "sql", "query", "role", "take"}) : Fields{};
    const bool namesQuery = item.isMap() ? onlyOneOf(fields, {"sql", "query"}, item) == "query"
                                         : trim(item.text()).find_first_of(" \t\n") == std::string::npos;
    const Yaml& body = item.isMap() ? fields.at(namesQuery ? "query" : "sql") : item;
    StepSpec step{.text = namesQuery ? body.place() : body.source(), .query = namesQuery ? body.text() : ""};
    step.name = fields.contains("name") ? fields.at("name").text()
                : namesQuery            ? step.query
                                        : std::to_string(steps.size() + 1);
    if (std::ranges::count(steps, step.name, &StepSpec::name) > 0)
      item.fail(fmt::format("an earlier step is called '{}' too; give one of them a 'name'", oneLine(step.name)));
    if (fields.contains("role")) step.role = fields.at("role").text();
    for (const auto& [name, result] :
         fields.contains("take") ? fields.at("take").entries() : std::vector<std::pair<Yaml, Yaml>>{})
      step.takes[withoutSigil(name.text())] = readResult(result, steps);
    steps.push_back(std::move(step));
  }
  if (steps.size() < 2) node.fail("a sequence has at least two steps; one statement goes under 'sql'");
  return steps;
}

std::vector<QuerySpec> queriesOf(const std::string& form, const Fields& fields, const Yaml& node,
                                 const fs::path& folder) {
  const Yaml& body = fields.at(form);
  std::vector<QuerySpec> queries(1);
  if (form.starts_with("file")) {
    queries = readFiles(body, folder);
  } else if (form == "steps") {
    for (const char* key : {"same_as", "every_row"}) {
      if (fields.contains(key)) fields.at(key).fail(fmt::format("'{}' is for one statement, not for a sequence", key));
    }
    queries[0] = {.name = required(fields, "name", node).text(),
                  .kind = QuerySpec::Kind::Sequence,
                  .text = body.place(),
                  .steps = readSteps(body)};
  } else {
    queries[0] = {required(fields, "name", node).text(),
                  form == "sql"   ? QuerySpec::Kind::Sql
                  : form == "drc" ? QuerySpec::Kind::Drc
                                  : QuerySpec::Kind::Difference,
                  form == "difference" ? body.place() : body.source()};
  }
  if (form == "difference") {
    if (body.texts().size() != 2) body.fail("a difference is a list of two query names");
    queries[0].withRows = {body.texts()[0]};
    queries[0].withoutRows = {body.texts()[1]};
  }
  if (fields.contains("name") && form.starts_with("file")) {
    // In a file of several sections, the name picks one.
    const std::string name = fields.at("name").text();
    const Strings sections = mapped(queries, [](const QuerySpec& query) { return query.name; });
    if (queries.size() > 1) std::erase_if(queries, [&](const QuerySpec& query) { return query.name != name; });
    if (queries.empty())
      fields.at("name").fail(fmt::format("the file has no section '{}'{}", oneLine(name), suggestion(name, sections)));
    queries[0].name = name;
    queries[0].scope.clear();
  }
  return queries;
}

/// `usual` has what the top level says about all queries.
void readEntry(const Yaml& node, const QuerySpec& usual, Workload& workload) {
  const Fields fields = node.fields({"name", "sql", "file", "files", "functions", "drc", "difference", "steps",
                                     "params", "same_as", "every_row", "role", "set", "accept", "exclude", "for"});
  const std::string form = onlyOneOf(fields, {"sql", "file", "files", "functions", "drc", "difference", "steps"}, node);
  std::vector<QuerySpec> queries = form == "functions" ? std::vector<QuerySpec>{{.text = fields.at(form).place()}}
                                                       : queriesOf(form, fields, node, workload.folder);
  for (QuerySpec& query : queries) {
    query.role = usual.role;
    query.settings = usual.settings;
    query.accepted = usual.accepted;
    readOptions(fields, query);
  }
  if (form == "functions")
    return workload.routines.push_back({fields.at(form).texts(), queries[0], readExceptions(fields)});
  scopeNames(queries);
  applyExceptions(readExceptions(fields), queries);
  append(workload.queries, queries);
}

QuerySpec readScenario(const Yaml& node, const QuerySpec& usual) {
  const Fields fields = node.fields({"name", "rows", "empty", "role"});
  if (!fields.contains("rows") && !fields.contains("empty"))
    node.fail("a scenario lists queries under 'rows', 'empty' or both");
  QuerySpec scenario{.name = required(fields, "name", node).text(),
                     .kind = QuerySpec::Kind::Scenario,
                     .text = node.place(),
                     .withoutRows = textsOf(fields, "empty"),
                     .role = fields.contains("role") ? fields.at("role").text() : usual.role,
                     .settings = usual.settings};
  for (const Yaml& item : fields.contains("rows") ? fields.at("rows").items() : std::vector<Yaml>{}) {
    if (!item.isMap()) scenario.withRows.push_back(item.text());
    for (const auto& [name, count] : item.isMap() ? item.entries() : std::vector<std::pair<Yaml, Yaml>>{}) {
      const std::optional<Rational> number = Rational::parse(count.text());
      if (!number || !number->isInteger() || *number < 1 || *number > limits::kCopiesOfRow)
        count.fail(fmt::format("a number of rows goes from 1 to {}", limits::kCopiesOfRow));
      scenario.withRows.push_back(name.text());
      scenario.rowCounts[name.text()] = static_cast<int>(number->numerator());
    }
  }
  return scenario;
}

Rule readRule(const Yaml& node) {
  const Fields fields = node.fields({"table", "unique", "foreign_key", "references", "to", "from", "determines",
                                     "check", "column", "values", "examples"});
  const std::string form =
      onlyOneOf(fields, {"unique", "foreign_key", "determines", "check", "values", "examples"}, node);
  if (fields.at(form).items().empty()) node.fail(fmt::format("'{}' is an empty list", form));
  Rule rule{.place = node.place(),
            .table = required(fields, "table", node).text(),
            .unique = textsOf(fields, "unique"),
            .foreignKey = textsOf(fields, "foreign_key"),
            .referencedColumns = textsOf(fields, "to"),
            .dependents = textsOf(fields, "determines"),
            .values = textsOf(fields, "values"),
            .examples = textsOf(fields, "examples")};
  if (form == "foreign_key") rule.references = required(fields, "references", node).text();
  if (form == "determines") rule.determinants = required(fields, "from", node).texts();
  if (form == "check") rule.check = fields.at("check").source();
  if (form == "values" || form == "examples") rule.column = required(fields, "column", node).text();
  return rule;
}

void checkNames(const Workload& workload) {
  std::map<std::string, const QuerySpec*> byName;
  for (const QuerySpec& query : workload.queries) {
    const auto [first, added] = byName.emplace(query.name, &query);
    if (!added)
      throw InputError(fmt::format("{}: the name '{}' is already used at {}", query.text.where(), oneLine(query.name),
                                   first->second->text.where()));
  }
  for (const QuerySpec& query : workload.queries) {
    Strings operands = query.withRows;
    append(operands, query.withoutRows);
    for (const StepSpec& step : query.steps) {
      if (step.query.empty() || (byName.contains(step.query) && byName[step.query]->kind == QuerySpec::Kind::Sql))
        continue;
      throw InputError(fmt::format("{}: there is no SQL query '{}'{}", step.text.where(), oneLine(step.query),
                                   suggestion(step.query, workload.names())));
    }
    for (const std::string& name : operands) {
      if (!byName.contains(name)) {
        const Strings known = mapped(byName, [](const auto& entry) { return entry.first; });
        throw InputError(
            fmt::format("{}: there is no query '{}'{}", query.text.where(), oneLine(name), suggestion(name, known)));
      }
      // A difference may build on earlier ones only, which rules out cycles.
      const QuerySpec& operand = *byName[name];
      if (operand.kind == QuerySpec::Kind::Scenario || operand.kind == QuerySpec::Kind::Sequence ||
          (operand.kind == QuerySpec::Kind::Difference && &operand >= &query)) {
        throw InputError(fmt::format("{}: '{}' is a scenario, a sequence, or a difference that is not defined yet",
                                     query.text.where(), oneLine(name)));
      }
    }
  }
}

}  // namespace

const QuerySpec* Workload::find(const std::string& name) const {
  const auto found = std::ranges::find(queries, name, &QuerySpec::name);
  return found == queries.end() ? nullptr : &*found;
}

void applyExceptions(const std::vector<Exception>& exceptions, std::vector<QuerySpec>& queries) {
  for (const Exception& exception : exceptions) {
    bool hasMatch = false;
    for (QuerySpec& query : queries) {
      if (query.name != exception.pattern && fnmatch(exception.pattern.c_str(), query.name.c_str(), 0) != 0) continue;
      exception.apply(query);
      hasMatch = true;
    }
    if (hasMatch) continue;
    const Strings names = mapped(queries, [](const QuerySpec& query) { return query.name; });
    throw InputError(fmt::format("{}: this entry has no query '{}'{}", exception.place.where(),
                                 oneLine(exception.pattern), suggestion(exception.pattern, names)));
  }
}

Settings defaultSettings() {
  Settings settings;
  readSettings(Yaml::parse({"config/defaults.yaml", embedded::defaults}), settings);
  return settings;
}

Workload parseWorkload(const Source& source, const fs::path& folder) {
  const Yaml root = Yaml::parse(source);
  const Fields fields = root.fields({"schema", "queries", "scenarios", "rules", "settings", "role", "set", "accept"});
  const auto itemsOf = [&](const std::string& key) {
    return fields.contains(key) ? fields.at(key).items() : std::vector<Yaml>{};
  };
  Workload workload{.settings = defaultSettings(), .folder = folder};
  QuerySpec usual;
  readOptions(fields, usual);
  for (const Yaml& part : required(fields, "schema", root).items())
    append(workload.schema, schemaParts(part.text(), folder, part.place().where()));
  for (const Yaml& entry : required(fields, "queries", root).items()) readEntry(entry, usual, workload);
  for (const Yaml& entry : itemsOf("scenarios")) workload.queries.push_back(readScenario(entry, usual));
  for (const Yaml& entry : itemsOf("rules")) workload.rules.push_back(readRule(entry));
  if (fields.contains("settings")) readSettings(fields.at("settings"), workload.settings);
  scopeNames(workload.queries);
  checkNames(workload);
  return workload;
}

Workload readWorkload(const fs::path& file) {
  return parseWorkload(Source::read(file, limits::kWorkloadBytes), file.parent_path());
}

}  // namespace rowcover
