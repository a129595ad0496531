#include "app/report/summary.h"
#include "base/quote.h"

namespace rowcover {
namespace {

using Results = std::vector<CheckResult>;

size_t failures(const Results& results) {
  return std::ranges::count_if(results, [](const CheckResult& result) { return !result.faults.empty(); });
}

std::string asText(const Results& results) {
  std::string text;
  for (const CheckResult& result : results) {
    if (!result.faults.empty())
      text += "FAIL " + oneLine(result.fixture) + "\n" + indented(join(result.faults, "\n"), "  ");
  }
  return text + fmt::format("{} passed, {} failed\n", results.size() - failures(results), failures(results));
}

std::string asTap(const Results& results) {
  std::string text = fmt::format("TAP version 13\n1..{}\n", results.size());
  for (size_t i = 0; i < results.size(); ++i) {
    text += fmt::format("{} {} - {}\n", results[i].faults.empty() ? "ok" : "not ok", i + 1,
                        replaceAll(replaceAll(oneLine(results[i].fixture), "\\", "\\\\"), "#", "\\#"));
    if (!results[i].faults.empty()) text += indented(join(results[i].faults, "\n"), "# ");
  }
  return text;
}

std::string asJunit(const Results& results) {
  std::string text = fmt::format(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n  <testsuite name=\"rowcover\" tests=\"{}\" "
      "failures=\"{}\" errors=\"0\">\n",
      results.size(), failures(results));
  for (const CheckResult& result : results) {
    text += fmt::format(R"(    <testcase classname="{}" name="{}")", escapeMarkup(result.query),
                        escapeMarkup(result.fixture));
    text += result.faults.empty()
                ? "/>\n"
                : fmt::format(">\n      <failure message=\"{}\">{}</failure>\n    </testcase>\n",
                              escapeMarkup(oneLine(result.faults[0])), escapeMarkup(join(result.faults, "\n")));
  }
  return text + "  </testsuite>\n</testsuites>\n";
}

}  // namespace

std::string verificationReport(const Results& results, const std::string& format) {
  return format == "tap" ? asTap(results) : format == "junit" ? asJunit(results) : asText(results);
}

}  // namespace rowcover
