#pragma once

#include <string>
#include <vector>

#include "base/rows.h"
#include "base/text.h"
#include "execution/pattern.h"

namespace rowcover {

/// What a statement did to one table.
struct TableChange {
  std::string table;
  Strings columns;
  Tuples removed;
  Tuples added;
  std::vector<int> unstable;
};

struct Failure {
  std::string state;  ///< The SQLSTATE.
  std::string message;
};

/// Two columns by name: one of the result as `id`, one of a table's new rows as `loan.id`.
using EqualColumns = std::pair<std::string, std::string>;

/// All that a caller can see of one run of a statement: its typed result or its error, and the rows that it changes.
struct Outcome {
  Strings columns;
  Tuples rows;
  std::vector<int> unstable;  ///< Columns that differ from run to run. Their cells hold patterns, not values.
  bool ordered = false;       ///< The statement fixes the order of these rows completely.
  std::vector<TableChange> changes;
  std::optional<Strings> types;  ///< Of `columns`. Release 0.1 stored none.
  std::optional<Failure> error;
  std::optional<Moment> moment;            ///< Of the run, if this is one run's outcome.
  bool writesOnlyThroughCode = false;      ///< Release 0.1 stored no changes of such a statement.
  std::vector<EqualColumns> equalColumns;  ///< They vary from run to run, but alike.
  /// In a sequence: the last step that ran. The result or the error is its own, and the changes are those of all steps.
  std::string step;
  std::vector<Outcome> earlierSteps;  ///< The results of the steps before that one.
  bool stoppedEarly = false;          ///< Not stored. The step gave no row, and a later one needs one.

  /// Empty if there is no error.
  std::string sqlstate() const { return error ? error->state : ""; }
  /// A write without RETURNING, whose one row has the number of rows affected.
  bool isCount() const { return columns.empty() && !rows.empty() && !rows[0].empty(); }
};

/// Whether every step has run, and the outcome has a row or a change.
bool isAnswer(const Outcome& outcome);
bool hasUnstablePart(const Outcome& outcome);
/// With its rows in a fixed order.
Outcome canonical(Outcome outcome);
/// Makes the column unstable, if it isn't, and expects no more of its cells than that values stay values.
void loosen(Outcome& outcome, int column);
/// `outcome` with the same columns loosened as are unstable in `model`.
Outcome loosenedLike(Outcome outcome, const Outcome& model);
/// "(1, 'a', NULL, <not null>)"
std::string describe(const Tuple& row, const std::vector<int>& unstable);

}  // namespace rowcover
