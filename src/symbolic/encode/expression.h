#pragma once

#include <optional>

#include "symbolic/encode/universe.h"

namespace rowcover {

/// Where an expression is evaluated.
struct Site {
  const Environment* environment = nullptr;
  Term reached = smt::truth(true);  ///< The row is there and, inside a CASE, this arm is taken.
  Terms* assumptions = nullptr;     ///< Receives what must hold for the encoding to be right and the query not to fail.
  Trace* trace = nullptr;
  bool shownOnly = false;  ///< No condition reads the value, so a stand-in that changes when it does will serve.

  void assume(Term condition) const { assumptions->push_back(implies(reached, condition)); }
  Site under(Term condition) const { return {environment, reached & condition, assumptions, trace, shownOnly}; }
};

/// SQL's expressions, in three-valued logic. What needs rows or PostgreSQL is left to a subclass.
class ExpressionEncoder {
 public:
  explicit ExpressionEncoder(Universe& universe) : universe_(universe) {}
  virtual ~ExpressionEncoder() = default;

  Value value(const ExprPtr& expr, const Site& site);
  Universe& universe() { return universe_; }
  /// Whether rows or values have been left out of the encoding so far, beyond those that the universe leaves out.
  bool isApproximate() const { return approximate_; }
  void noteApproximation() { approximate_ = true; }

  Values values(const Exprs& exprs, const Site& site);
  /// The solver stays linear: unless a factor has few values, one is confined to a short list.
  Term multiply(Term a, Term b, const Site& site);
  Term divide(Term a, Term b, const Site& site);
  /// Changes with its arguments, as a function's result would.
  static Term standIn(const std::string& name, const Terms& args);

 protected:
  virtual Value subquery(const Expr& expr, const Site& site) = 0;
  /// A call that has no model.
  virtual Value opaque(const Expr& expr, const Site& site) = 0;
  virtual Value parameter(const Expr& expr) { return universe_.parameter(expr.id); }
  virtual Value unboundColumn(const Expr& expr);
  /// Whether to use the expression's known value or model.
  virtual bool trusts(const Expr& /*expr*/) const { return true; }

  /// What an expression's value is made from. For a column that may be altered, that is its unaltered value.
  Values operandsOf(const Expr& expr, const Site& site);

  Universe& universe_;
  bool approximate_ = false;
  bool checksOverflow_ = false;

 private:
  Value caseOf(const Expr& expr, const Site& site);
  std::optional<Value> logic(const Expr& expr, const Site& site);
  std::optional<Value> choice(const Expr& expr, const Site& site);
  std::optional<Value> arithmetic(const Expr& expr, const Site& site);
  std::optional<Value> conversion(const Expr& expr, const Site& site);
};

}  // namespace rowcover
