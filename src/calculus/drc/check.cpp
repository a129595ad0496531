#include "base/error.h"
#include "calculus/drc/formula.h"
#include "sql/print.h"

namespace rowcover::drc {
namespace {

using Op = Formula::Op;

void eachLeaf(Formula& formula, const std::function<void(Formula&)>& visit) {
  if (formula.isLeaf()) visit(formula);
  for (Formula& child : formula.children) eachLeaf(child, visit);
}

void standsIn(Variable& variable, const std::set<Origin>& columns, const Type& type, int offset) {
  if (!variable.columns.empty() && variable.type.family() != type.family()) {
    throw QueryError(fmt::format("the variable {} is of type {} here, and of type {} elsewhere", variable.name,
                                 type.name, variable.type.name),
                     offset);
  }
  if (variable.columns.empty()) variable.type = type;
  variable.columns.insert(columns.begin(), columns.end());
}

void typeConstant(Argument& argument, const Type& type, Oracle& oracle) {
  argument.type = type.isNumber() ? Type::named("numeric") : type.unmodified();
  const std::optional<Datum> value =
      argument.quoted || type.isNumber() ? oracle.valueOf(typedLiteral(argument.text, argument.type)) : std::nullopt;
  if (!value)
    throw QueryError(fmt::format("{} is no value of type {}",
                                 argument.quoted ? "'" + argument.text + "'" : argument.text, type.name),
                     argument.offset);
  argument.text = value->value_or("");
}

void checkAtom(Formula& atom, Query& query, const Schema& schema, Oracle& oracle) {
  atom.table = schema.findWritten(atom.name);
  if (atom.table == nullptr || atom.table->isView()) {
    const Strings names = mapped(schema.tables, [](const Table& table) { return table.isView() ? "" : table.name; });
    throw QueryError(fmt::format("there is no table {}{}", atom.name, suggestion(atom.name, names)), atom.span.begin);
  }
  const std::vector<Column>& columns = atom.table->columns;
  if (columns.size() != atom.arguments.size()) {
    throw QueryError(
        fmt::format("{} has {}, not {}", atom.name, counted(columns.size(), "column"), atom.arguments.size()),
        atom.span.begin);
  }
  for (size_t i = 0; i < columns.size(); ++i) {
    Argument& argument = atom.arguments[i];
    if (argument.kind == Argument::Kind::Constant) typeConstant(argument, columns[i].type, oracle);
    if (argument.kind == Argument::Kind::Variable)
      standsIn(query.variables[argument.variable], {{atom.table->id, static_cast<int>(i)}}, columns[i].type,
               argument.offset);
  }
}

void checkTest(Formula& test, const Query& query, Oracle& oracle) {
  const auto variable = std::ranges::find(test.arguments, Argument::Kind::Variable, &Argument::kind);
  const Type type = variable != test.arguments.end() ? query.variables[variable->variable].type
                                                     : Type::named(test.arguments[0].quoted ? "text" : "numeric");
  if (test.name == "like" && (type.kind != Kind::Text || test.arguments[1].kind != Argument::Kind::Constant)) {
    throw QueryError("LIKE needs text on its left and a constant on its right", test.span.begin);
  }
  for (Argument& argument : test.arguments) {
    if (argument.kind == Argument::Kind::Constant) {
      typeConstant(argument, test.name == "like" ? Type::named("text") : type, oracle);
    } else if (const Type& own = query.variables[argument.variable].type; own.family() != type.family()) {
      throw QueryError(fmt::format("{} can't be compared with {}", type.name, own.name), test.span.begin);
    }
  }
}

/// A variable that stands in no table ranges over what it is set equal to.
void inheritDomains(Query& query) {
  const std::vector<bool> standing =
      mapped(query.variables, [](const Variable& variable) { return !variable.columns.empty(); });
  for (size_t round = 0; round < 8; ++round) {
    eachLeaf(query.formula, [&](const Formula& test) {
      for (size_t side = 0; test.op == Op::Test && test.name == "=" && side < 2; ++side) {
        const int own = test.arguments[side].variable;
        const int other = test.arguments[1 - side].variable;
        if (own < 0 || other < 0 || own == other || standing[own] || query.variables[other].columns.empty()) continue;
        standsIn(query.variables[own], query.variables[other].columns, query.variables[other].type, test.span.begin);
      }
    });
  }
  for (const Variable& variable : query.variables) {
    if (variable.columns.empty())
      throw QueryError(fmt::format("the variable {} stands in no table, so it has no domain", variable.name),
                       variable.offset);
  }
}

void closeDomain(Variable& variable, const Schema& schema) {
  std::set<std::pair<Origin, Origin>> inclusions;
  for (size_t known = 0; known != variable.columns.size();) {
    known = variable.columns.size();
    for (const Table& table : schema.tables) {
      for (const ForeignKey& key : table.foreignKeys) {
        const bool alwaysChecked = key.columns.size() == 1 || std::ranges::all_of(key.columns, [&](int column) {
                                     return table.columns[column].notNull;
                                   });
        for (size_t i = 0; i < key.columns.size(); ++i) {
          const Origin child{table.id, key.columns[i]};
          const Origin parent{key.parent, key.parentColumns[i]};
          if (!variable.columns.contains(child) && !variable.columns.contains(parent)) continue;
          variable.columns.insert({child, parent});
          if (alwaysChecked) inclusions.emplace(child, parent);
        }
      }
    }
  }
  // A column drops out if a chain of foreign keys leads from it to one that stays.
  variable.roots = variable.columns;
  const std::function<bool(Origin, Origin, size_t)> leadsToRoot = [&](Origin from, Origin start, size_t steps) {
    return steps > 0 && std::ranges::any_of(inclusions, [&](const auto& link) {
             return link.first == from && link.second != start &&
                    (variable.roots.contains(link.second) || leadsToRoot(link.second, start, steps - 1));
           });
  };
  for (const Origin column : variable.columns) {
    if (leadsToRoot(column, column, 8)) variable.roots.erase(column);
  }
}

/// The variables that the formula confines to values in the database. Adds those that a quantifier leaves loose.
std::set<int> confined(const Formula& formula, std::set<int>& loose) {
  if (formula.op == Op::Forall) {
    confined(negated(formula), loose);
    return {};
  }
  if (formula.isLeaf()) {
    const bool equalsConstant = formula.name == (formula.positive ? "=" : "<>") && formula.freeVariables().size() == 1;
    return (formula.op == Op::Atom ? formula.positive : equalsConstant) ? formula.freeVariables() : std::set<int>{};
  }
  std::set<int> result = confined(formula.children[0], loose);
  for (size_t i = 1; i < formula.children.size(); ++i) {
    std::set<int> own = confined(formula.children[i], loose);
    if (formula.op == Op::Or) std::erase_if(result, [&](int variable) { return !own.contains(variable); });
    if (formula.op == Op::And) result.merge(own);
  }
  for (const Formula& child : formula.op == Op::And ? formula.children : std::vector<Formula>{}) {
    std::set<int> sides =
        child.op == Op::Test && child.name == (child.positive ? "=" : "<>") ? child.freeVariables() : std::set<int>{};
    if (std::ranges::any_of(sides, [&](int variable) { return result.contains(variable); })) result.merge(sides);
  }
  for (const int variable : formula.variables) {
    if (result.erase(variable) == 0) loose.insert(variable);
  }
  return result;
}

void shift(Formula& formula, const std::vector<int>& numbers, int leaves) {
  formula.leaf += formula.isLeaf() ? leaves : 0;
  formula.span = {};
  for (int& variable : formula.variables) variable = numbers[variable];
  for (Argument& argument : formula.arguments)
    argument.variable = argument.variable < 0 ? -1 : numbers[argument.variable];
  for (Formula& child : formula.children) shift(child, numbers, leaves);
}

}  // namespace

void check(Query& query, const Schema& schema, Oracle& oracle) {
  eachLeaf(query.formula, [&](Formula& leaf) {
    if (leaf.op == Op::Atom) checkAtom(leaf, query, schema, oracle);
  });
  inheritDomains(query);
  eachLeaf(query.formula, [&](Formula& leaf) {
    if (leaf.op == Op::Test) checkTest(leaf, query, oracle);
  });
  for (Variable& variable : query.variables) closeDomain(variable, schema);
  std::set<int> loose;
  confined({.op = Op::Exists, .children = {query.formula}, .variables = query.outputs}, loose);
  if (loose.empty()) return;
  query.warnings.push_back(fmt::format(
      "it is not domain independent: no table confines {}, which therefore ranges over the values in its columns",
      joinMapped(loose, ", ", [&](int variable) { return query.variables[variable].name; })));
}

Query difference(const Query& first, const Query& second, const Schema& schema) {
  if (first.outputs.size() != second.outputs.size()) {
    throw QueryError(fmt::format("the two queries have {} and {}", counted(first.outputs.size(), "output"),
                                 counted(second.outputs.size(), "output")));
  }
  Query result = first;
  std::vector<int> unchanged(first.variables.size());
  for (size_t i = 0; i < unchanged.size(); ++i) unchanged[i] = static_cast<int>(i);
  std::vector<int> numbers;
  for (const Variable& variable : second.variables) {
    // Outputs are declared first.
    const bool isOutput = numbers.size() < second.outputs.size();
    numbers.push_back(isOutput ? first.outputs[numbers.size()] : static_cast<int>(result.variables.size()));
    if (!isOutput) result.variables.push_back(variable);
    if (isOutput) standsIn(result.variables[numbers.back()], variable.columns, variable.type, -1);
  }
  for (const int output : result.outputs) closeDomain(result.variables[output], schema);
  result.formula = {.op = Op::And, .children = {first.formula, negated(second.formula)}};
  shift(result.formula.children[0], unchanged, 0);
  shift(result.formula.children[1], numbers, static_cast<int>(leavesOf(first.formula).size()));
  for (const std::string& warning : second.warnings) addUnique(result.warnings, warning);
  return result;
}

}  // namespace rowcover::drc
