#pragma once

#include <map>
#include <set>

#include "grounding/dataset.h"

namespace rowcover {

/// What the triggers that a fixture's own rows fire do to its tables, and plain SQL that undoes it.
class TriggerEffects {
 public:
  explicit TriggerEffects(const Schema& schema) : schema_(schema) {}

  /// Inserts the rows. Deletes those that triggers add to the fixture's tables and to the `watched` ones, and puts back
  /// the values that triggers may have replaced.
  std::vector<Insertion> overruling(const Dataset& rows, const std::set<int>& watched);
  /// Whether the triggers of an insert into the table read a setting.
  bool readSettings(int table) { return ofInsertInto(table).readsSettings; }

 private:
  struct Effects {
    std::set<int> filled;  ///< Other tables that get rows.
    std::set<int> changed;
    std::set<std::string> assigned;  ///< The names of columns.
    bool readsSettings = false;
  };

  const Effects& ofInsertInto(int table);
  /// Empties the table, and first those of `filled` that refer to it.
  void emptyWithChildren(int table, std::set<int>& filled, std::string& script) const;

  const Schema& schema_;
  std::map<int, Effects> known_;
};

}  // namespace rowcover
