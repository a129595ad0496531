#include "engine/strategies/explored.h"

#include "engine/editing/boundary_rows.h"
#include "engine/editing/packing.h"
#include "engine/editing/slip_hunt.h"
#include "engine/solving/tuning.h"
#include "engine/strategies/stages.h"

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
    const auto holding = std::ranges::count(found->verdict.probe.branchIds, Truth::True, outcomeOf);
    return std::tuple(found->goal.kind != GoalKind::Solution, found->isExplored, -std::ssize(tables), -holding,
                      found->verdict.ground.rowCount);
  });
  // The next base is the one that adds the most branches, so that the first few have every CASE arm among them.
  BranchIds seen;
  for (auto next = bases.begin(); next != bases.end(); ++next) {
    const auto best =
        next == bases.begin() ? next : std::ranges::max_element(next, bases.end(), {}, [&](const Confirmed* found) {
          return std::ranges::count_if(found->verdict.probe.branchIds,
                                       [&](int branchId) { return !seen.contains(branchId); });
        });
    std::rotate(next, best, best + 1);
    seen.insert((*next)->verdict.probe.branchIds.begin(), (*next)->verdict.probe.branchIds.end());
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

std::vector<Discovery> boundaryRows(const World& base, const Inputs& inputs, Search& search, Tester& tester) {
  const Schema& schema = search.finder.context().schema;
  std::vector<Discovery> found{withClones(base, inputs, schema, tester), withLosers(base, inputs, schema, tester)};
  if (search.referee.runner().traits().recurs) found.push_back(withChain(base, inputs, schema, tester));
  // If there is a condition, its miss gives what empty tables would.
  const Query& query = search.query();
  if (query.leaves.empty() && query.writes.empty() && inputs.aggregatesAll && !base.instance.rows.empty())
    found.push_back(
        {{{{.parameters = base.instance.parameters}}}, {{"guards against a wrong answer for empty tables"}}});
  return found;
}

}  // namespace

void ValueExplorer::explore() {
  std::vector<const Confirmed*> bases = basesIn(search_.ledger);
  std::erase_if(bases, [&](const Confirmed* found) { return !seen_.insert(found).second; });
  const auto isWanted = [&](const Input& input) {
    if (!hadRows_) return true;
    return (packed_.idle.contains(input.origin) && !input.isPassive()) || (input.isParameter() && input.type.isArray());
  };
  if (bases.empty() || std::ranges::none_of(inputs_.all, isWanted)) return;
  const std::vector<World> answering = mapped(bases, [](const Confirmed* found) { return worldOf(*found); });
  const BindContext& context = search_.finder.context();
  Runner& runner = search_.referee.runner();
  const int runs = tuning::runsForExploring(inputs_.scans) / (hadRows_ ? tuning::kDivisorOfSecondExploration : 1);
  Tester tester(runner, context.oracle.database(), bases[0]->verdict.outcome, runs);
  if (!hadRows_) keepDiscoveries(search_, boundaryRows(answering[0], inputs_, search_, tester), tester);
  keepDiscoveries(search_, packBoundaryValues(answering, inputs_, runner, context.oracle, tester, isWanted, packed_),
                  tester);
  hadRows_ = hadRows_ || !answering[0].instance.rows.empty() || !search_.query().writes.empty();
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
