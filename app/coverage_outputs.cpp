#include "app/coverage_outputs.h"

#include <iostream>

namespace rowcover {
namespace {

// That a condition is never NULL is no news. A long list is cut short; `explain` has it all.
std::string branchReport(const Workload& workload, const QueryRecord& record, const SharedBranches& shared,
                         size_t most) {
  const QuerySpec& spec = *workload.find(record.name);
  const Settings& settings = workload.settings;
  Strings lines;
  for (const bool dead : {true, false}) {
    for (const Branch& branch : record.solution.branches) {
      const bool isAsked =
          settings.search.goals.contains(branch.outcome == Truth::True ? GoalKind::Solution : GoalKind::Miss) &&
          record.error.empty();
      // A shared branch is named once, and only if no query covers it.
      const auto same = shared.find(keyOf(branch));
      if (same != shared.end() && (bestStateOf(same->second) != BranchState::Unknown ||
                                   &branch != *std::ranges::find(same->second, BranchState::Unknown, &Branch::state)))
        continue;
      const bool isDead = branch.state == BranchState::Unreachable;
      if (isDead == dead && (isDead ? branch.outcome != Truth::Null : branch.state != BranchState::Covered && isAsked))
        lines.push_back(describeBranch(workload, spec, branch) + "\n");
    }
  }
  if (lines.size() > most) {
    lines[most - 1] =
        fmt::format("  and {} more; see 'rowcover explain --only {}'\n", lines.size() - most + 1, oneLine(spec.name));
    lines.resize(most);
  }
  return join(lines, "");
}

}  // namespace

bool reportCoverage(const Arguments& arguments, const Workload& workload, const std::vector<QueryRecord>& records,
                    bool withFixtures) {
  constexpr size_t kMostLines = 6;
  std::string branches;
  const SharedBranches shared = sharedBranchesOf(records);
  for (const QueryRecord& record : records)
    branches += branchReport(workload, record, shared, withFixtures ? kMostLines : SIZE_MAX);
  std::cout << branches << (branches.empty() ? "" : "\n") << summaryTable(records, withFixtures);
  if (arguments.has("html")) writeFile(arguments.get("html"), htmlReport(workload, records));
  if (arguments.has("lcov")) writeFile(arguments.get("lcov"), lcovReport(workload, records));
  const double percent = tallyOf(records).percent();
  if (percent < workload.settings.failUnder)
    std::cout << fmt::format("the coverage of {:.2f}% is under {}%\n", percent, workload.settings.failUnder);
  return percent >= workload.settings.failUnder;
}

}  // namespace rowcover
