#pragma once

#include "engine/editing/clones.h"

namespace rowcover {

/// What rows of a base are to become, by position.
using ChangedRows = std::map<size_t, InstanceRow>;

/// Other values for the cells of a base that show in the result. Under a minimum, an average, a DISTINCT or a LIMIT,
/// only these let a clone make a difference.
class ShownValues {
 public:
  enum class Side { Lower, Higher };

  /// `lowest` and `highest` are the base with the values that the conditions leave room for in the `tested` columns.
  ShownValues(const CInstance& base, const CInstance& lowest, const CInstance& highest, const std::set<Origin>& tested,
              const Inputs& inputs, const Schema& schema);

  /// Whether an input shows in the result, and may change.
  static bool shows(const Input& input);
  /// `clones`, and clones of the rows that show, with values from that side in each cell that is still the base's.
  /// Unless `inAllRows`, of only one: that which adds the fewest rows, among those that are kept out with `clones`.
  /// Nothing if there is no such row.
  std::optional<ChangedRows> addedTo(ChangedRows clones, Side side, bool inAllRows) const;

 private:
  /// The rows that get clones if `clones` do.
  std::set<size_t> familiesOf(const ChangedRows& clones) const;

  const CInstance& base_;
  std::map<std::pair<Side, size_t>, std::map<int, Entry>> values_;  ///< By side and row, then by column.
  std::vector<std::set<size_t>> families_;                          ///< By row.
};

}  // namespace rowcover
