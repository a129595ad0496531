#pragma once

#include <variant>

#include "referee/runner.h"
#include "referee/verdict.h"

namespace rowcover {

/// Loads candidates and has PostgreSQL say what they do. It accepts one only if the result is the same under another
/// plan, with every tie broken either way, and on other days. checks.h lists the checks.
class Referee {
 public:
  Referee(const Query& query, const Schema& schema, Database& database, Grounder& grounder, std::string role)
      : runner_(query, schema, database, grounder, std::move(role)) {}

  std::variant<Verdict, Refutation> judge(const CInstance& instance, const GroundingOptions& grounding,
                                          const Mistakes& mistakes = {});
  /// Those of `mistakes` that an instance catches, which was accepted before.
  Mistakes caughtBy(const CInstance& instance, const Verdict& verdict, Mistakes mistakes);

 private:
  Runner runner_;
};

/// The ways to write the instance that are worth trying, best first.
std::vector<GroundingOptions> groundingsOf(const CInstance& instance);

}  // namespace rowcover
