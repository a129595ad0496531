#include <array>

#include "app/report/summary.h"
#include "base/quote.h"
#include "config/page_script.h"
#include "config/page_style.h"
#include "io/store/text_table.h"

// A branch is a link to its fixture, and CSS shows the panel that is linked to.
namespace rowcover {
namespace {

const char* symbolOf(BranchState state) { return std::array{"✓", "∅", "≤", "?"}.at(static_cast<size_t>(state)); }

/// A span that ends in a named parameter has only the length of its number.
size_t endOfName(const std::string& text, size_t end) {
  const auto isInName = [&](size_t at) {
    return at < text.size() && (std::isalnum(static_cast<unsigned char>(text[at])) != 0 || text[at] == '_');
  };
  const size_t start = end;
  while (end > 0 && isInName(end - 1) && isInName(end)) ++end;
  if (end >= 4 && end > start && text.compare(end - 4, 5, "sqlc.") == 0)
    return std::min(text.find(')', end), text.size() - 1) + 1;
  return end;
}

/// A few wide rows fit the pane only on their side.
bool isWide(const Grid& grid) {
  constexpr size_t kCharactersInPane = 70;
  constexpr size_t kMostRowsOnSide = 4;
  if (grid.rows.empty() || grid.rows.size() > kMostRowsOnSide || grid.columns.size() <= grid.rows.size() + 1)
    return false;
  return std::max(join(grid.columns, "  ").size(), join(grid.rows[0], "  ").size()) > kCharactersInPane;
}

std::string table(const Grid& grid) {
  const auto cells = [](const Strings& texts, const char* tag) {
    return mapped(texts,
                  [&](const std::string& text) { return fmt::format("<{0}>{1}</{0}>", tag, escapeMarkup(text)); });
  };
  std::vector<Strings> lines{cells(grid.columns, "th")};
  for (const Strings& row : grid.rows) lines.push_back(cells(row, "td"));
  return "<table><caption>" + escapeMarkup(grid.title) + "</caption>" +
         joinMapped(isWide(grid) ? transposed(lines) : lines, "",
                    [](const Strings& line) { return "<tr>" + join(line, "") + "</tr>"; }) +
         "</table>";
}

Grid parameterGrid(const Fixture& fixture) {
  Grid grid{.columns = fixture.parameterNames};
  while (grid.columns.size() < fixture.parameters.size())
    grid.columns.push_back(fmt::format("${}", grid.columns.size() + 1));
  grid.rows.push_back(mapped(fixture.parameters, [](const Datum& value) { return value.value_or("NULL"); }));
  return grid;
}

class QuerySection {
 public:
  QuerySection(const QuerySpec& spec, const QueryRecord& record, size_t number)
      : spec_(spec), record_(record), solution_(record.solution), number_(number) {}

  std::string indexEntry() const {
    return fmt::format(R"(<li><a href="#q{}">{}</a> <small>{}</small></li>)", number_, escapeMarkup(record_.name),
                       headline());
  }

  std::string html() const {
    std::string text = fmt::format(R"(<section id="q{}"><h2>{} <small>{}</small></h2>)", number_,
                                   escapeMarkup(record_.name), headline());
    for (const std::string& remark : record_.error.empty() ? remarksOn(solution_) : Strings{record_.error})
      text += "<p class=\"quiet\">" + escapeMarkup(remark) + "</p>";
    text += markedTexts();
    for (size_t i = 0; i < record_.findings.size(); ++i) text += findingParagraph(i);
    text += "<p>" + std::string(solution_.fixtures.empty() ? "" : "Fixtures:");
    for (size_t i = 0; i < solution_.fixtures.size(); ++i)
      text += fmt::format(" <a href=\"#f{}-{}\">{}&nbsp;{}</a>", number_, i, i + 1, nameOf(solution_.fixtures[i].goal));
    text += "</p></section>\n";
    for (size_t i = 0; i < solution_.fixtures.size(); ++i) text += fixturePanel(solution_.fixtures[i], 'f', i);
    for (size_t i = 0; i < record_.findings.size(); ++i) {
      if (const std::optional<Fixture>& witness = record_.findings[i].witness) text += fixturePanel(*witness, 'w', i);
    }
    for (const Branch& branch : solution_.branches) {
      if (fixtureFor(branch)) continue;
      text += fmt::format("{}<h2>{}</h2><p><code>{}</code></p><p>{}</p></aside>\n", openPanel('b', branch.number),
                          nameOf(branch.state), escapeMarkup(describe(branch)), escapeMarkup(branch.reason));
    }
    return text;
  }

 private:
  std::string headline() const {
    if (!record_.findings.empty()) return counted(record_.findings.size(), "finding");
    Tally tally;
    tally.add(record_);
    if (tally.branches == 0) return "";
    return fmt::format("{} of {} covered", tally.covered,
                       counted(tally.branches - tally.unreachable, "reachable branch"));
  }

  /// No element has the id that the link to close it names, so the page doesn't scroll.
  std::string openPanel(char kind, size_t index) const {
    return fmt::format(R"(<aside class="detail" id="{}{}-{}"><a class="close" href="#closed">close</a>)", kind, number_,
                       index);
  }

  std::string findingParagraph(size_t index) const {
    const Finding& finding = record_.findings[index];
    return fmt::format(
        R"(<p class="finding"><strong>{}</strong> <code>{}</code>{}<br>{}. The usual remedy: {}.{}</p>)", finding.kind,
        escapeMarkup(finding.excerpt),
        escapeMarkup(finding.code.kind.empty() ? "" : " in " + finding.code.title() + placeOf(finding.code)),
        escapeMarkup(finding.message), escapeMarkup(finding.remedy),
        finding.witness ? fmt::format(R"( <a href="#w{}-{}">See the rows</a>)", number_, index) : "");
  }

  std::optional<size_t> fixtureFor(const Branch& branch) const {
    const auto found = std::ranges::find_if(
        solution_.fixtures, [&](const Fixture& fixture) { return contains(fixture.covers, branch.number); });
    return found == solution_.fixtures.end() ? std::nullopt : std::optional<size_t>(found - solution_.fixtures.begin());
  }

  std::string badge(const Branch& branch) const {
    const std::optional<size_t> fixture = fixtureFor(branch);
    return fmt::format(R"(<a class="badge {0}" href="#{1}{2}-{3}" title="{4}: {0}">{5}{6}</a>)", nameOf(branch.state),
                       fixture ? 'f' : 'b', number_, fixture.value_or(branch.number), escapeMarkup(describe(branch)),
                       branch.isStep ? "" : upper(nameOf(branch.outcome).substr(0, 1)), symbolOf(branch.state));
  }

  /// The query, then each piece of the schema's code that it runs.
  std::string markedTexts() const {
    std::vector<const Branch*> own;
    std::map<std::pair<std::string, std::string>, std::vector<const Branch*>> byCode;
    std::string elsewhere;
    for (const Branch& branch : solution_.branches) {
      if (branch.code.text) {
        byCode[{branch.code.title(), *branch.code.text}].push_back(&branch);
      } else if (branch.view.empty() && branch.policy.empty() && branch.span.begin >= 0 &&
                 branch.span.end <= std::ssize(spec_.text.text())) {
        own.push_back(&branch);
      } else {
        const std::string place = branch.code.kind.empty() ? "" : branch.code.name + placeOf(branch.code) + ": ";
        elsewhere += (branch.outcome == Truth::True ? "\n" + escapeMarkup(place + branch.text) : "") + badge(branch);
      }
    }
    std::string html = markedText(spec_.text.text(), own) + (elsewhere.empty() ? "" : "<pre>" + elsewhere + "</pre>");
    for (const auto& [code, branches] : byCode)
      html +=
          "<h3>" + escapeMarkup(code.first + placeOf(branches[0]->code)) + "</h3>" + markedText(code.second, branches);
    return html;
  }

  static std::string placeOf(const CodePlace& code) {
    return code.file.empty() ? "" : fmt::format(" ({}:{})", code.file, code.position.line);
  }

  /// Each character takes the worst state of the narrowest condition around it.
  std::string markedText(const std::string& text, const std::vector<const Branch*>& branches) const {
    std::vector<const Branch*> owners(text.size() + 1);
    std::map<size_t, std::string> badges;
    const auto spanOf = [](const Branch& branch) { return branch.code.text ? branch.code.span : branch.span; };
    const auto rank = [&](const Branch& branch) {
      const bool isHarmless = branch.state == BranchState::Unreachable && branch.outcome != Truth::True;
      return std::pair(spanOf(branch).begin - spanOf(branch).end, isHarmless ? -1 : static_cast<int>(branch.state));
    };
    for (const Branch* branch : branches) {
      const size_t end = endOfName(text, spanOf(*branch).end);
      badges[std::max<size_t>(end, 1)] += badge(*branch);
      for (size_t i = spanOf(*branch).begin; i < end; ++i) {
        if (owners[i] == nullptr || rank(*owners[i]) < rank(*branch)) owners[i] = branch;
      }
    }
    std::string html;
    for (size_t start = 0, end = 1; start < text.size(); ++end) {
      if (end < text.size() && owners[end] == owners[start] && !badges.contains(end)) continue;
      const std::string piece = escapeMarkup(text.substr(start, end - start));
      html += (owners[start] == nullptr
                   ? piece
                   : fmt::format(R"(<span class="{}">{}</span>)", nameOf(owners[start]->state), piece)) +
              badges[end];
      start = end;
    }
    return html.empty() ? "" : "<pre>" + html.substr(0, html.find_last_not_of(" \n") + 1) + "</pre>";
  }

  std::string fixturePanel(const Fixture& fixture, char kind, size_t index) const {
    std::string text = openPanel(kind, index) + fmt::format(R"(<h2>{} <small>{}</small></h2><div class="pair">)",
                                                            escapeMarkup(fixture.file), nameOf(fixture.goal));
    if (fixture.instance) {
      text += "<div><h3>C-instance, with an example beside each labeled null</h3>" +
              joinMapped(gridsOf(*fixture.instance), "", table);
      if (!fixture.instance->conditions.empty())
        text += "<pre>where " + escapeMarkup(join(fixture.instance->conditions, "\n  and ")) + "</pre>";
      text += "</div>";
    }
    text += "<div><h3>Rows</h3><pre>" + escapeMarkup(fixture.script) + "</pre></div></div>";
    if (!fixture.parameters.empty()) text += "<h3>Parameters</h3>" + table(parameterGrid(fixture));
    text += "<h3>Result</h3><div class=\"pair\"><div>";
    text +=
        joinMapped(gridsOf(fixture.expected, fixture.otherResult ? "first query" : "expected"), "", table) + "</div>";
    if (fixture.otherResult)
      text += "<div>" + joinMapped(gridsOf(*fixture.otherResult, "second query"), "", table) + "</div>";
    return text + "</div></aside>\n";
  }

  const QuerySpec& spec_;
  const QueryRecord& record_;
  const Solution& solution_;
  size_t number_;
};

}  // namespace

std::string htmlReport(const Workload& workload, const std::vector<QueryRecord>& records) {
  const Tally tally = tallyOf(records);
  std::string page;
  if (tally.branches > 0) {
    page += fmt::format(
        "<p>{:.1f}% of the reachable branches are covered. T, F and N stand for a condition being true, false and "
        "NULL.<br>",
        tally.shownPercent());
    for (const BranchState state :
         {BranchState::Covered, BranchState::Unreachable, BranchState::Bounded, BranchState::Unknown}) {
      page += fmt::format(R"(<span class="badge {0}">{1}</span> <span class="{0}">{0}</span> )", nameOf(state),
                          symbolOf(state));
    }
    page += "</p>\n";
  }
  page += "<aside><p class=\"quiet\">Choose a branch or a fixture.</p></aside>\n";
  std::string index;
  std::string sections;
  for (size_t i = 0; i < records.size(); ++i) {
    const QuerySection section(*workload.find(records[i].name), records[i], i);
    index += section.indexEntry();
    sections += section.html();
  }
  page +=
      R"(<nav><input id="filter" type="search" placeholder="Filter by name or text" aria-label="Filter" hidden><ul>)" +
      index + "</ul></nav>\n" + sections;
  // No text in the page can hold the page's own hash, so only this script runs.
  return fmt::format(
      "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><meta name=\"viewport\" "
      "content=\"width=device-width\">"
      "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'; "
      "script-src 'nonce-{0:016x}'\">"
      "<title>rowcover</title><style>\n{1}</style></head><body><main><h1>rowcover</h1>\n{2}</main>"
      "<script nonce=\"{0:016x}\">\n{3}</script></body></html>\n",
      stableHash(page), embedded::pageStyle, page, embedded::pageScript);
}

}  // namespace rowcover
