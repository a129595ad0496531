#pragma once

#include <variant>

#include "engine/confirmation/checks.h"

namespace rowcover {

/// Loads candidates and has PostgreSQL say what they do. It accepts one only if the result is the same under another
/// plan, with every tie broken either way, and on other days. checks.h lists the checks.
class Referee {
 public:
  Referee(const Query& query, const Services& services) : runner_(query, services) {}

  /// Rows on which the statement fails are refuted, unless it `mayFail`. So are rows that miss the `needed` mistake.
  std::variant<Verdict, Refutation> judge(const CInstance& instance, const GroundingOptions& grounding,
                                          const Mistakes& mistakes = {}, bool mayFail = false,
                                          const Mistake* needed = nullptr);
  /// Those of `mistakes` that an instance catches, which was accepted before.
  Mistakes caughtBy(const CInstance& instance, const Verdict& verdict, Mistakes mistakes);

  Runner& runner() { return runner_; }

 private:
  /// Throws SqlError and TooLarge.
  std::optional<Refutation> examine(const CInstance& instance, const Tuples& reprinted, std::optional<Trial>& trial,
                                    Verdict& verdict);
  Mistakes caughtNow(const CInstance& instance, std::optional<Trial>& trial, const Verdict& verdict, Mistakes mistakes);

  Runner runner_;
};

/// The ways to write the instance that are worth trying, best first.
std::vector<GroundingOptions> groundingsOf(const CInstance& instance, bool inBothOrders = false);

}  // namespace rowcover
