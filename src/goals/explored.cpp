#include "goals/explored.h"

#include "exploration/awkward_rows.h"
#include "exploration/packing.h"
#include "exploration/slip_hunt.h"
#include "goals/stages.h"
#include "search/tuning.h"

namespace rowcover {
namespace {

World worldOf(const Confirmed& found) { return {found.candidate.instance, found.verdict.grounding}; }

bool isSmall(const Confirmed& found) {
  return found.verdict.ground.rowCount == found.candidate.instance.rows.size() &&
         found.verdict.ground.rowCount <= tuning::kMostRowsToExplore;
}

/// Those with an answer, first those that use the most tables and make the most conditions true.
std::vector<const Confirmed*> basesIn(const Ledger& ledger) {
  std::vector<const Confirmed*> bases;
  for (const Confirmed& found : ledger.confirmed) {
    if (!found.isRedundant && isSmall(found) && found.verdict.probe.answers > 0) bases.push_back(&found);
  }
  std::ranges::stable_sort(bases, {}, [](const Confirmed* found) {
    std::set<int> tables;
    for (const InstanceRow& row : found->candidate.instance.rows) tables.insert(row.table->id);
    const auto holding = std::ranges::count(found->verdict.probe.marks, Truth::True, outcomeOf);
    return std::tuple(found->goal.kind != GoalKind::Solution, found->isExplored, -std::ssize(tables), -holding,
                      found->verdict.ground.rowCount);
  });
  // The next base is the one that adds the most branches, so that the first few have every CASE arm among them.
  Marks seen;
  for (auto next = bases.begin(); next != bases.end(); ++next) {
    const auto best =
        next == bases.begin() ? next : std::ranges::max_element(next, bases.end(), {}, [&](const Confirmed* found) {
          return std::ranges::count_if(found->verdict.probe.marks, [&](int mark) { return !seen.contains(mark); });
        });
    std::rotate(next, best, best + 1);
    seen.insert((*next)->verdict.probe.marks.begin(), (*next)->verdict.probe.marks.end());
  }
  return bases;
}

void keepDiscovery(Search& search, const Discovery& discovery) {
  auto [stage, found] = lastAccepted(search, discovery.stages, {}, discovery.fails);
  if (!found) return;
  const Strings& purposes = discovery.purposes[stage];
  found->goal.purpose = purposes[0];
  found->furtherPurposes = {purposes.begin() + 1, purposes.end()};
  found->isExplored = true;
  search.ledger.keep(std::move(*found));
}

void keepDiscoveries(Search& search, const std::vector<Discovery>& discoveries, Tester& tester) {
  tester.unload();
  for (const Discovery& discovery : discoveries) keepDiscovery(search, discovery);
}

}  // namespace

bool exploreValues(Search& search, const Inputs& inputs) {
  const std::vector<const Confirmed*> bases = basesIn(search.ledger);
  if (bases.empty()) return false;
  const std::vector<World> answering = mapped(bases, [](const Confirmed* found) { return worldOf(*found); });
  const BindContext& context = search.finder.context();
  Runner& runner = search.referee.runner();
  Tester tester(runner, context.oracle.database(), bases[0]->verdict.outcome, tuning::runsForExploring(inputs.scans));
  keepDiscoveries(search, {withTwins(answering[0], inputs, context.schema, tester)}, tester);
  keepDiscoveries(search, packAwkwardValues(answering, inputs, runner, context.oracle, tester), tester);
  return true;
}

std::vector<Slip> exploreSlips(Search& search, const Inputs& inputs) {
  const std::vector<const Confirmed*> bases = basesIn(search.ledger);
  if (bases.empty()) return {};
  std::vector<World> fixtures = mapped(bases, [](const Confirmed* found) { return worldOf(*found); });
  for (const Confirmed& found : search.ledger.confirmed) {
    if (!found.isRedundant && !contains(bases, &found)) fixtures.push_back(worldOf(found));
  }
  const BindContext& context = search.finder.context();
  Runner& runner = search.referee.runner();
  Tester tester(runner, context.oracle.database(), bases[0]->verdict.outcome, tuning::runsForExploring(inputs.scans));
  const SlipFinds finds = huntSlips(fixtures, bases.size(), inputs, runner, context.oracle, tester);
  keepDiscoveries(search, finds.discoveries, tester);
  return finds.escaped;
}

}  // namespace rowcover
