#pragma once

#include <map>
#include <string>
#include <vector>

#include "sql/bind.h"
#include "sql/parse_tree.h"

/// The inside of bind.h: name resolution and typing, in a file for each kind of node.
namespace rowcover::binding {

struct Field {
  std::string name;
  ExprPtr expr;
  ExprPtr literal;          ///< If it is an untyped literal, whose type a set operation or an INSERT may yet decide.
  bool isWholeRow = false;  ///< The one column of a function in FROM, which its alias means as well.
};
using Fields = std::vector<Field>;

/// A bound statement or FROM item.
struct Relation {
  PlanPtr plan;
  Fields fields;
  std::vector<std::pair<std::string, Fields>> ranges;  ///< By alias.
};

/// What the expressions of one SELECT need computed ahead of them.
struct Block {
  std::vector<Aggregation> aggregates;
  std::vector<Aggregation> windows;
  Plan functions{.op = Plan::Op::Function};
  std::vector<Node> namedWindows;
};

struct Scope {
  const Scope* outer = nullptr;
  const Relation* from = nullptr;
  Block* block = nullptr;
  std::map<std::string, Relation> commonTables;
};

class Binder {
 public:
  Binder(const BindContext& context, Query& query)
      : context_(context), query_(query), nextId_(context.firstId), role_(context.role) {}

  Relation statement(Node node, const Scope& outer);
  ExprPtr expression(Node node, const Scope& scope);
  /// Parses an expression from the catalog. Its conditions are no leaves.
  ExprPtr catalogExpression(const std::string& sql, const Scope& scope);

 private:
  // bind_select.cpp
  void commonTables(Node with, Scope& scope);
  Relation select(Node node, const Scope& scope);
  Relation simpleSelect(Node node, const Scope& outer);
  Fields targets(const std::vector<Node>& list, const Scope& scope);
  ExprPtr outputOrExpression(Node node, const Fields& outputs, const Scope& scope, bool inputFirst);
  SortKey sortKey(Node node, ExprPtr expr);
  PlanPtr sorted(Node node, Plan sort, const Scope& scope);
  Relation project(PlanPtr input, const Fields& fields);
  PlanPtr filter(PlanPtr input, Node test, const Scope& scope, const char* clause);
  PlanPtr distinct(const Relation& input, const char* text);
  PlanPtr finish(Plan plan);

  // bind_set_operation.cpp
  Relation setOperation(Node node, const Scope& scope);
  Relation values(Node node, const Scope& scope);
  Relation combine(Plan plan, const std::vector<Relation>& arms);
  Relation recursive(Node table, const Scope& scope);
  Relation projectAs(const Relation& input, const std::vector<Type>& types);
  std::vector<int> armLeaves(Node node);

  // bind_from.cpp
  Relation fromList(const std::vector<Node>& items, Relation start, const Scope& outer);
  Relation fromItem(Node node, const Scope& outer, const Scope& lateral);
  Relation tableReference(Node node, const Scope& scope);
  const Table& tableNamed(Node node) const;
  Relation scan(const Table& table, bool only);
  /// The rows that the policies for each of `commands` let through.
  Relation permitted(Relation rows, const Table& table, const std::string& commands, Node reference);
  ExprPtr policyCondition(const Policy& policy, const Relation& rows, Node reference);
  Relation view(const Table& table, Node reference);
  Relation functionTable(Node node, const Scope& scope);
  Fields addFunction(Plan& functions, const ExprPtr& call);
  Relation joinTable(Node node, const Scope& outer, const Scope& lateral);
  ExprPtr usingCondition(Node node, const Relation& left, const Relation& right, Relation& joined, Plan::JoinType type);
  PlanPtr crossJoin(PlanPtr left, PlanPtr right, bool lateral);

  // bind_grouping.cpp
  std::vector<std::vector<int>> groupingSets(Node node, Exprs& keys, const Fields& outputs, const Scope& scope);
  PlanPtr group(Node node, const Relation& input, const Fields& outputs, const Scope& scope,
                const std::vector<ExprPtr*>& above);
  ExprPtr aggregateCall(Node node, const Scope& scope);
  void window(Node definition, const Scope& scope, Aggregation& call);
  ExprPtr groupingCall(Node node, const Scope& scope);

  // bind_write.cpp
  Relation update(Node node, const Scope& scope);
  Relation remove(Node node, const Scope& scope);
  Relation insert(Node node, const Scope& scope);
  Relation affectedRows(Node node, const char* otherTables, char command, const Scope& scope);
  std::map<int, ExprPtr> assignments(Node node, const Table& table, const Scope& scope);
  std::map<int, ExprPtr> insertedValues(Node node, const Table& table, const Scope& scope, PlanPtr& source);

  Relation write(Node node, Write effect, Relation rows, const std::map<int, ExprPtr>& row, const Scope& scope);
  void storeRow(const Table& table, Relation& rows);
  ExprPtr defaultOf(const Column& column);

  // bind_conflict.cpp
  PlanPtr onConflict(Node node, PlanPtr source, std::map<int, ExprPtr>& row, Write& effect, const Scope& scope);
  bool isArbiter(const Uniqueness& rule, Node inference, const Relation& existing);
  ExprPtr clash(const Uniqueness& rule, const Relation& proposed, const Relation& existing);

  // bind_condition.cpp
  ExprPtr condition(Node node, const Scope& scope);
  ExprPtr leaf(ExprPtr expr, const std::string& text, Span span);
  ExprPtr leaf(ExprPtr expr, Node node) { return leaf(std::move(expr), textOf(node), spanOf(node)); }
  int addLeaf(Leaf leaf);
  ExprPtr compare(const std::string& symbol, ExprPtr left, ExprPtr right);
  ExprPtr compareRows(const std::string& symbol, const Exprs& left, const Exprs& right);
  ExprPtr operatorExpression(Node node, const Scope& scope);
  ExprPtr inList(Node node, const std::vector<Node>& items, bool any, const Scope& scope);
  ExprPtr between(Node node, const Scope& scope);
  ExprPtr quantified(Node node, const Scope& scope);
  ExprPtr nullTest(Node node, const Scope& scope);
  ExprPtr booleanTest(Node node, const Scope& scope);
  ExprPtr subquery(Node node, const Scope& scope);
  Exprs rowOf(Node node, const Scope& scope);

  // bind_expression.cpp
  ExprPtr bare(Node node, const Scope& scope);
  ExprPtr columnReference(Node node, const Scope& scope);
  ExprPtr literal(Node node);
  ExprPtr caseExpression(Node node, const Scope& scope);
  ExprPtr choose(Exprs args);
  ExprPtr functionCall(Node node, const Scope& scope);
  Expr plainCall(Node node, const Scope& scope);
  ExprPtr valueFunction(Node node);
  ExprPtr typeCast(Node node, const Scope& scope);
  ExprPtr indirection(Node node, const Scope& scope);
  ExprPtr operation(const std::string& symbol, ExprPtr left, ExprPtr right);
  ExprPtr variadic(const std::string& name, Exprs args);
  Exprs expressions(const std::vector<Node>& nodes, const Scope& scope);
  /// Asks for the type, unless it is set, and for the value if all arguments are known.
  ExprPtr resolve(Expr expr);
  ExprPtr coerce(const ExprPtr& expr, const Type& type);
  Type commonType(const Exprs& exprs);

  std::string textOf(Node node) const;
  Span spanOf(Node node) const;
  [[noreturn]] void refuse(Node node, const std::string& construct) const;

  const BindContext& context_;
  Query& query_;
  int nextId_;
  bool marksLeaves_ = true;
  std::string view_;  ///< The view or policy being expanded, and where the query names it.
  std::string policy_;
  Span viewSpan_;
  std::string role_;  ///< Whose rights apply: the query's, or those of a view's owner.
};

/// The name by which a write's clauses know its table.
std::string targetAlias(Node write);
/// The row identity of the first table below `rows`.
ExprPtr identityOf(const Plan& rows);
/// Marks a column as one whose real value may be another.
void markAltered(Field& field);
/// Applies an alias and its column names.
Relation aliased(Relation relation, const std::string& name, const Strings& columnNames);
Exprs expressionsOf(const Fields& fields);
/// A form for `count` arguments between commas.
Strings listForm(const std::string& before, size_t count, const std::string& after);

}  // namespace rowcover::binding
