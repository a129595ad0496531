#include "app/report/summary.h"

namespace rowcover {
namespace {

Grid gridOf(const std::string& title, const Strings& columns, const Tuples& rows, const std::vector<int>& unstable) {
  constexpr size_t kMostShown = 12;
  Grid grid{fmt::format("{} ({})", title, counted(rows.size(), "row")), columns};
  for (size_t i = 0; i < std::min(rows.size(), kMostShown); ++i) {
    Strings& texts = grid.rows.emplace_back();
    for (const Datum& value : rows[i]) {
      const bool isPattern = value && contains(unstable, static_cast<int>(texts.size()));
      const std::string text = !isPattern                 ? value.value_or("NULL")
                               : value->starts_with("= ") ? value->substr(2)
                                                          : "(" + *value + ")";
      texts.push_back(abbreviate(text, 40));
    }
  }
  if (rows.size() > kMostShown) grid.rows.emplace_back(columns.size(), "...");
  return grid;
}

std::string placeOf(const Branch& branch) {
  if (!branch.code.kind.empty()) return " in " + branch.code.title();
  if (!branch.policy.empty()) return " in the policy " + branch.policy;
  return branch.view.empty() ? "" : " in the view " + branch.view;
}

}  // namespace

double Tally::percent() const {
  const size_t open = branches - unreachable + gaps;
  return open == 0 ? 100 : 100.0 * static_cast<double>(covered) / static_cast<double>(open);
}

double Tally::shownPercent() const { return percent() < 100 ? std::min(percent(), 99.9) : 100; }

void Tally::add(const QueryRecord& record) {
  const Solution& solution = record.solution;
  if (!record.error.empty() || solution.unanswered) ++gaps;
  if (record.error.empty()) covered += std::ranges::count(solution.branches, BranchState::Covered, &Branch::state);
  unreachable += std::ranges::count(solution.branches, BranchState::Unreachable, &Branch::state);
  branches += solution.branches.size();
}

std::string keyOf(const Branch& branch) {
  const CodePlace& code = branch.code;
  return code.span.begin < 0 ? ""
                             : fmt::format("{} {} {} {} {} {}", code.title(), code.table, code.isWithCheck,
                                           code.span.begin, branch.text, nameOf(branch.outcome));
}

SharedBranches sharedBranchesOf(const std::vector<QueryRecord>& records) {
  SharedBranches shared;
  for (const QueryRecord& record : records) {
    for (const Branch& branch : record.solution.branches) {
      if (record.error.empty() && !keyOf(branch).empty()) shared[keyOf(branch)].push_back(&branch);
    }
  }
  return shared;
}

BranchState bestStateOf(const std::vector<const Branch*>& branches) {
  if (std::ranges::count(branches, BranchState::Covered, &Branch::state) > 0) return BranchState::Covered;
  return std::ranges::count(branches, BranchState::Unknown, &Branch::state) > 0 ? BranchState::Unknown
                                                                                : BranchState::Unreachable;
}

Tally tallyOf(const std::vector<QueryRecord>& records) {
  Tally tally;
  for (const QueryRecord& record : records) tally.add(record);
  for (const auto& [key, shared] : sharedBranchesOf(records)) {
    tally.branches -= shared.size() - 1;
    for (const auto& [count, state] :
         {std::pair(&Tally::covered, BranchState::Covered), {&Tally::unreachable, BranchState::Unreachable}})
      tally.*count += (bestStateOf(shared) == state ? 1 : 0) - std::ranges::count(shared, state, &Branch::state);
  }
  return tally;
}

Strings remarksOn(const Solution& solution) {
  Strings remarks;
  if (solution.provedEmpty)
    remarks.push_back(solution.rowBound > 0
                          ? fmt::format("empty with up to {} a table{}", counted(solution.rowBound, "row"),
                                        solution.sampled ? " of sampled values" : "")
                          : "always empty");
  if (solution.unanswered) remarks.emplace_back("no fixture gives an answer");
  append(remarks, limitsOn(solution));
  return remarks;
}

Strings limitsOn(const Solution& solution) {
  Strings remarks;
  if (solution.capped) remarks.emplace_back("more solutions exist than the cap");
  if (solution.timedOut) remarks.emplace_back("the time ran out");
  if (solution.exhausted) remarks.emplace_back("the solver's budget ran out");
  return remarks;
}

std::string describeBranch(const Workload& workload, const QuerySpec& spec, const Branch& branch) {
  const CodePlace& code = branch.code;
  const std::string where = code.file.empty()
                                ? spec.text.where(branch.span.begin)
                                : fmt::format("{}:{}:{}", (workload.folder / code.file).lexically_normal().string(),
                                              code.position.line, code.position.column);
  const std::string state = branch.state == BranchState::Unreachable ? "unreachable" : "not covered";
  return oneLine(fmt::format("{}: {}: {}: {}{}{}", where, spec.name, state, describe(branch), placeOf(branch),
                             branch.reason.empty() ? "" : "; " + branch.reason));
}

std::string summaryTable(const std::vector<QueryRecord>& records, bool withFixtures) {
  Grid grid{"", {"query", "fixtures", "branches", "covered", "unreachable", ""}};
  const auto addRow = [&](const std::string& name, size_t fixtures, const Tally& tally, const std::string& remark) {
    grid.rows.push_back({abbreviate(oneLine(name), 50), std::to_string(fixtures), std::to_string(tally.branches),
                         std::to_string(tally.covered), std::to_string(tally.unreachable), remark});
  };
  std::set<std::string> files;
  for (const QueryRecord& record : records) {
    Tally own;
    own.add(record);
    addRow(record.name, record.solution.fixtures.size(), own,
           !record.error.empty()     ? "FAILED"
           : !record.skipped.empty() ? "skipped: " + record.skipped
                                     : join(remarksOn(record.solution), "; "));
    for (const Fixture& fixture : record.solution.fixtures) files.insert(fixture.file);
  }
  const Tally total = tallyOf(records);
  const std::string share = total.branches == total.unreachable && total.gaps == 0
                                ? "no reachable branches"
                                : fmt::format("{:.1f}% of the reachable branches", total.shownPercent());
  addRow("total", files.size(), total,
         share + (total.gaps == 0 ? "" : fmt::format("; no answer for {} of the queries", total.gaps)));
  if (!withFixtures) {
    grid.columns.erase(grid.columns.begin() + 1);
    for (Strings& row : grid.rows) row.erase(row.begin() + 1);
  }
  return renderGrid(grid, "");
}

std::vector<Grid> gridsOf(const Outcome& outcome, const std::string& title) {
  std::vector<Grid> grids;
  for (const Outcome& earlier : outcome.earlierSteps) append(grids, gridsOf(earlier, title));
  const std::string own = outcome.step.empty() ? title : fmt::format("{}, step {}", title, outcome.step);
  grids.push_back(
      outcome.error
          ? Grid{own + " (an error)", {"sqlstate", "message"}, {{outcome.error->state, outcome.error->message}}}
          : gridOf(own, outcome.isCount() ? Strings{"rows affected"} : outcome.columns, outcome.rows,
                   outcome.unstable));
  for (const TableChange& change : outcome.changes) {
    if (!change.removed.empty())
      grids.push_back(gridOf("old rows of " + change.table, change.columns, change.removed, change.unstable));
    if (!change.added.empty())
      grids.push_back(gridOf("new rows of " + change.table, change.columns, change.added, change.unstable));
  }
  return grids;
}

std::string render(const Outcome& outcome, const std::string& title, const std::string& indent) {
  return joinMapped(gridsOf(outcome, title), "\n", [&](const Grid& grid) {
    return grid.rows.empty() ? indent + grid.title + "\n" : renderGrid(grid, indent);
  });
}

std::string indented(const std::string& text, const std::string& indent) {
  return indent + replaceAll(trim(text), "\n", "\n" + indent) + "\n";
}

}  // namespace rowcover
