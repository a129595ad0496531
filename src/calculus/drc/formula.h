#pragma once

#include <set>
#include <string>
#include <vector>

#include "model/values/lineage.h"
#include "sql/oracle.h"

/// Domain relational calculus, with negation pushed to the leaves.
namespace rowcover::drc {

struct Argument {
  enum class Kind { Variable, Constant, Any };
  Kind kind = Kind::Any;
  int variable = -1;
  std::string text;  ///< A constant's.
  bool quoted = false;
  Type type;  ///< A constant's, once checked.
  int offset = -1;
};

struct Formula {
  enum class Op { And, Or, Exists, Forall, Atom, Test };
  Op op = Op::And;
  std::vector<Formula> children;
  std::vector<int> variables;  ///< Those that a quantifier binds.

  int leaf = 0;  ///< From 1, left to right.
  bool positive = true;
  std::string name;  ///< An atom's table, or a test's operator: =, <>, <, <=, >, >= or like.
  const Table* table = nullptr;
  std::vector<Argument> arguments;
  Span span;
  std::string text;

  bool isLeaf() const { return op == Op::Atom || op == Op::Test; }
  std::set<int> freeVariables() const;
};

struct Variable {
  std::string name;
  int offset = -1;
  Type type;
  std::set<Origin>
      columns;             ///< It ranges over the values in these: where it stands, and what foreign keys tie to that.
  std::set<Origin> roots;  ///< Those of `columns` that hold all values of the others.
};

struct Query {
  std::vector<Variable> variables;
  std::vector<int> outputs;
  Formula formula;
  Strings warnings;
};

/// A leaf, and the variables that are quantified above it.
struct PlacedLeaf {
  const Formula* leaf;
  std::vector<int> enclosing;
};

Formula negated(Formula formula);
std::vector<PlacedLeaf> leavesOf(const Formula& formula);

/// Throws QueryError with the position.
Query parse(const std::string& text);
/// Resolves tables, gives variables their types and domains, and warns if the query isn't domain independent.
/// Throws QueryError with the position.
void check(Query& query, const Schema& schema, Oracle& oracle);
/// The answers of `first` that `second` lacks. Both are checked. Throws QueryError.
Query difference(const Query& first, const Query& second, const Schema& schema);

}  // namespace rowcover::drc
