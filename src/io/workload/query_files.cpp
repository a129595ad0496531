#include "io/workload/query_files.h"

#include <set>

#include "base/error.h"
#include "base/limits.h"
#include "sql/lexer.h"

namespace rowcover {
namespace {

struct Header {
  size_t begin = 0;
  size_t end = 0;
  std::string name;
  Dialect dialect;
  bool isQuery = true;  ///< A HugSQL snippet is only a piece of one.
};

std::string firstWordAfter(const std::string& comment, size_t offset) {
  return split(trim(comment.substr(offset)) + " ", ' ')[0];
}

/// From "@param ids -> (...)" and "@param users -> ((name, age!)...)".
std::map<std::string, Strings> expansionsIn(const std::string& comment) {
  std::map<std::string, Strings> expansions;
  for (size_t at = comment.find("@param "); at != std::string::npos; at = comment.find("@param ", at + 1)) {
    const std::vector<Token> tokens =
        tokenize(std::string_view(comment).substr(at + 1, comment.find('@', at + 1) - at - 1));
    Strings& fields = expansions[tokens.size() > 1 ? std::string(tokens[1].text) : ""];
    for (size_t i = 2; i < tokens.size(); ++i) {
      if (tokens[i].kind == Token::Kind::Word) fields.emplace_back(tokens[i].text);
    }
  }
  return expansions;
}

std::optional<Header> headerIn(std::string_view whole) {
  constexpr size_t kLongestHeader = 4000;
  const std::string comment =
      trim(oneLine(whole.substr(2, std::min(whole.size() - (whole.starts_with("/*") ? 4 : 2), kLongestHeader))));
  if (lower(comment).starts_with("name:")) {
    // aiosql and yesql put parameters and the kind of result after the name.
    const std::string name = split(firstWordAfter(comment, 5), '(')[0];
    return Header{.name = name.substr(0, name.find_last_not_of("!<^$*#") + 1)};
  }
  const std::string key = firstWordAfter(comment, 0);
  if (isOneOf(key, {":name", ":name-", ":snip", ":snip-"}))
    return Header{.name = firstWordAfter(comment, key.size()),
                  .dialect = {.isHugSql = true},
                  .isQuery = key.starts_with(":name")};
  const size_t at = whole.starts_with("/*") ? comment.find("@name ") : std::string::npos;
  if (at == std::string::npos) return {};
  return Header{.name = firstWordAfter(comment, at + 5), .dialect = {.expansions = expansionsIn(comment)}};
}

// By lines rather than by tokens, so that one query with an open quote doesn't hide the others.
std::vector<Header> headersIn(const std::string& text) {
  std::vector<Header> headers;
  for (size_t line = 0; line < text.size(); line = std::min(text.find('\n', line), text.size()) + 1) {
    const size_t begin = std::min(text.find_first_not_of(" \t", line), text.size());
    const bool isBlock = text.compare(begin, 2, "/*") == 0 && text.find("*/", begin + 2) != std::string::npos;
    if (!isBlock && text.compare(begin, 2, "--") != 0) continue;
    const size_t end = isBlock ? text.find("*/", begin + 2) + 2 : std::min(text.find('\n', begin), text.size());
    std::optional<Header> header = headerIn(std::string_view(text).substr(begin, end - begin));
    if (!header) continue;
    header->begin = line;
    header->end = end + (text.compare(end, 1, "\n") == 0 ? 1 : 0);
    headers.push_back(std::move(*header));
    line = end - 1;
  }
  return headers;
}

/// Each with the comments before it. A text with one statement, or none, stays whole.
std::vector<Source> statementsIn(const Source& file, size_t begin, size_t end) {
  const std::string_view text = std::string_view(file.text()).substr(0, end);
  std::vector<Source> statements;
  size_t start = begin;
  for (Token token = nextToken(text, begin); token.kind != Token::Kind::End; token = nextToken(text, token.end)) {
    const Token next = nextToken(text, token.end);
    if (token.text != ";" || next.kind == Token::Kind::End || next.text == ";") continue;
    statements.push_back(file.part(start, std::string(text.substr(start, token.end - start))));
    start = token.end;
  }
  statements.push_back(
      begin == 0 && start == 0 && end == file.text().size() ? file : file.part(start, std::string(text.substr(start))));
  return statements;
}

/// It stays the same when the statement moves, or its layout changes.
std::string fingerprintOf(const Source& statement) {
  std::vector<Token> tokens = tokenize(statement.text());
  std::erase_if(tokens, [](const Token& token) { return token.text == ";"; });
  return fmt::format("{:06x}",
                     stableHash(joinMapped(tokens, " ", [](const Token& token) { return token.content(); })) >> 40U);
}

}  // namespace

// pg_dump heads each object with "-- Name: bird; Type: TABLE; Schema: public; Owner: -".
bool hasQueryHeaders(const std::string& text) { return !headersIn(text).empty() && !mentions(text, "; Schema: "); }

std::vector<QuerySpec> queriesInFile(const std::filesystem::path& file) {
  const Source source = Source::read(file, limits::kWorkloadBytes);
  const std::vector<Header> headers = headersIn(source.text());
  std::vector<QuerySpec> queries;
  if (headers.empty()) {
    const std::vector<Source> statements = statementsIn(source, 0, source.text().size());
    std::set<std::string> names;
    for (const Source& statement : statements) {
      const std::string name = file.stem().string() + (statements.size() == 1 ? "" : "_" + fingerprintOf(statement));
      if (names.insert(name).second) queries.push_back({.name = name, .text = statement, .scope = file.parent_path()});
    }
    return queries;
  }
  const Token stray = nextToken(std::string_view(source.text()).substr(0, headers[0].begin), 0);
  if (stray.kind != Token::Kind::End)
    throw InputError(source.where(static_cast<int>(stray.begin)) + ": a statement before the first '-- name:' line");
  for (size_t i = 0; i < headers.size(); ++i) {
    const Header& header = headers[i];
    if (header.name.empty())
      throw InputError(source.where(static_cast<int>(header.begin)) + ": the section has no name");
    const size_t end = i + 1 < headers.size() ? headers[i + 1].begin : source.text().size();
    size_t number = 0;
    for (const Source& statement : header.isQuery ? statementsIn(source, header.end, end) : std::vector<Source>{}) {
      queries.push_back({.name = header.name + (++number == 1 ? "" : fmt::format("_{}", number)),
                         .text = statement,
                         .dialect = header.dialect,
                         .scope = file.parent_path() / file.stem()});
    }
  }
  return queries;
}

void scopeNames(std::vector<QuerySpec>& queries) {
  for (bool hasChanged = true; std::exchange(hasChanged, false);) {
    std::map<std::string, std::set<std::string>> files;
    for (const QuerySpec& query : queries) {
      if (query.scope.has_filename()) files[query.name].insert(query.text.file());
    }
    for (QuerySpec& query : queries) {
      if (!query.scope.has_filename() || files[query.name].size() < 2) continue;
      query.name = query.scope.filename().string() + "/" + query.name;
      query.scope = query.scope.parent_path();
      hasChanged = true;
    }
  }
}

}  // namespace rowcover
