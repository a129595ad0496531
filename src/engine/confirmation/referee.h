#pragma once

#include <variant>

#include "engine/confirmation/checks.h"

namespace rowcover {

/// Loads candidates and has PostgreSQL say what they do. It accepts one only if the result is the same under another
/// plan, with every tie broken either way, and on other days. checks.h lists the checks.
class Referee {
 public:
  Referee(const Query& query, const Services& services) : runner_(query, services) {}

  /// Rows on which the statement fails are refuted, unless it `mayFail`. So are rows that miss the `needed` mutant.
  std::variant<Verdict, Refutation> judge(const CInstance& instance, const GroundingOptions& grounding,
                                          const Mutants& mutants = {}, bool mayFail = false,
                                          const Mutant* needed = nullptr);
  /// Those of `mutants` that an instance kills, which was accepted before.
  Mutants killedBy(const CInstance& instance, const Verdict& verdict, Mutants mutants);

  Runner& runner() { return runner_; }

 private:
  /// Throws SqlError and TooLarge.
  std::optional<Refutation> examine(const CInstance& instance, const Tuples& reprinted, std::optional<Trial>& trial,
                                    Verdict& verdict);
  Mutants killedNow(const CInstance& instance, std::optional<Trial>& trial, const Verdict& verdict, Mutants mutants);

  Runner runner_;
};

/// The ways to write the instance that are worth trying, best first.
std::vector<GroundingOptions> groundingsOf(const CInstance& instance, bool inBothOrders = false);

}  // namespace rowcover
