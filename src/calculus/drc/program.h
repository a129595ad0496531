#pragma once

#include <string>
#include <vector>

#include "calculus/drc/formula.h"

namespace rowcover::drc {

/// A way to evaluate a formula that binds variables from a table's rows where it can, and from their whole domains
/// only where it must. Both the SQL translation and the solver's encoding follow it.
struct Step {
  enum class Op {
    All,
    Any,
    Not,
    Test,       ///< `leaf`, as if it were positive
    SomeRow,    ///< A row matches the atom `leaf`, binding `variables`, such that all `children` hold
    SomeValue,  ///< The one of `variables` has a value in its domain such that all `children` hold
  };
  Op op = Op::All;
  std::vector<Step> children;
  Formula leaf;
  std::vector<int> variables;
  std::vector<int> reads;  ///< The variables that are bound outside it.
};

struct Program {
  /// Together these bind the outputs to every combination that can be an answer. They have no children.
  std::vector<Step> sources;
  Step isAnswer;
  /// For each leaf in turn: whether it is covered, given an answer.
  std::vector<Step> covers;
};

Program compile(const Query& query);
/// The same meaning in more steps but fewer combinations of values, all of which the solver's encoding must list.
Program forSolver(Program program);

/// A SELECT of the query's answers.
std::string toSql(const Query& query, const Schema& schema);
/// The same, with a boolean for each leaf after the answer's columns: whether the database covers it.
std::string coverageSql(const Query& query, const Schema& schema);
/// The numbers of the leaves that the rows of coverageSql() say are covered.
std::vector<int> coveredLeaves(const Query& query, const Tuples& rows);

/// The text of a DRC query with the same answers, as a set, on databases without NULLs. Throws QueryError for SQL
/// outside the first-order fragment.
std::string fromSql(const rowcover::Query& query);

}  // namespace rowcover::drc
