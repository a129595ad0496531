#include "engine/coverage.h"
#include "engine/strategies.h"

namespace rowcover {

bool solveWithWitness(Engine& engine, const Query& witness, Goal goal) {
  goal.formula = [&witness](Encoding& encoding) {
    const Answers answers = encoding.encoder().answers(witness.root, {}, false);
    return smt::allOf({encoding.answers.assumed, answers.assumed, answers.any()});
  };
  Engine side(engine.subject, engine.settings, {&witness});
  for (const int extraRows : {0, 1}) {
    Attempt attempt{{goal}, {.extraRows = extraRows}};
    side.search().run(attempt);
    if (!attempt.succeeded()) continue;
    Confirmed& found = attempt.found;
    engine.ledger.keep({.goal = {.purpose = goal.purpose},
                        .candidate = {.instance = found.candidate.instance},
                        .verdict = {.grounding = found.verdict.grounding,
                                    .ground = found.verdict.ground,
                                    .outcome = found.verdict.outcome,
                                    .probe = found.verdict.probe},
                        .isEdited = true,
                        .hasOwnPurpose = true,
                        .general = fixtureOf(side, found).instance});
    for (const std::string& table : side.search().finder.tableNames()) addUnique(engine.solution.tables, table);
    return true;
  }
  return false;
}

}  // namespace rowcover
