#pragma once

#include <variant>

#include "engine/breeding/find.h"
#include "model/solution.h"

namespace rowcover::routine {

/// Runs a find on the real code, with the checks that make it a fixture: its outcome must be the same on other days,
/// under another plan, and with its rows stored in the opposite order.
class Confirmer {
 public:
  explicit Confirmer(const Subject& subject);

  const Repeater& repeater() const { return repeater_; }
  /// The fixture, without its goal and purposes, or why there is none. Leaves in the find the mutants that it kills.
  std::variant<Fixture, std::string> confirm(Find& find);
  /// Whether `verify` would fail on the fixture if the code had the mutant.
  bool catches(const Fixture& fixture, const Slip& slip);

 private:
  Outcome outcomeOn(const std::string& script, const Tuple& parameters, bool isReplanned = false);

  const Subject& subject_;
  std::unique_ptr<Observer> observer_;
  std::unique_ptr<Observer> replanned_;
  Repeater repeater_;
};

/// Whether some table has several of these rows.
template <typename Rows>
bool canBeReordered(const Rows& rows) {
  std::set<const Table*> tables;
  return std::ranges::any_of(rows, [&](const auto& row) { return !tables.insert(row.table).second; });
}

/// Whether what a mutant did on a traced copy, within one transaction, may not show against the stored outcome.
bool needsSecondLook(const Fixture& fixture);

}  // namespace rowcover::routine
