#include "engine/strategies/side_search.h"

#include "engine/strategies/fixtures.h"

namespace rowcover {

bool SideSearch::addFixture(const Query& witness, Goal goal) const {
  goal.formula = [&witness](Encoding& encoding) {
    const Answers answers = encoding.encoder().answers(witness.root, {}, false);
    return smt::allOf({encoding.answers.assumed, answers.assumed, answers.any()});
  };
  Search search({&query, &witness}, pinned, services, settings);
  for (const int extraRows : {0, 1}) {
    Attempt attempt{{goal}, {.extraRows = extraRows}};
    search.run(attempt);
    if (!attempt.succeeded()) continue;
    solution.fixtures.push_back(fixtureOf(search, attempt.found, settings));
    for (const std::string& table : search.finder.tableNames()) addUnique(solution.tables, table);
    return true;
  }
  return false;
}

}  // namespace rowcover
