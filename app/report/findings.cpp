#include "app/report/findings.h"

#include <nlohmann/json.hpp>

#include "app/report/summary.h"

namespace rowcover {
namespace {

std::string asUri(const std::string& path) {
  std::string uri = path.starts_with('/') ? "file://" : "";
  for (const unsigned char c : path)
    uri += std::isalnum(c) != 0 || mentions("/-._~", std::string(1, static_cast<char>(c)))
               ? std::string(1, static_cast<char>(c))
               : fmt::format("%{:02X}", c);
  return uri;
}

struct FilePosition {
  std::string file;
  Position position;

  std::string text() const { return fmt::format("{}:{}:{}", file, position.line, position.column); }
};

FilePosition positionOf(const Finding& finding, const QueryRecord& record, const Workload& workload) {
  if (!finding.code.file.empty())
    return {(workload.folder / finding.code.file).lexically_normal(), finding.code.position};
  const Source& text = workload.find(record.name)->text;
  return {text.file(), text.position(finding.span.begin)};
}

}  // namespace

std::string renderWitness(const Fixture& witness, const std::string& title) {
  constexpr size_t kMostLines = 30;
  Strings lines = split(trim(witness.script), '\n');
  std::erase_if(lines, [](const std::string& line) { return line.starts_with("--") || line.empty(); });
  if (lines.size() > kMostLines) {
    lines[kMostLines - 1] = fmt::format("-- and {} more lines", lines.size() - kMostLines + 1);
    lines.resize(kMostLines);
  }
  if (!witness.parameters.empty()) lines.push_back("-- with the parameters " + describe(witness.parameters));
  return indented(lines.empty() ? "-- on empty tables" : join(lines, "\n"), "    ") + "\n" +
         render(witness.expected, title, "    ");
}

std::string findingsAsText(const Workload& workload, const std::vector<QueryRecord>& records) {
  std::string text;
  for (const QueryRecord& record : records) {
    for (const Finding& finding : record.findings) {
      text += oneLine(fmt::format("{}: {}: {}: [{}]{}", positionOf(finding, record, workload).text(), record.name,
                                  finding.kind, finding.excerpt,
                                  finding.code.kind.empty() ? "" : " in " + finding.code.title()));
      text += fmt::format("\n  {}.\n", oneLine(finding.message));
      if (finding.witness) text += "\n" + renderWitness(*finding.witness, "PostgreSQL gives") + "\n";
      text += fmt::format("  The usual remedy: {}.\n\n", finding.remedy);
    }
  }
  return text;
}

std::string findingsAsSarif(const Workload& workload, const std::vector<QueryRecord>& records) {
  using Json = nlohmann::ordered_json;
  Json results = Json::array();
  for (const QueryRecord& record : records) {
    for (const Finding& finding : record.findings) {
      const FilePosition place = positionOf(finding, record, workload);
      const std::string witness = finding.witness ? "\n\n" + renderWitness(*finding.witness, "PostgreSQL gives") : "";
      const Json location{{"artifactLocation", {{"uri", asUri(place.file)}}},
                          {"region", {{"startLine", place.position.line}, {"startColumn", place.position.column}}}};
      // In SARIF, square brackets make a link.
      const std::string message = replaceAll(replaceAll(fmt::format("{}: {}. The usual remedy: {}.{}", record.name,
                                                                    finding.message, finding.remedy, witness),
                                                        "[", "\\["),
                                             "]", "\\]");
      results.push_back({{"ruleId", finding.kind},
                         {"level", finding.kind == "error" ? "error" : "warning"},
                         {"message", {{"text", message}}},
                         {"locations", Json::array({{{"physicalLocation", location}}})}});
    }
  }
  const Json driver{{"name", "rowcover"},
                    {"version", ROWCOVER_VERSION},
                    {"rules", mapped(kKindsOfFinding, [](const std::string& kind) { return Json{{"id", kind}}; })}};
  const Json run{{"tool", {{"driver", driver}}}, {"columnKind", "unicodeCodePoints"}, {"results", results}};
  return Json{{"version", "2.1.0"}, {"runs", Json::array({run})}}.dump(2, ' ', false, Json::error_handler_t::replace) +
         "\n";
}

}  // namespace rowcover
