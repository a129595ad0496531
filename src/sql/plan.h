#pragma once

#include <functional>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "base/schema.h"

/// A query as typed relational algebra. Nodes are immutable and may be shared; a column's id is unique in its query.
namespace rowcover {

struct Expr;
struct Plan;
using ExprPtr = std::shared_ptr<const Expr>;
using PlanPtr = std::shared_ptr<const Plan>;
using Exprs = std::vector<ExprPtr>;

/// A stretch of the query's text, in bytes.
struct Span {
  int begin = -1;
  int end = -1;
};

struct Expr {
  enum class Op {
    Column,     ///< `id`
    Constant,   ///< `value`
    Parameter,  ///< `id`, from 0
    Now,        ///< `name` is set for the clocks that go on within a transaction
    Call,       ///< Any operator, function or cast: `name`, and `form` around `args`
    And,
    Or,
    Not,
    Case,    ///< condition, result, ..., default
    Leaf,    ///< Marks args[0] as the atomic condition `id`
    Exists,  ///< `plan`
    Any,     ///< args[0] is true for some row of `plan`
    Scalar,  ///< args[0] for the only row of `plan`
  };
  Op op = Op::Constant;
  Type type;
  Exprs args;
  int id = -1;
  std::string name;
  Strings form;  ///< The SQL before, between and after the arguments.
  PlanPtr plan;
  Datum value;
  bool known = false;  ///< `value` is the value (at the reference time, if it reads the clock).
  bool readsClock = false;
  bool isVolatile = false;
  bool nullable = true;
  bool mayBeAltered = false;  ///< A column whose real value may be another: stored by a write, or in a stale view.
  bool isLocalTime = false;   ///< A constant instant that was written without a time zone.
  std::string text;           ///< As the user would recognize it; empty for what rowcover added.
};

struct SortKey {
  ExprPtr expr;
  bool descending = false;
  bool nullsFirst = false;
  std::string text;

  void reverse() { descending = !descending; }
};

struct Frame {
  enum class Unit { Rows, Range, Groups };
  enum class Edge { Unbounded, Preceding, Current, Following };
  Unit unit = Unit::Range;
  Edge start = Edge::Unbounded;
  Edge end = Edge::Current;
  ExprPtr startOffset;
  ExprPtr endOffset;
  std::string exclusion;  ///< "", "CURRENT ROW", "GROUP" or "TIES"
};

/// A call of an aggregate or a window function.
struct Aggregation {
  int column = -1;
  Type type;
  std::string name;
  std::string function;  ///< As SQL.
  Exprs args;
  bool distinct = false;
  bool withinGroup = false;
  ExprPtr filter;
  std::vector<SortKey> order;
  Exprs partition;
  std::vector<SortKey> windowOrder;
  Frame frame;
  std::string text;

  /// Whether the order in which rows arrive can change the value.
  bool dependsOnOrder() const;
};

struct Definition {
  int column = -1;
  ExprPtr expr;
};

struct Plan {
  enum class Op {
    Unit,       ///< One row without columns
    Scan,       ///< `table`; `columns` follow its columns, and then comes the row's identity
    Function,   ///< The set-returning `definitions` side by side, each from its `column` on; `numbered`
    Filter,     ///< `condition`
    Project,    ///< `definitions`; `keepsInput`
    Join,       ///< `join`, `condition`
    Aggregate,  ///< `keys`, `groupingSets`, `aggregations`; also DISTINCT
    Window,     ///< `aggregations`
    Sort,       ///< `order`, `distinctOn`, `limit`, `offset`
    Append,     ///< UNION ALL: the inputs' columns, by position
    Intersect,
    Except,
    Recursive,  ///< The first input, and then the second over the WorkTable `id` again and again
    WorkTable,
  };
  enum class JoinType { Inner, Left, Right, Full };

  Op op = Op::Unit;
  int id = -1;  ///< Stays the same in each mutant of the query.
  std::vector<PlanPtr> inputs;
  std::vector<int> columns;  ///< Those that the operator introduces.
  std::vector<Type> types;   ///< Of `columns`, for Function, Recursive and WorkTable.

  const Table* table = nullptr;  ///< Also on a Project whose `definitions` are written to the columns `targets`.
  std::vector<int> targets;
  bool inserts = false;
  bool only = false;
  bool keepsInput = false;
  bool numbered = false;
  ExprPtr condition;
  std::vector<Definition> definitions;
  JoinType join = JoinType::Inner;
  bool lateral = false;
  std::vector<int> leaves;  ///< A join: "the left row is matched" and "the right row is matched", or -1. Else by arm.
  Exprs keys;               ///< Columns of the input.
  std::vector<std::vector<int>> groupingSets;  ///< Positions in `keys`; empty for a plain GROUP BY.
  std::vector<Aggregation> aggregations;
  std::vector<SortKey> order;
  Exprs distinctOn;
  ExprPtr limit;
  ExprPtr offset;
  bool withTies = false;
  bool keepsDuplicates = false;  ///< INTERSECT ALL, EXCEPT ALL, or a recursive UNION ALL.
  bool isPolicy = false;         ///< A Filter that stands for row-level security.
  bool isDistinct = false;       ///< An Aggregate that stands for DISTINCT or UNION.
  std::string text;              ///< As the user would recognize it; empty for what rowcover added.

  bool keepsLeft() const { return join == JoinType::Left || join == JoinType::Full; }
  bool keepsRight() const { return join == JoinType::Right || join == JoinType::Full; }
  bool cutsRows() const { return op == Op::Sort && (limit || offset || !distinctOn.empty()); }
};

/// An atomic condition, a side of an outer join or an arm of a set operation.
struct Leaf {
  enum class Kind { Condition, Match, Arm };
  Kind kind = Kind::Condition;
  std::string text;
  Span span;
  std::string view;  ///< If it stands in a view; `span` is then the view's name in the query.
  bool nullable = false;
  std::string policy;  ///< If it stands in one; `span` is then the table's name in the query.
};

/// An INSERT, UPDATE or DELETE, as the rows that it writes.
struct Write {
  const Table* table = nullptr;
  Event event = kInsert;
  PlanPtr rows;
  ExprPtr identity;           ///< Of the old row; null if there is none.
  Exprs before;               ///< The old row, by column; empty if there is none.
  Exprs after;                ///< The new row, by column.
  std::vector<int> inserted;  ///< The columns that the statement gives a value in a new row.
  std::vector<int> updated;   ///< Those that it sets in an old row.
  ExprPtr conflicts;          ///< For ON CONFLICT.
  int conflictLeaf = -1;
  int firstLeafAbove = 0;  ///< Leaves from this one on may read what is returned.
  Span span;
};

struct Query {
  std::string sql;
  PlanPtr root;   ///< A Sort, if the result is ordered.
  Exprs outputs;  ///< Columns of `root`.
  std::vector<Type> parameters;
  std::vector<Leaf> leaves;
  std::vector<Write> writes;
  std::vector<const Table*> materializedViews;  ///< Each after those that it reads.
  bool returnsRows = true;     ///< False for a write without RETURNING, whose outputs are the rows written.
  bool escapesProofs = false;  ///< A rule or a trigger may change which rows it writes.

  bool isOrdered() const { return root->op == Plan::Op::Sort && !root->order.empty(); }
};

ExprPtr make(Expr expr);
PlanPtr make(Plan plan);
ExprPtr columnRef(int column, const Type& type, bool nullable = true);
ExprPtr constant(Datum value, const Type& type);
ExprPtr booleanConstant(bool value);
/// `form` has a `%` for each argument.
ExprPtr call(std::string name, std::string_view form, Exprs args, const Type& type);
ExprPtr binary(const std::string& symbol, ExprPtr left, ExprPtr right, const Type& type);
/// `value IS NULL`
ExprPtr testForNull(ExprPtr value);
/// And, Or or Not.
ExprPtr logical(Expr::Op op, Exprs args);
bool isComparison(const Expr& expr);

/// Every expression that the operator itself evaluates.
std::vector<ExprPtr*> expressionsOf(Plan& plan);
Exprs expressionsOf(const Plan& plan);

/// Visits every operator and expression below `plan` once, subqueries included, inputs first.
void walk(const PlanPtr& plan, const std::function<void(const PlanPtr&)>& onPlan,
          const std::function<void(const ExprPtr&)>& onExpr = {});
bool anyPart(const ExprPtr& expr, const std::function<bool(const Expr&)>& test);

/// A copy of the tree in which some nodes are replaced. The functions return null to keep a node.
PlanPtr rewrite(const PlanPtr& plan, const std::function<PlanPtr(const PlanPtr&)>& onPlan,
                const std::function<ExprPtr(const ExprPtr&)>& onExpr);

/// The columns and work tables that the operator reads, and that stand outside it.
std::set<int> outerReferences(const PlanPtr& plan);
/// The columns that some part of the query reads.
std::set<int> usedColumns(const PlanPtr& root, const Exprs& outputs);

}  // namespace rowcover
