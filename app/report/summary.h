#pragma once

#include <string>
#include <vector>

#include "io/store/manifest.h"
#include "io/workload/workload.h"

namespace rowcover {

struct Tally {
  size_t covered = 0;
  size_t unreachable = 0;
  size_t branches = 0;
  size_t gaps =
      0;  ///< Queries that failed or have no answering fixture. Each counts as one more branch that is not covered.

  void add(const QueryRecord& record);
  /// Of the branches that are not proved unreachable.
  double percent() const;
  /// Never rounds up to 100.0.
  double shownPercent() const;
};

/// The branches of the schema's code, by `keyOf`: one for each query that runs it.
using SharedBranches = std::map<std::string, std::vector<const Branch*>>;

/// Empty for a branch that only its own query has.
std::string keyOf(const Branch& branch);
SharedBranches sharedBranchesOf(const std::vector<QueryRecord>& records);
BranchState bestStateOf(const std::vector<const Branch*>& branches);
/// A shared branch counts once.
Tally tallyOf(const std::vector<QueryRecord>& records);
/// What cut the search short, in a few words each.
Strings limitsOn(const Solution& solution);
/// The same, and whether the query has an answer.
Strings remarksOn(const Solution& solution);
/// "file:line:column: name: ..."
std::string describeBranch(const Workload& workload, const QuerySpec& spec, const Branch& branch);
/// A line for each query, and their total.
std::string summaryTable(const std::vector<QueryRecord>& records, bool withFixtures);
/// A result as a table, and the rows that a write changes.
std::vector<Grid> gridsOf(const Outcome& outcome, const std::string& title);
std::string render(const Outcome& outcome, const std::string& title, const std::string& indent);
std::string indented(const std::string& text, const std::string& indent);

/// Branch coverage in the format of LCOV's tracefiles, by the files that the queries stand in.
std::string lcovReport(const Workload& workload, const std::vector<QueryRecord>& records);
/// One page that needs no script and no network.
std::string htmlReport(const Workload& workload, const std::vector<QueryRecord>& records);

/// The verdict on one fixture.
struct CheckResult {
  std::string query;
  std::string fixture;
  Strings faults;
};

/// `format` is text, tap or junit.
std::string verificationReport(const std::vector<CheckResult>& results, const std::string& format);

}  // namespace rowcover
