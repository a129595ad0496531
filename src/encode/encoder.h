#pragma once

#include <map>
#include <vector>

#include "encode/expression.h"
#include "encode/shape.h"

namespace rowcover {

/// What an operator returns on the database that the solver chooses.
struct Relation {
  Rows rows;
  Term assumed = smt::truth(true);  ///< Under this, the encoding is right, the query doesn't fail and no tie matters.
  TracePtr seen;                    ///< The marks of all rows that were looked at, as a subquery counts them.
};

/// A query's result.
struct Answers {
  Rows rows;
  std::vector<Values> outputs;
  std::vector<Values> sortKeys;
  std::vector<SortKey> order;
  Term assumed;

  Term any() const;
  /// For each mark, when some answer has it.
  std::map<int, Term> marks() const;
};

/// Evaluates queries symbolically over the row slots of one shape.
class Encoder : public ExpressionEncoder {
 public:
  /// `exact` also tabulates what is only shown, and rules out overflow.
  Encoder(Universe& universe, const std::vector<const Query*>& queries, const Shape& shape, bool exact);

  Answers answers(const PlanPtr& root, const Exprs& outputs, bool traced);
  /// The schema's constraints on the slots.
  Term constraints();
  /// The presence of each slot.
  Terms presences();
  const Shape& shape() const { return shape_; }
  const std::vector<int>& slots(const Table& table) const { return slots_.at(table.id); }
  /// Leaves out the slots for which `keep` is false.
  void keepSlots(const std::function<bool(const Table&, int)>& keep);
  Value cell(const Table& table, int slot, int column, Terms& assumptions);
  /// Whether the table's first slot stands for `shape().copies` rows.
  Term isCopied(const Table& table);
  const std::map<int, std::vector<int>>& copyable() const { return copyable_; }

 private:
  /// Gathers an operator's assumptions and marks.
  struct Stage {
    const Environment* outer = nullptr;
    Terms assumptions;
    std::shared_ptr<Trace> seen = std::make_shared<Trace>();
    size_t width = 1;  ///< How many times the operator is evaluated, for the rows of enclosing queries.
  };
  /// A row with the values that an aggregate or a window function reads from it.
  struct Member {
    Term included;
    Term copies;
    Values args;
    Values order;
  };
  /// A row of a join that is too wide to list, and which rows it was made of.
  struct Witness {
    Row row;
    Terms choices;
  };

  // relation.cpp
  const Relation& relation(const PlanPtr& plan, const Environment* outer, size_t width, Relation& storage);
  Rows input(const PlanPtr& plan, Stage& stage, const Environment* outer = nullptr, size_t width = 1);
  Rows rowsOf(const PlanPtr& plan, Stage& stage);
  bool isCorrelated(const PlanPtr& plan);
  /// Evaluates expressions on a row, and adds their marks to it.
  void visit(Row& row, size_t position, Stage& stage, const std::function<void(const Site&)>& evaluate);
  void addMark(Row& row, int leaf, Term holds, Stage& stage) const;
  Rows scan(const Plan& plan, Stage& stage);
  Rows project(const Plan& plan, Stage& stage);
  Rows function(const Plan& plan, Stage& stage);
  /// Moves the rows that are there into fewer places, ahead of an operator that compares all pairs.
  Rows compacted(Rows rows, Terms& assumptions);
  Value subquery(const Expr& expr, const Site& site) override;
  bool isShownOnly(int column) const { return !exact_ && !universe_.footprint().decisiveColumns.contains(column); }

  // join.cpp
  Rows join(const PlanPtr& plan, Stage& stage);
  size_t combinations(const PlanPtr& plan, Stage& stage);
  Rows allPairs(const Plan& plan, const Rows& left, Stage& stage);
  Row paired(const Plan& plan, const Row& left, const Row& right, size_t position, Stage& stage);
  Witness witness(const PlanPtr& plan, int layer, Stage& stage);
  Witness pick(const Rows& rows, const std::string& name);

  // aggregate.cpp
  Rows aggregate(const Plan& plan, Stage& stage);
  Rows groups(const Plan& plan, const std::vector<int>& set, const Rows& rows,
              const std::vector<std::vector<Member>>& members, Stage& stage);
  Member member(const Aggregation& call, const Site& site, const Row& row);
  Value fold(const Aggregation& call, std::vector<Member> members, const Site& site);
  Value foldOpaque(const Aggregation& call, const std::vector<Member>& members, const Site& site);

  // window.cpp
  Rows window(const Plan& plan, Stage& stage);
  Values windowValues(const Aggregation& call, Rows& rows, Stage& stage);

  // sort.cpp
  Rows sort(const Plan& plan, Stage& stage);
  void cut(const Plan& plan, Rows& rows, const std::vector<Values>& keys, Stage& stage);

  // set_operation.cpp
  Rows arm(const Plan& plan, size_t index, Stage& stage);
  Rows intersectOrExcept(const Plan& plan, Stage& stage);
  Rows recursive(const Plan& plan, Stage& stage);

  // constraints.cpp
  Row constraintRow(const TableUse& use, int slot, Terms& assumptions);
  void constrainTable(const TableUse& use, Terms& all);
  Term hasParent(const ForeignKey& key, const Values& values, Terms& assumptions);
  void avoidSeededKeys(const TableUse& use, Terms& all);
  void admitWritten(const Plan& plan, const Row& written, Stage& stage);

  // opaque.cpp
  Value opaque(const Expr& expr, const Site& site) override;
  std::optional<Value> tabulated(const Strings& form, const Exprs& exprs, const Values& args, const Type& type,
                                 const Site& site);
  Value unknownValue(const std::string& name, const Values& args, const Type& type, Term null);

  Shape shape_;
  bool exact_;
  bool traced_ = false;
  size_t certainRows_ = 0;   ///< The most rows that any relation had for certain, as VALUES has.
  size_t groupingSets_ = 1;  ///< The most that any aggregate had: one row makes as many.
  std::map<int, std::vector<int>> slots_;
  std::map<int, std::vector<int>> copyable_;
  std::map<PlanPtr, Relation> relations_;
  std::map<PlanPtr, bool> correlated_;
  std::map<int, bool> isNarrow_;
  std::map<int, Rows> workTables_;
  size_t width_ = 1;
  int subqueryDepth_ = 0;
};

/// One row of several, as `choices` say; the last if none holds.
Row chosenRow(const Rows& rows, const Terms& choices);
/// Whether a row with keys `a` sorts strictly before one with keys `b`.
Term precedes(const Values& a, const Values& b, const std::vector<SortKey>& order);
Values valuesOf(const Row& row);

}  // namespace rowcover
