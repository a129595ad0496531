#include "app/report/summary.h"

namespace rowcover {

std::string lcovReport(const Workload& workload, const std::vector<QueryRecord>& records) {
  struct Line {
    bool runs = false;
    std::vector<bool> branches;
  };
  std::map<std::string, std::map<int, Line>> files;
  const SharedBranches shared = sharedBranchesOf(records);
  for (const QueryRecord& record : records) {
    const Source& text = workload.find(record.name)->text;
    std::map<int, Line>& lines = files[std::filesystem::absolute(text.file()).lexically_normal()];
    lines[text.position(0).line].runs =
        !record.solution.fixtures.empty() ||
        std::ranges::count(record.solution.branches, BranchState::Covered, &Branch::state) > 0;
    for (const Branch& branch : record.solution.branches) {
      const auto same = shared.find(keyOf(branch));
      if (same != shared.end() && same->second[0] != &branch) continue;
      const BranchState state = same == shared.end() ? branch.state : bestStateOf(same->second);
      if (state == BranchState::Unreachable) continue;
      const CodePlace& code = branch.code;
      Line& line =
          code.file.empty()
              ? lines[text.position(branch.span.begin).line]
              : files[std::filesystem::absolute(workload.folder / code.file).lexically_normal()][code.position.line];
      line.branches.push_back(state == BranchState::Covered);
      line.runs = line.runs || line.branches.back();
    }
  }
  std::string report;
  for (const auto& [file, lines] : files) {
    report += "TN:\nSF:" + oneLine(file) + "\n";
    std::vector<bool> all;
    for (const auto& [number, line] : lines) {
      for (size_t i = 0; i < line.branches.size(); ++i)
        report += fmt::format("BRDA:{},0,{},{}\n", number, i, line.branches[i] ? 1 : 0);
      append(all, line.branches);
    }
    report += fmt::format("BRF:{}\nBRH:{}\n", all.size(), std::ranges::count(all, true));
    for (const auto& [number, line] : lines) report += fmt::format("DA:{},{}\n", number, line.runs ? 1 : 0);
    report += fmt::format("LF:{}\nLH:{}\nend_of_record\n", lines.size(),
                          std::ranges::count_if(lines, [](const auto& line) { return line.second.runs; }));
  }
  return report;
}

}  // namespace rowcover
