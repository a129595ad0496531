#include <regex>

#include "base/error.h"
#include "io/store/fixture_file.h"
#include "io/store/text_table.h"
#include "sql/lexer.h"
#include "sql/script.h"

namespace rowcover {
namespace {

struct Line {
  size_t offset = 0;
  std::string text;
  std::string comment;  ///< What follows "--", if the line is a comment outside of any string.
};

std::vector<Line> linesOf(const std::string& text) {
  std::vector<Line> lines;
  Token token = nextToken(text, 0);
  for (size_t at = 0; at < text.size();) {
    const size_t end = std::min(text.find('\n', at), text.size());
    while (token.kind != Token::Kind::End && token.end <= at) token = nextToken(text, token.end);
    const std::string own = text.substr(at, end - at);
    lines.push_back({at, own, token.begin >= at && trim(own).starts_with("--") ? trim(trim(own).substr(2)) : ""});
    at = end + 1;
  }
  return lines;
}

/// A fixture that ended its caller's transaction would leave its rows in the caller's database.
void checkStatements(const Source& fixture) {
  for (const ScriptStatement& statement : splitScript(fixture)) {
    const Token first = nextToken(statement.sql, 0);
    if (!isOneOf(lower(first.text),
                 {"begin", "start", "commit", "end", "rollback", "abort", "prepare", "savepoint", "release"}))
      continue;
    throw InputError(fmt::format("{}: a fixture runs in its caller's transaction, so it may not have {}",
                                 fixture.where(statement.offset), upper(first.text)));
  }
}

std::string textOfCell(const std::string& cell) {
  bool isPattern = false;
  return valueOfCell(cell, isPattern).value_or(cell);
}

/// Cells of a column in which any has a pattern become patterns.
void readRows(const std::vector<std::pair<Tuples*, Strings>>& lines, std::vector<int>& unstable) {
  std::set<int> varying;
  for (const auto& [rows, cells] : lines) {
    for (int i = 0; i < std::ssize(cells); ++i) {
      if (cells[i].starts_with('<')) varying.insert(i);
    }
  }
  unstable.assign(varying.begin(), varying.end());
  for (const auto& [rows, cells] : lines) {
    Tuple& row = rows->emplace_back();
    for (const std::string& cell : cells) {
      bool isPattern = false;
      const Datum value = valueOfCell(cell, isPattern);
      row.push_back(varying.contains(static_cast<int>(row.size())) && !isPattern ? patternOf(value) : value);
    }
  }
}

class FileParser {
 public:
  FileParser(const Source& source, const std::string& file)
      : source_(source), file_(file), lines_(linesOf(source.text())) {}

  std::vector<Test> parse() {
    try {
      for (; at_ < lines_.size(); ++at_) parseLine();
    } catch (const QueryError& error) {
      throw InputError(fmt::format(
          "{}: {}", source_.where(static_cast<int>(lines_[std::min(at_, lines_.size() - 1)].offset)), error.what()));
    }
    checkStatements(source_);
    current();
    script_.erase(script_.find_last_not_of('\n') + 1);
    for (Test& test : tests_) {
      test.fixture.script = script_ + "\n";
      test.fixture.file = file_;
      test.fixture.goal = goal();
    }
    const std::string name = replaceAll(file_.substr(file_.rfind('/') + 1), "finding-", "");
    const bool hasOwnName = name.find_first_not_of("0123456789") + std::string_view(".sql").size() == name.size();
    const bool isFromFirstRelease =
        mark_.empty() && tests_[0].fixture.lacksExpectation && !queryNamedIn(script_).empty();
    const bool isAsWritten = !mark_.empty() && mentions(printFixtureFile(tests_), mark_);
    for (Test& test : tests_) test.fixture.isUsers = !hasOwnName || !(isAsWritten || isFromFirstRelease);
    tests_[0].fixture.textRead = source_.text();
    tests_[0].fixture.textPrinted = printFixtureFile(tests_);
    return std::move(tests_);
  }

 private:
  Fixture& current() {
    if (tests_.empty()) tests_.push_back({"", {.lacksExpectation = true}});
    return tests_.back().fixture;
  }

  GoalKind goal() const {
    const std::string query = queryNamedIn(script_);
    const size_t begin = query.size() + std::string_view("--  (").size();
    return query.empty() ? (file_.starts_with(kCombinedFolder) ? GoalKind::Solution : GoalKind::Edge)
                         : goalKindNamed(script_.substr(begin, script_.find(')', begin) - begin));
  }

  /// The rows under the present line.
  std::vector<Strings> table(size_t fewestRows) {
    const bool isOnSide = mentions(lines_[at_].comment, "a column to a line");
    std::vector<Strings> rows;
    while (at_ + 1 < lines_.size() && lines_[at_ + 1].comment.starts_with('|')) {
      rows.push_back(cellsOfLine(lines_[++at_].comment));
      if (rows.back().size() != rows[0].size())
        throw QueryError(fmt::format("this row has {}, and the table's first has {}",
                                     counted(rows.back().size(), "cell"), rows[0].size()));
      for (const std::string& cell : rows.back()) textOfCell(cell);
    }
    if (isOnSide && !rows.empty()) rows = transposed(rows);
    if (rows.size() < fewestRows || rows[0].empty())
      throw QueryError(fewestRows == 1 ? "a table must follow"
                                       : "a table must follow, with a row of names and a row of types");
    return rows;
  }

  void parseLine() {
    const std::string comment = lines_[at_].comment;
    const std::string& text = lines_[at_].text;
    if (text.starts_with("<<<<<<< ") || text.starts_with(">>>>>>> "))
      throw QueryError("a merge conflict; keep either side, and run generate");
    if (comment.starts_with("Query: ")) {
      tests_.push_back({textOfCell(comment.substr(7)), {.lacksExpectation = true}});
    } else if (comment == "Parameters:") {
      parameters();
    } else if (comment.starts_with("Parameters: ") && !queryNamedIn(script_).empty()) {
      parametersOfFirstRelease();
    } else if (comment.starts_with("Step: ") && at_ + 1 < lines_.size() && opensOutcome(lines_[at_ + 1].comment)) {
      step(textOfCell(comment.substr(comment.find(' ') + 1)));
    } else if (opensOutcome(comment)) {
      outcome(comment);
    } else if (comment.starts_with("Changes to ") && comment.ends_with(':')) {
      change(comment);
    } else if (comment == "Equal columns:") {
      equalColumns();
    } else if (comment.starts_with("Written by rowcover (")) {
      mark_ = comment;
    } else if (comment.starts_with('|') && !tests_.empty() && !current().lacksExpectation) {
      throw QueryError("this row belongs to no table");
    } else {
      script_ += text + "\n";
    }
  }

  void parameters() {
    Fixture& fixture = current();
    for (const Strings& row : table(1)) {
      bool isPattern = false;
      if (row.size() != 2 || row[1].starts_with('<')) throw QueryError("a parameter has a name and a value");
      if (contains(fixture.parameterNames, textOfCell(row[0])))
        throw QueryError("the parameter " + row[0] + " is given twice");
      fixture.parameterNames.push_back(textOfCell(row[0]));
      fixture.parameters.push_back(valueOfCell(row[1], isPattern));
    }
    dropNumbers(fixture);
  }

  /// "Parameters: a = '1', b = NULL", over as many lines as it takes.
  void parametersOfFirstRelease() {
    std::string list = lines_[at_].comment.substr(lines_[at_].comment.find(' '));
    while (at_ + 1 < lines_.size() && !lines_[at_ + 1].comment.empty() &&
           lines_[at_ + 1].comment != "It needs no rows.")
      list += " " + lines_[++at_].comment;
    const std::vector<Token> tokens = tokenize(list);
    for (size_t i = 0; i + 2 < tokens.size(); i += 4) {
      current().parameterNames.emplace_back(tokens[i].text);
      current().parameters.push_back(tokens[i + 2].isString() ? Datum(tokens[i + 2].content()) : Datum());
    }
    dropNumbers(current());
  }

  static void dropNumbers(Fixture& fixture) {
    if (!std::ranges::all_of(fixture.parameterNames, [](const std::string& name) { return name.starts_with('$'); }))
      return;
    Strings numbers;
    while (numbers.size() < fixture.parameters.size()) numbers.push_back(fmt::format("${}", numbers.size() + 1));
    if (!bindParameters(fixture, numbers, numbers.size())) throw QueryError("the parameters' numbers have a gap");
    fixture.parameterNames.clear();
  }

  static bool opensOutcome(const std::string& comment) {
    constexpr size_t kLongestTitle = 80;  // A regular expression may overflow the stack on a long text.
    return comment.starts_with("Expected") && comment.size() < kLongestTitle && std::regex_match(comment, kExpected);
  }

  /// What was expected so far belongs to the step before this one.
  void step(const std::string& name) {
    Fixture& fixture = current();
    Outcome next{.step = name, .earlierSteps = std::move(fixture.expected.earlierSteps)};
    fixture.expected.earlierSteps.clear();
    if (!fixture.expected.changes.empty() || fixture.expected.error)
      throw QueryError("an error and the changes belong after the last step");
    if (!std::exchange(fixture.lacksExpectation, true)) next.earlierSteps.push_back(std::move(fixture.expected));
    fixture.expected = std::move(next);
  }

  void outcome(const std::string& title) {
    if (!std::exchange(current().lacksExpectation, false)) throw QueryError("the file has an expected result already");
    Outcome& expected = current().expected;
    expected.types.emplace();
    const std::string count = trim(title.substr(title.find(':') + 1));
    if (title.starts_with("Expected error")) {
      const Strings cells = table(1)[0];
      expected.error = {cells[0], cells.size() > 1 ? textOfCell(cells[1]) : ""};
    } else if (title.starts_with("Expected rows")) {
      expected.rows = mentions(title, "affected") ? Tuples{{count}} : Tuples(std::stoul(count));
    } else {
      const std::vector<Strings> rows = table(2);
      expected.ordered = mentions(title, "in this order");
      expected.columns = mapped(rows[0], textOfCell);
      expected.types = contains(rows[1], "?") ? std::nullopt : std::optional(mapped(rows[1], textOfCell));
      readRows(mapped(std::vector(rows.begin() + 2, rows.end()),
                      [&](const Strings& cells) { return std::pair(&expected.rows, cells); }),
               expected.unstable);
    }
  }

  void change(const std::string& title) {
    const std::string name = replaceAll(title.substr(11, title.size() - 12), ", a column to a line", "");
    const std::vector<Strings> rows = table(1);
    TableChange& own = current().expected.changes.emplace_back(
        TableChange{textOfCell(name), mapped(Strings(rows[0].begin() + 1, rows[0].end()), textOfCell)});
    readRows(mapped(std::vector(rows.begin() + 1, rows.end()),
                    [&](const Strings& cells) {
                      if (!isOneOf(cells[0], {"old", "new"})) throw QueryError("a changed row begins with old or new");
                      return std::pair(cells[0] == "old" ? &own.removed : &own.added,
                                       Strings(cells.begin() + 1, cells.end()));
                    }),
             own.unstable);
  }

  void equalColumns() {
    for (const Strings& row : table(1)) {
      if (row.size() != 2) throw QueryError("a row of equal columns has two names");
      current().expected.equalColumns.emplace_back(textOfCell(row[0]), textOfCell(row[1]));
    }
  }

  static inline const std::regex kExpected{
      R"(Expected( error)?(, in this order)?(, a column to a line)?:|Expected rows (affected|without columns): \d{1,5})"};

  const Source& source_;
  const std::string& file_;
  std::vector<Line> lines_;
  size_t at_ = 0;
  std::string script_;
  std::string mark_;
  std::vector<Test> tests_;
};

}  // namespace

std::vector<Test> parseFixtureFile(const Source& source, const std::string& file) {
  return FileParser(source, file).parse();
}

}  // namespace rowcover
