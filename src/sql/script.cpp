#include "sql/script.h"

#include <cctype>

#include "base/error.h"
#include "base/quote.h"
#include "base/text.h"
#include "sql/lexer.h"

namespace rowcover {
namespace {

size_t endOfLine(std::string_view text, size_t at) { return std::min(text.find('\n', at), text.size()); }

/// Blanks rather than removes, so that offsets still point into the file.
std::string withoutDownSections(std::string text) {
  bool down = false;
  for (size_t at = 0; at < text.size();) {
    const size_t end = endOfLine(text, at);
    const std::string line = trim(std::string_view(text).substr(at, std::min<size_t>(end - at, 60)));
    if (line.starts_with("--")) {
      const std::string mark = lower(oneLine(line.substr(2))) + " ";
      for (const std::string tool : {"+goose ", "+migrate ", "migrate:"}) {
        down = mark.starts_with(tool + "down ") || (down && !mark.starts_with(tool + "up "));
      }
      down = down || mentions(mark, "create above / drop below");
      // Migratus separates statements by such a line, with or without a semicolon.
      if (mark.starts_with(";;")) text.replace(at, end - at, fmt::format("{:<{}}", ";", end - at));
    }
    if (down) text.replace(at, end - at, end - at, ' ');
    at = end + 1;
  }
  return text;
}

std::string copyFieldAsLiteral(const std::string& field) {
  if (field == "\\N") return "NULL";
  // COPY's escapes are those of an E'' string, but for the vertical tab.
  std::string body;
  for (size_t i = 0; i < field.size(); ++i) {
    if (field[i] == '\\' && i + 1 < field.size()) {
      body += field[++i] == 'v' ? std::string("\\013") : std::string{'\\', field[i]};
    } else {
      body.append(field[i] == '\'' ? 2 : 1, field[i]);
    }
  }
  return "E'" + body + "'";
}

/// Reads the data that follows `COPY target FROM stdin;` and returns the offset after it.
size_t readCopyData(std::string_view text, size_t at, const std::string& target, std::vector<ScriptStatement>& into) {
  constexpr size_t kRowsInOneInsert = 1000;
  Strings rows;
  int offset = 0;
  const auto flush = [&] {
    if (rows.empty()) return;
    into.push_back(
        {fmt::format("INSERT INTO {} OVERRIDING SYSTEM VALUE VALUES {}", target, join(rows, ",")), offset, false});
    rows.clear();
  };
  for (at = endOfLine(text, at) + 1; at < text.size();) {
    if (rows.empty()) offset = static_cast<int>(at);
    const std::string_view line = text.substr(at, endOfLine(text, at) - at);
    at += line.size() + 1;
    if (line == "\\.") break;
    rows.push_back("(" + joinMapped(split(line, '\t'), ",", copyFieldAsLiteral) + ")");
    if (rows.size() == kRowsInOneInsert) flush();
  }
  flush();
  return std::min(at, text.size());
}

/// The semicolon that ends the statement, outside parentheses (rules) and BEGIN ATOMIC bodies.
Token endOfStatement(std::string_view text, Token token, Token& stdinSource) {
  int depth = 0;
  int blocks = 0;
  for (Token previous; token.kind != Token::Kind::End; previous = token, token = nextToken(text, token.end)) {
    if (token.text == ";" && depth <= 0 && blocks == 0) break;
    depth += token.text == "(" ? 1 : token.text == ")" ? -1 : 0;
    if ((token.isWord("atomic") && previous.isWord("begin")) || (blocks > 0 && token.isWord("case"))) ++blocks;
    if (blocks > 0 && token.isWord("end")) --blocks;
    if (token.isWord("stdin") && previous.isWord("from")) stdinSource = previous;
  }
  return token;
}

void checkPsqlCommand(const Source& script, const Token& command) {
  if (isOneOf(command.text, {"restrict", "unrestrict", "connect", "c", "echo", "qecho", "warn", "set", "unset", "pset",
                             "timing", "encoding"})) {
    return;
  }
  throw InputError(fmt::format("{}: the psql command \\{} is not supported; to include files, list them under 'schema'",
                               script.where(static_cast<int>(command.begin) - 1), command.text));
}

}  // namespace

bool needsTransaction(const Source& script, const std::vector<ScriptStatement>& statements) {
  const std::string text = lower(script.text());
  for (const char* mark : {"+goose no transaction", "up notransaction", "up transaction:false", "tern: disable-tx",
                           ":disable-transaction", "atlas:txmode none", "-- no-transaction"}) {
    if (mentions(text, mark)) return false;
  }
  bool needs = false;
  for (const ScriptStatement& statement : statements) {
    const std::string own = statement.verbatim ? lower(oneLine(statement.sql)) : "";
    const std::string first = lower(nextToken(own, 0).text);
    if (isOneOf(first, {"begin", "start", "commit", "vacuum"}) || mentions(own, " concurrently ")) return false;
    needs = needs || isOneOf(first, {"lock", "savepoint", "declare"}) || own.starts_with("set local ") ||
            own.starts_with("set constraints ") || (first == "create" && mentions(own, " on commit "));
  }
  return needs;
}

std::vector<ScriptStatement> splitScript(const Source& script) {
  const std::string text = withoutDownSections(script.text());
  std::vector<ScriptStatement> statements;
  size_t at = 0;
  for (Token first = nextToken(text, 0); first.kind != Token::Kind::End; first = nextToken(text, at)) {
    if (first.text == "\\") {
      checkPsqlCommand(script, nextToken(text, first.end));
      at = endOfLine(text, first.end);
      continue;
    }
    Token from;
    const Token last = endOfStatement(text, first, from);
    at = last.end;
    const int offset = static_cast<int>(first.begin);
    if (first.isWord("copy") && from.kind == Token::Kind::Word) {
      if (nextToken(text, nextToken(text, from.end).end).begin != last.begin) {
        throw InputError(script.where(offset) + ": COPY FROM stdin is supported only without options");
      }
      at = readCopyData(text, at, text.substr(first.end, from.begin - first.end), statements);
    } else if (first.begin != last.begin) {
      statements.push_back({text.substr(first.begin, last.begin - first.begin), offset});
    }
  }
  return statements;
}

}  // namespace rowcover
