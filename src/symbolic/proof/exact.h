#pragma once

#include "symbolic/encode/universe.h"

namespace rowcover {

/// The one list of what a proof may assume: the types, operators, casts and aggregates whose model is exact on every
/// value, in every session. Whatever is not on it is left free.
class ExactList {
 public:
  /// `universe` is that of the queries.
  ExactList(const std::vector<const Query*>& queries, Universe& universe);

  /// Whether the expression's known value, or the model of its operation, may be used.
  bool has(const Expr& expr) const;
  bool has(const Aggregation& call) const;
  /// Whether the codes of the type's values have their order.
  bool hasOrderOf(const Type& type) const;
  /// Whether the call is NULL exactly if one of its arguments is.
  bool isStrict(const Expr& call) const;
  /// Whether equal values of the type can't be told apart, as 1.0 and 1.00 can.
  bool equalMeansSame(const Type& type) const;
  bool isBuiltIn(const std::string& function) const;

 private:
  bool hasEqualityOf(const Type& type) const;
  bool hasConstant(const Expr& constant) const;
  bool hasComparison(const Type& left, const Type& right, bool needsOrder) const;
  bool hasCall(const Expr& call) const;

  Universe& universe_;
  bool mixesZones_ = false;  ///< Some instants are written with a time zone and some without.
};

/// Whether every database has the foreign key, and a child's value has its parent's code.
bool isExactKey(const ForeignKey& key, const Table& child, const Schema& schema);

}  // namespace rowcover
