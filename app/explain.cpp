#include <iostream>

#include "app/command_line.h"
#include "app/pipeline.h"
#include "app/report/summary.h"
#include "calculus/drc/program.h"

namespace rowcover {
namespace {

void show(const Fixture& fixture, size_t number) {
  std::cout << fmt::format("{} {} (size {}): {}\n\n", nameOf(fixture.goal), number, fixture.instance->size(),
                           oneLine(fixture.purposes.at(0)))
            << render(*fixture.instance, "  ") << "\n"
            << render(fixture.expected, "result for the examples", "  ") << "\n"
            << std::flush;
}

void showBranches(const QuerySpec& spec, const Solution& solution, bool isDrc) {
  Grid grid{"branches", {"id", "line", "condition", "outcome", "state"}};
  for (const Branch& branch : solution.branches) {
    const bool isInSchema = !branch.code.file.empty();
    const Position at = isInSchema ? branch.code.position : spec.text.position(branch.span.begin);
    grid.rows.push_back({std::to_string(branch.number),
                         fmt::format("{}{}:{}", isInSchema ? branch.code.file + ":" : "", at.line, at.column),
                         abbreviate(branch.text, 60), branch.isStep ? "runs" : nameOf(branch.outcome),
                         nameOf(branch.state) + (branch.reason.empty() ? "" : ": " + branch.reason)});
  }
  if (!grid.rows.empty()) std::cout << renderGrid(grid, "  ") << "\n";
  Strings remarks = remarksOn(solution);
  if (solution.rowBound > 0 && !solution.provedEmpty) {
    remarks.push_back(fmt::format("solutions have up to {} a table{}", counted(solution.rowBound, "row"),
                                  isDrc ? "" : ", and one more for each further use of it"));
  }
  if (solution.sizeLimit > 0) remarks.push_back(fmt::format("chased up to size {}", solution.sizeLimit));
  append(remarks, solution.notes);
  for (const std::string& remark : remarks) std::cout << "  " << remark << "\n";
}

void explainQuery(postgres::Project& project, const QuerySpec& spec, const Arguments& arguments) {
  QueryJob job(project, project.worker(), spec);
  const std::string& sql = job.compiled().statement.sql;
  if (arguments.has("translate")) {
    std::cout << indented(job.compiled().formula ? sql : drc::fromSql(job.bind(sql)), "  ");
    return;
  }
  size_t shown = 0;
  SearchSettings settings = project.workload().settings.search;
  settings.generalizes = settings.listsCoverages = true;
  settings.onFound = [&](const Fixture& fixture) { show(fixture, ++shown); };
  QueryRecord record = job.solve(settings);
  project.codePlaces().place(record.solution.branches, project.schema());
  for (const Fixture& fixture : record.solution.fixtures) {
    if (fixture.goal == GoalKind::Counterexample || (fixture.goal != GoalKind::Solution && arguments.has("goals")))
      show(fixture, ++shown);
  }
  if (!record.skipped.empty()) std::cout << "  skipped: " << record.skipped << "\n";
  showBranches(spec, record.solution, job.compiled().formula.has_value());
}

int explain(const Arguments& arguments) {
  postgres::Project project(arguments.workload(), {.server = arguments.find("server"), .repeats = true});
  const std::vector<const QuerySpec*> specs = arguments.selected(project.workload());
  int status = 0;
  for (const QuerySpec* spec : specs) {
    std::cout << (spec == specs[0] ? "" : "\n") << "== " << oneLine(spec->name) << "\n" << "\n" << std::flush;
    if (const auto error = catchQueryError(*spec, [&] { explainQuery(project, *spec, arguments); })) {
      std::cerr << *error << "\n";
      status = 1;
    }
  }
  return status;
}

}  // namespace

Command explainCommand() {
  return {"explain",
          "Show each query's c-solution, as it is found",
          {"WORKLOAD"},
          "",
          withSharedFlags({{"translate", "", "show only SQL as DRC, and DRC as SQL"}},
                          {"only", "goals", "max-solutions", "algorithm", "limit", "rows", "effort", "timeout",
                           "statement-timeout", "seed", "server"}),
          explain};
}

}  // namespace rowcover
