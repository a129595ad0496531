#include "base/quote.h"
#include "calculus/drc/program.h"
#include "sql/print.h"

namespace rowcover::drc {
namespace {

class SqlWriter {
 public:
  SqlWriter(const Query& query, const Schema& schema)
      : query_(query), schema_(schema), program_(compile(query)), bound_(query.variables.size()) {}

  std::string answers() {
    Strings from;
    Strings conditions;
    for (const Step& source : program_.sources) from.push_back(bind(source, conditions));
    conditions.push_back(condition(program_.isAnswer));
    const std::string outputs = joinMapped(query_.outputs, ", ", [&](int output) {
      return bound_[output] + " AS " + quoteIdentifier(query_.variables[output].name);
    });
    return fmt::format("SELECT {} WHERE {}",
                       from.empty() ? "true AS holds" : "DISTINCT " + outputs + " FROM " + join(from, ", "),
                       join(conditions, " AND "));
  }

  std::string coverage() {
    const std::string all = answers();
    for (const int output : query_.outputs)
      bound_[output] = "answers." + quoteIdentifier(query_.variables[output].name);
    return fmt::format("WITH answers AS MATERIALIZED ({}) SELECT answers.*, {} FROM answers", all,
                       joinMapped(program_.covers, ", ", [&](const Step& covers) {
                         return "EXISTS (SELECT FROM answers WHERE " + condition(covers) + ")";
                       }));
  }

 private:
  std::string operand(const Argument& argument) const {
    return argument.kind == Argument::Kind::Variable ? bound_[argument.variable]
                                                     : typedLiteral(argument.text, argument.type);
  }

  /// The FROM item of a step that binds variables. DRC has no NULL, so a NULL is no value of a variable.
  std::string bind(const Step& step, Strings& conditions) {
    const std::string alias = fmt::format("t{}", ++aliases_);
    if (step.op == Step::Op::SomeValue) {
      bound_[step.variables[0]] = alias + ".v";
      return "(" +
             joinMapped(query_.variables[step.variables[0]].roots, " UNION ALL ",
                        [&](Origin root) {
                          const Table& table = schema_.tables[root.table];
                          const Column& column = table.columns[root.column];
                          return fmt::format("SELECT {0} AS v FROM {1}{2}", column.sql, table.sql,
                                             column.notNull ? "" : " WHERE " + column.sql + " IS NOT NULL");
                        }) +
             ") " + alias;
    }
    std::vector<int> unbound = step.variables;
    for (size_t i = 0; i < step.leaf.arguments.size(); ++i) {
      const Argument& argument = step.leaf.arguments[i];
      const Column& column = step.leaf.table->columns[i];
      const std::string cell = alias + "." + column.sql;
      if (std::erase(unbound, argument.variable) > 0) {
        bound_[argument.variable] = cell;
        if (!column.notNull) conditions.push_back(cell + " IS NOT NULL");
      } else if (argument.kind != Argument::Kind::Any) {
        conditions.push_back(cell + " = " + operand(argument));
      }
    }
    return step.leaf.table->sql + " " + alias;
  }

  std::string condition(const Step& step) {
    if (step.op == Step::Op::Test) {
      // As text, so that the padding of char(n) is no part of the value.
      const std::string symbol = step.leaf.name == "like" ? "::text LIKE " : " " + step.leaf.name + " ";
      return "(" + operand(step.leaf.arguments[0]) + symbol + operand(step.leaf.arguments[1]) + ")";
    }
    Strings parts;
    const bool binds = step.op == Step::Op::SomeRow || step.op == Step::Op::SomeValue;
    const std::string from = binds ? bind(step, parts) : "";
    for (const Step& child : step.children) parts.push_back(condition(child));
    if (step.op == Step::Op::Not) return "NOT " + parts[0];
    const std::string whole = parts.empty() ? "true" : join(parts, step.op == Step::Op::Any ? " OR " : " AND ");
    return binds              ? fmt::format("EXISTS (SELECT FROM {} WHERE {})", from, whole)
           : parts.size() > 1 ? "(" + whole + ")"
                              : whole;
  }

  const Query& query_;
  const Schema& schema_;
  Program program_;
  Strings bound_;
  int aliases_ = 0;
};

}  // namespace

std::string toSql(const Query& query, const Schema& schema) { return SqlWriter(query, schema).answers(); }
std::string coverageSql(const Query& query, const Schema& schema) { return SqlWriter(query, schema).coverage(); }

std::vector<int> coveredLeaves(const Query& query, const Tuples& rows) {
  const size_t leaves = leavesOf(query.formula).size();
  std::vector<int> covered;
  for (size_t i = 0; i < leaves && !rows.empty(); ++i) {
    if (rows[0][rows[0].size() - leaves + i] == "t") covered.push_back(static_cast<int>(i) + 1);
  }
  return covered;
}

}  // namespace rowcover::drc
