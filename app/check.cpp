#include <iostream>

#include "app/command_line.h"
#include "app/pipeline.h"
#include "app/progress.h"
#include "app/report/findings.h"
#include "app/report/summary.h"
#include "base/limits.h"
#include "io/store/output.h"

namespace rowcover {
namespace {

/// The kinds after "rowcover: accept" in a comment.
bool isAcceptedIn(const std::string& text, const std::string& kind) {
  constexpr std::string_view kMark = "rowcover: accept ";
  for (size_t at = text.find(kMark); at != std::string::npos; at = text.find(kMark, at + 1)) {
    const size_t begin = at + kMark.size();
    if (contains(split(replaceAll(text.substr(begin, text.find_first_of("\n*(:", begin) - begin), ",", " "), ' '),
                 kind))
      return true;
  }
  return false;
}

/// It has no position, so that it survives edits elsewhere. One in the schema's code is the same for every query.
std::string baselineEntryOf(const Finding& finding, const QueryRecord& record) {
  return oneLine(fmt::format("{}: {}: {}", finding.code.kind.empty() ? record.name : finding.code.title(), finding.kind,
                             finding.excerpt));
}

QueryRecord checkQuery(const postgres::Project& project, postgres::Worker& worker, const QuerySpec& spec,
                       Strings& errors) {
  QueryRecord record{spec.name};
  const std::optional<std::string> error = catchQueryError(spec, [&] {
    QueryJob job(project, worker, spec);
    record.skipped = spec.isStatements() ? job.reasonToSkip() : "it is no SQL statement";
    if (!record.skipped.empty()) return;
    worker.vacuum(mapped(job.reach().tables, [&](int id) { return &project.schema().tables[id]; }));
    record.findings = job.check(project.workload().settings.search);
    std::erase_if(record.findings, [&](const Finding& finding) {
      return contains(spec.accepted, finding.kind) || isAcceptedIn(spec.text.text(), finding.kind) ||
             (finding.code.text && isAcceptedIn(*finding.code.text, finding.kind));
    });
    for (Finding& finding : record.findings) {
      project.codePlaces().place(finding.code, finding.excerpt, project.schema());
      if (finding.witness) finding.witness->parameterNames = job.compiled().statement.parameterNames;
    }
  });
  if (error) {
    errors.push_back(*error + "\n");
    record.error = error->substr(error->find(": ") + 2);
  }
  return record;
}

/// Leaves each finding once, and none that the baseline has. Returns how many the baseline took.
size_t applyBaseline(const Arguments& arguments, std::vector<QueryRecord>& records) {
  const std::string file = arguments.find("baseline").value_or("");
  const bool updates = arguments.has("update-baseline");
  const Strings known =
      std::filesystem::exists(file) ? split(Source::read(file, limits::kWorkloadBytes).text(), '\n') : Strings{};
  // A run on some queries says nothing about the others.
  std::set<std::string> entries =
      arguments.has("only") || arguments.has("shard") ? std::set(known.begin(), known.end()) : std::set<std::string>{};
  std::set<std::string> seen;
  size_t taken = 0;
  for (QueryRecord& record : records) {
    std::erase_if(record.findings, [&](const Finding& finding) {
      const std::string entry = *entries.insert(baselineEntryOf(finding, record)).first;
      // One CHECK on the column mends every query that fails on the same stored text.
      const bool blamesText = finding.kind == "error" && mentions(finding.message, " is 'n/a': ");
      if (!seen.insert(entry).second || (blamesText && !seen.insert(finding.message).second)) return true;
      taken += updates || contains(known, entry) ? 1 : 0;
      return updates || contains(known, entry);
    });
  }
  entries.erase("");
  if (updates) replaceFile(file, joinMapped(entries, "", [](const std::string& entry) { return entry + "\n"; }));
  return taken;
}

int check(const Arguments& arguments) {
  const Workload given = arguments.workload();
  if (arguments.has("update-baseline")) arguments.get("baseline");
  if (arguments.has("baseline") && !arguments.has("update-baseline") &&
      !std::filesystem::exists(arguments.get("baseline")))
    throw InputError(arguments.get("baseline") + ": there is no such baseline; --update-baseline makes it");
  if (arguments.has("out")) checkHoldsNoTests(arguments.get("out"));
  postgres::Project project(given, {.server = arguments.find("server"),
                                    .repeats = true,
                                    .workers = std::min(threadCount(given.settings), arguments.mostSelected(given))});
  const Workload& workload = project.workload();
  const std::vector<const QuerySpec*> specs = arguments.selected(workload);
  std::vector<QueryRecord> records(specs.size());
  std::vector<Strings> errors(specs.size());
  {
    Progress progress(specs.size());
    project.inParallel(specs.size(), [&](size_t index, postgres::Worker& worker) {
      progress.begin(specs[index]->name);
      records[index] = checkQuery(project, worker, *specs[index], errors[index]);
    });
  }
  for (const Strings& own : errors) std::cerr << join(own, "");
  const size_t known = applyBaseline(arguments, records);
  size_t findings = 0;
  for (const QueryRecord& record : records) findings += record.findings.size();
  const auto failed = static_cast<size_t>(
      std::ranges::count_if(records, [](const QueryRecord& record) { return !record.error.empty(); }));
  std::cout << findingsAsText(workload, records)
            << fmt::format("{} in {}{}{}\n", counted(findings, "finding"), counted(records.size() - failed, "query"),
                           known == 0 ? "" : fmt::format(", and {} in the baseline", known),
                           failed == 0 ? "" : fmt::format("; {} could not be checked", failed));
  if (arguments.has("sarif")) writeFile(arguments.get("sarif"), findingsAsSarif(workload, records));
  for (QueryRecord& record : records) labelWitnesses(record);
  if (arguments.has("html")) writeFile(arguments.get("html"), htmlReport(workload, records));
  if (arguments.has("out")) writeWitnesses(arguments.get("out"), {records, seededRowsOf(project.schema())});
  return findings > 0 || failed > 0 ? 1 : 0;
}

}  // namespace

Command checkCommand() {
  return {
      "check",
      "Look for bugs in the queries, and show the rows that bring each out",
      {"WORKLOAD"},
      "",
      withSharedFlags({{"out", "DIR", "write the witnesses and a manifest"},
                       {"sarif", "FILE", "write the findings for code review"},
                       {"baseline", "FILE", "leave out the findings that this file lists"},
                       {"update-baseline", "", "list all present findings there"}},
                      {"only", "shard", "effort", "timeout", "statement-timeout", "seed", "jobs", "html", "server"}),
      check};
}

}  // namespace rowcover
