#include <numeric>

#include "base/error.h"
#include "execution/trial.h"
#include "io/workload/compile.h"
#include "sql/parameter_types.h"
#include "sql/parse_tree.h"
#include "sql/print.h"
#include "sql/syntax.h"

// Each step numbers its own parameters from 1. Here they get numbers that all steps share: first those that a fixture
// gives, and then those that an earlier step's result does.
namespace rowcover {
namespace {

struct Parameter {
  std::string name;
  Type type;
  std::optional<std::pair<size_t, std::string>> result;  ///< The step and the column that supply it.
};

class SequenceCompiler {
 public:
  SequenceCompiler(const QuerySpec& spec, const Workload& workload, Oracle& oracle)
      : spec_(spec), workload_(workload), oracle_(oracle) {}

  Compiled compile() {
    for (const StepSpec& step : spec_.steps) {
      const QuerySpec* query = step.query.empty() ? nullptr : workload_.find(step.query);
      const Source& text = query == nullptr ? step.text : query->text;
      compiled_.stepSources.push_back({text});
      const std::string usualRole = query == nullptr || query->role.empty() ? spec_.role : query->role;
      steps_.all.push_back({step.name, step.role.value_or(usualRole)});
      inStep(statements_.size(),
             [&] { add(step, normalizeStatement(text.text(), query == nullptr ? Dialect() : query->dialect)); });
    }
    number();
    for (size_t step = 0; step < statements_.size(); ++step) inStep(step, [&] { checkTypes(step); });
    compiled_.statement.sql = steps_.sql;
    compiled_.pinned = pinnedBy(spec_, compiled_.statement);
    compiled_.sequence = std::move(steps_);
    return std::move(compiled_);
  }

 private:
  void inStep(size_t step, const std::function<void()>& work) const {
    try {
      work();
    } catch (const QueryError& error) {
      throw QueryError(fmt::format("in step {} ({}): {}", oneLine(spec_.steps[step].name),
                                   compiled_.stepSources[step].text.where(error.offset), error.what()));
    }
  }

  void add(const StepSpec& step, Statement statement) {
    Database& database = oracle_.database();
    checkSyntax(statement.sql, database);
    const std::vector<Type> types = typesOf(step, statement);
    Strings names = statement.parameterNames;
    while (names.size() < types.size()) names.push_back(fmt::format("${}", names.size() + 1));
    std::map<std::string, std::pair<size_t, std::string>> takes = step.takes;
    std::vector<size_t>& own = uses_.emplace_back();
    for (size_t i = 0; i < types.size(); ++i) {
      // One without a name belongs to its step alone.
      const bool isNumbered = names[i].starts_with('$');
      const auto taken = takes.extract(names[i].substr(isNumbered ? 1 : 0));
      const std::string name = isNumbered ? step.name + "." + names[i].substr(1) : names[i];
      if (taken) byName_[name] = resultParameter(taken.mapped(), types[i]);
      if (byName_.try_emplace(name, parameters_.size()).second) parameters_.push_back({name, types[i]});
      own.push_back(byName_.at(name));
    }
    if (!takes.empty())
      throw QueryError(fmt::format("'take' names '{}', which the statement doesn't have{}", takes.begin()->first,
                                   suggestion(takes.begin()->first, names)));
    statements_.push_back(statement.sql);
    results_.push_back(emptyResultOf(statement.sql, types));
  }

  /// What earlier steps say of a parameter's type stands if the statement accepts it, as `:price * :count` needs.
  std::vector<Type> typesOf(const StepSpec& step, Statement& statement) const {
    const std::vector<Type> known = mapped(statement.parameterNames, [&](const std::string& name) {
      const auto taken = step.takes.find(name);
      if (taken == step.takes.end()) return byName_.contains(name) ? parameters_[byName_.at(name)].type : Type();
      const std::optional<Result>& result = results_[taken->second.first];
      if (!result || !contains(result->names, taken->second.second)) return Type();
      const size_t column = std::ranges::find(result->names, taken->second.second) - result->names.begin();
      return oracle_.database().typeWithId(result->typeIds[column]);
    });
    try {
      return parameterTypes(statement.sql, oracle_.database(), known);
    } catch (const QueryError&) {
      statement.sql = withTypedParameters(statement.sql, oracle_.database());
      return parameterTypes(statement.sql, oracle_.database());
    }
  }

  size_t resultParameter(const std::pair<size_t, std::string>& result, const Type& type) {
    const auto& [step, column] = result;
    const std::string name = spec_.steps[step].name + "." + column;
    if (results_[step] && std::ranges::count(results_[step]->names, column) != 1)
      throw QueryError(fmt::format("'take' names {}, but that step has {} of this name{}", oneLine(name),
                                   counted(std::ranges::count(results_[step]->names, column), "column"),
                                   suggestion(column, results_[step]->names)));
    const auto known = std::ranges::find(parameters_, std::optional(result), &Parameter::result);
    if (known != parameters_.end()) return known - parameters_.begin();
    parameters_.push_back({name, type, result});
    return parameters_.size() - 1;
  }

  /// Nothing if only running the statement would tell.
  std::optional<Result> emptyResultOf(const std::string& sql, const std::vector<Type>& types) const {
    const ParseTree tree(sql);
    const Node statement = tree.statement();
    if (isOneOf(statement.type(), {"InsertStmt", "UpdateStmt", "DeleteStmt"}) && !statement["returning_list"])
      return Result();
    if (!canBePrepared(sql)) return {};
    // A write runs even under LIMIT 0, so it is undone.
    try {
      Trial trial(oracle_.database(), "", "");
      const std::string onNulls =
          replaceParameters(sql, [&](int number) { return typedLiteral({}, types.at(number - 1)); });
      return trial.run(fmt::format("WITH own AS ({}\n) SELECT * FROM own LIMIT 0", onNulls));
    } catch (const SqlError&) {
      return {};
    }
  }

  void number() {
    std::vector<size_t> order(parameters_.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_partition(order, [&](size_t i) { return !parameters_[i].result; });
    std::vector<int> numbers(order.size());
    for (const size_t i : order) {
      const Parameter& parameter = parameters_[i];
      if (parameter.result) steps_.all[parameter.result->first].results[steps_.types.size()] = parameter.result->second;
      (parameter.result ? compiled_.resultNames : compiled_.statement.parameterNames).push_back(parameter.name);
      steps_.types.push_back(parameter.type);
      numbers[i] = static_cast<int>(steps_.types.size());
    }
    for (size_t step = 0; step < statements_.size(); ++step) {
      statements_[step] =
          renumberParameters(statements_[step], [&](int own) { return numbers[uses_[step].at(own - 1)]; });
      if (step > 0) steps_.sql += ";";
      const auto begin = static_cast<int>(steps_.sql.size());
      steps_.sql += statements_[step] + "\n";
      compiled_.stepSources[step].span = {begin, static_cast<int>(steps_.sql.size())};
    }
  }

  /// A shared parameter has the type of its first use, which the later ones must accept.
  void checkTypes(size_t step) const {
    if (canBePrepared(statements_[step])) parameterTypes(statements_[step], oracle_.database(), steps_.types);
  }

  const QuerySpec& spec_;
  const Workload& workload_;
  Oracle& oracle_;
  Compiled compiled_;
  Steps steps_;
  Strings statements_;
  std::vector<std::optional<Result>> results_;  ///< By step: its columns.
  std::vector<std::vector<size_t>> uses_;       ///< By step and its own parameter: the place in `parameters_`.
  std::vector<Parameter> parameters_;
  std::map<std::string, size_t> byName_;
};

}  // namespace

Compiled compileSequence(const QuerySpec& spec, const Workload& workload, Oracle& oracle) {
  return SequenceCompiler(spec, workload, oracle).compile();
}

}  // namespace rowcover
