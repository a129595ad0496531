#pragma once

#include "exploration/inputs.h"
#include "exploration/tester.h"
#include "referee/verdict.h"

namespace rowcover {

/// What rows of a base are to become, by position.
using ChangedRows = std::map<size_t, InstanceRow>;

ChangedRows rowsChangedIn(const CInstance& variant, const CInstance& base);

struct VariantOptions {
  bool isKeptOut = false;  ///< Its rows must leave the result as it is.
  bool hasLowerKey = false;
};
/// A base world, and beside its rows others that differ from them in one cell.
struct Gathering {
  std::vector<World> stages;  ///< The base, and the world after each variant.
  Mistakes caught;
  std::optional<Tuples> result;  ///< On the last stage, once it is known.
};

/// Puts variants of one base side by side, so that one fixture shows what each would show alone.
class Gatherer {
 public:
  /// `tested` are the inputs that some condition reads. `model` tells which columns vary from run to run.
  Gatherer(Runner& runner, const Inputs& inputs, std::set<Origin> tested, Outcome model)
      : runner_(runner),
        inputs_(inputs),
        tested_(std::move(tested)),
        model_{.outcome = std::move(model), .mayHaveTies = true} {}

  /// Adds twins of some of the base's rows, if the world then catches some of `mistakes` and all that it did. Returns
  /// whether they were added.
  bool add(Gathering& gathering, const ChangedRows& changed, const Mistakes& mistakes, VariantOptions options);

 private:
  /// How the rows that show in the result are told from the base's, for a minimum, a DISTINCT or a LIMIT.
  enum class Shown { Same, Lower, Higher };

  bool isShown(const Input& input) const;
  CInstance withRows(const Gathering& gathering, ChangedRows twins, Shown shown, bool hasLowerKey) const;
  /// Nothing if the world can't be loaded, or the query fails on it.
  std::optional<Tuples> resultOn(const World& world, std::optional<Trial>& trial);
  Mistakes caughtOnLoaded(Trial& trial, const World& world, const Mistakes& mistakes);
  Datum clock() const { return runner_.traits().readsClock ? kClocks[0] : Datum(); }

  Runner& runner_;
  const Inputs& inputs_;
  std::set<Origin> tested_;
  Verdict model_;
  std::vector<Shown> ways_{Shown::Same, Shown::Lower, Shown::Higher};  ///< The one that worked last comes first.
};

}  // namespace rowcover
