#pragma once

#include <variant>

#include "referee/checks.h"

namespace rowcover {

/// Loads candidates and has PostgreSQL say what they do. It accepts one only if the result is the same under another
/// plan, with every tie broken either way, and on other days. checks.h lists the checks.
class Referee {
 public:
  Referee(const Query& query, const Services& services) : runner_(query, services) {}

  /// Rows on which the statement fails are refuted, unless it `mayFail`.
  std::variant<Verdict, Refutation> judge(const CInstance& instance, const GroundingOptions& grounding,
                                          const Mistakes& mistakes = {}, bool mayFail = false);
  /// Those of `mistakes` that an instance catches, which was accepted before.
  Mistakes caughtBy(const CInstance& instance, const Verdict& verdict, Mistakes mistakes);

  Runner& runner() { return runner_; }

 private:
  /// Throws SqlError and TooLarge.
  Fault examine(const CInstance& instance, const Mistakes& mistakes, std::optional<Trial>& trial, Verdict& verdict);

  Runner runner_;
};

/// The ways to write the instance that are worth trying, best first.
std::vector<GroundingOptions> groundingsOf(const CInstance& instance, bool inBothOrders = false);

}  // namespace rowcover
