#include "engine/solving/emptiness.h"

#include "engine/solving/bounds.h"
#include "symbolic/proof/unreachable.h"

namespace rowcover {
namespace {

/// The policies without which the solver finds an answer; empty if they are not the cause.
std::string blockingPolicies(Search& search) {
  const Query& query = search.query();
  Strings tables;
  const std::function<PlanPtr(const PlanPtr&)> withoutPolicy = [&](const PlanPtr& plan) {
    if (plan->isPolicy) addUnique(tables, plan->inputs[0]->table->sql);
    return plan->isPolicy ? plan->inputs[0] : nullptr;
  };
  const PlanPtr open = rewrite(query.root, withoutPolicy, {});
  if (tables.empty()) return "";
  try {
    Encoding& encoding = search.encodings.of({.extraRows = 1});
    const auto hasAnswer = [&](const Answers& answers) {
      return encoding.solver->solver.check({answers.assumed, answers.any()}) == smt::Answer::Yes;
    };
    const bool blocks =
        !hasAnswer(encoding.answers) && hasAnswer(encoding.encoder().answers(open, query.outputs, false));
    return blocks ? join(tables, ", ") : "";
  } catch (const std::overflow_error&) {
    return "";
  }
}

}  // namespace

bool isProvedEmpty(const Query& query, const BindContext& context, const SearchSettings& settings) {
  CandidateFinder finder({&query}, context, {}, settings);
  return proveEmpty(query, finder.universe(), finder.engine()) ||
         boundProverFor(finder, 1).rulesOutAnswer(boundOf(settings));
}

void explainMissingAnswer(Search& search, Solution& solution) {
  if (solution.provedEmpty || search.ledger.hasAnswer()) return;
  const BindContext& context = search.finder.context();
  const size_t notesBefore = solution.notes.size();
  if (!search.lastRefutation().empty())
    solution.notes.push_back("PostgreSQL refuted every candidate; the last time, " + search.lastRefutation());
  if (solution.timedOut || notesBefore > 0) return;
  if (const std::string tables = blockingPolicies(search); !tables.empty())
    solution.notes.push_back(
        fmt::format("the policies of {} hide every row that was tried from {}", tables, context.role));
  if (!solution.notes.empty() || solution.exhausted) return;
  solution.notes.emplace_back(search.ledger.branches.doubts.empty()
                                  ? "none of the sampled values gives an answer; 'examples' under 'rules' may help"
                                  : "the solver gave up; a larger --effort may help");
}

}  // namespace rowcover
