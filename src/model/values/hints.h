#pragma once

#include <map>
#include <string>
#include <vector>

#include "model/values/lineage.h"

namespace rowcover {

/// A place in a JSON document that a query looks at, and values to try there.
struct JsonProbe {
  Strings path;
  Strings values;
};

/// What the query and the constraints say about a class of columns that are compared with one another.
struct Hints {
  std::vector<Origin> members;
  Exprs constants;
  Strings likePatterns;
  Strings regexes;
  std::vector<JsonProbe> json;
  std::vector<Strings> jsonArrays;  ///< The paths of arrays whose elements are read one by one.
  Strings castTo;                   ///< Types that text of this class is cast to.
  Exprs clockBounds;                ///< Constants that read the clock.
  bool ordered = false;             ///< Some condition has <, <=, > or >=.
  bool computed = false;            ///< Some function or operator other than a comparison reads it.
  bool feedsFunction = false;

  /// Only equality within the class matters, so any distinct values will do.
  bool isPlain() const { return constants.empty() && likePatterns.empty() && regexes.empty() && !ordered && !computed; }
};

class HintCollector {
 public:
  HintCollector(const Lineage& lineage, std::function<Type(Origin)> typeOf)
      : lineage_(lineage), typeOf_(std::move(typeOf)) {}

  void add(const PlanPtr& root);
  /// One node of an expression.
  void note(const ExprPtr& expr);
  void link(Origin a, Origin b);
  Hints& of(Origin origin) { return classes_[rootOf(origin)]; }
  Origin rootOf(Origin origin);

 private:
  void linkAlike(const std::set<Origin>& origins);
  Strings sharedWith(const Exprs& others);
  /// A call of json_to_record() or its kin, whose column list says what the document holds.
  void noteRecords(const Expr& function, const Plan& plan);
  void noteJson(const ExprPtr& expr, const Exprs& constants);

  const Lineage& lineage_;
  std::function<Type(Origin)> typeOf_;
  std::map<Origin, Origin> parents_;
  std::map<Origin, Hints> classes_;
};

bool readsJsonField(const Expr& expr);
/// Appends the keys on the way from a JSON column to `expr`, and returns that column.
ExprPtr jsonPath(const ExprPtr& expr, Strings& path);
/// The elements of an array's text, or the bounds of a range's.
Strings elementsOf(const std::string& text);

}  // namespace rowcover
