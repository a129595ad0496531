#include <map>

#include "base/error.h"
#include "base/quote.h"
#include "calculus/drc/program.h"

namespace rowcover::drc {
namespace {

/// Variables to quantify, and what must hold of them.
struct Block {
  Strings variables;
  Strings conjuncts;

  std::string text() const {
    const std::string body = "(" + join(conjuncts, " and ") + ")";
    return variables.empty() ? body : "exists " + join(variables, ", ") + " " + body;
  }
};

[[noreturn]] void outside(const std::string& construct, int offset = -1) {
  throw QueryError(
      fmt::format("{} is outside the first-order fragment that the chase takes; use --algorithm search", construct),
      offset);
}

class DrcWriter {
 public:
  explicit DrcWriter(const rowcover::Query& query) : query_(query), used_(usedColumns(query.root, query.outputs)) {}

  std::string write() {
    if (!query_.writes.empty()) outside("a statement that writes");
    Block block;
    add(*query_.root, block);
    Strings outputs;
    for (const ExprPtr& output : query_.outputs) {
      const std::string name = term(output);
      if (std::erase(block.variables, name) > 0) outputs.push_back(name);
    }
    if (block.conjuncts.empty()) outside("a query without a table");
    return fmt::format("{{ ({}) | {} }}", join(outputs, ", "), block.text());
  }

 private:
  std::string declare(int column, const std::string& name, Block& block) {
    const char initial = lower(name)[name.size() > 2 && name[1] == '_' ? 2 : 0];
    const char letter = initial >= 'a' && initial <= 'z' ? initial : 'v';
    block.variables.push_back(fmt::format("{}{}", letter, ++counts_[letter]));
    return terms_[column] = block.variables.back();
  }

  void add(const Plan& plan, Block& block) {
    switch (plan.op) {
      case Plan::Op::Scan: {
        Strings arguments;
        for (const Column& column : plan.table->columns) {
          const int id = plan.columns[arguments.size()];
          arguments.push_back(used_.contains(id) ? declare(id, column.name, block) : "*");
        }
        const bool plain = plan.table->sql.find_first_of("\"$") == std::string::npos;
        return block.conjuncts.push_back(
            (plain ? plan.table->sql : quoteIdentifier(plan.table->schema + "." + plan.table->name)) + "(" +
            join(arguments, ", ") + ")");
      }
      case Plan::Op::Append:
      case Plan::Op::Intersect:
      case Plan::Op::Except:
        return addSetOperation(plan, block);
      case Plan::Op::Window:
        outside("a window function");
      case Plan::Op::Function:
        outside("a set-returning function");
      case Plan::Op::Recursive:
      case Plan::Op::WorkTable:
        outside("recursion");
      default:
        if (plan.join != Plan::JoinType::Inner) outside("an outer join");
        if (!plan.aggregations.empty() || !plan.groupingSets.empty()) outside("an aggregate");
        if (plan.cutsRows()) outside("LIMIT, OFFSET or DISTINCT ON");
        for (const PlanPtr& input : plan.inputs) add(*input, block);
        if (plan.condition && plan.condition->value != "t") addCondition(plan.condition, block);
        for (const Definition& definition : plan.definitions) terms_[definition.column] = term(definition.expr);
    }
  }

  void addSetOperation(const Plan& plan, Block& block) {
    if (plan.op == Plan::Op::Except && plan.keepsDuplicates) outside("EXCEPT ALL");
    if (plan.op != Plan::Op::Append) add(*plan.inputs[0], block);
    for (size_t i = 0; i < plan.columns.size(); ++i) {
      terms_[plan.columns[i]] =
          plan.op == Plan::Op::Append ? declare(plan.columns[i], "u", block) : terms_[plan.inputs[0]->columns[i]];
    }
    Strings arms;
    for (size_t index = plan.op == Plan::Op::Append ? 0 : 1; index < plan.inputs.size(); ++index) {
      Block arm;
      add(*plan.inputs[index], arm);
      for (size_t i = 0; i < plan.columns.size(); ++i) {
        const std::string& own = terms_[plan.inputs[index]->columns[i]];
        if (plan.op == Plan::Op::Append && !contains(arm.variables, own)) outside("a constant in a UNION or VALUES");
        arm.conjuncts.push_back(terms_[plan.columns[i]] + " = " + own);
      }
      arms.push_back(arm.text());
    }
    block.conjuncts.push_back((plan.op == Plan::Op::Except ? "not (" : "(") + join(arms, " or ") + ")");
  }

  std::string term(const ExprPtr& expr) {
    if (expr->known && expr->value && !expr->readsClock)
      return expr->type.isNumber() ? expr->value.value_or("")
                                   : "'" + replaceAll(expr->value.value_or(""), "'", "''") + "'";
    if (expr->op == Expr::Op::Column) return terms_.at(expr->id);
    if (expr->name == "cast" && expr->type.kind == expr->args[0]->type.kind) return term(expr->args[0]);
    outside(expr->text.empty() ? "a computed value or NULL" : expr->text, offset_);
  }

  void addCondition(const ExprPtr& expr, Block& block) {
    if (expr->op != Expr::Op::And) return block.conjuncts.push_back(condition(expr));
    for (const ExprPtr& part : expr->args) addCondition(part, block);
  }

  std::string condition(const ExprPtr& expr) {
    if (expr->op == Expr::Op::Leaf) offset_ = query_.leaves[expr->id].span.begin;
    if (expr->op == Expr::Op::Leaf || expr->op == Expr::Op::Not)
      return (expr->op == Expr::Op::Not ? "not " : "") + condition(expr->args[0]);
    if (expr->op == Expr::Op::And || expr->op == Expr::Op::Or) {
      return "(" +
             joinMapped(expr->args, expr->op == Expr::Op::And ? " and " : " or ",
                        [&](const ExprPtr& part) { return condition(part); }) +
             ")";
    }
    if (expr->op == Expr::Op::Exists || expr->op == Expr::Op::Any) {
      Block inner;
      add(*expr->plan, inner);
      if (expr->op == Expr::Op::Any) addCondition(expr->args[0], inner);
      return inner.text();
    }
    if (expr->op == Expr::Op::Column) return term(expr) + " = 'true'";
    if (!isComparison(*expr) && expr->name != "~~" && expr->name != "!~~")
      outside(expr->name.empty() ? "this condition" : upper(expr->name), offset_);
    return (expr->name == "!~~" ? "not " : "") + term(expr->args[0]) + " " +
           (isComparison(*expr) ? expr->name : "like") + " " + term(expr->args[1]);
  }

  const rowcover::Query& query_;
  std::set<int> used_;
  std::map<int, std::string> terms_;
  std::map<char, int> counts_;
  int offset_ = -1;
};

}  // namespace

std::string fromSql(const rowcover::Query& query) { return DrcWriter(query).write(); }

}  // namespace rowcover::drc
