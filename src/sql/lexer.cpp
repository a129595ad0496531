#include "sql/lexer.h"

#include <cctype>

#include "base/text.h"

namespace rowcover {
namespace {

bool isDigit(char c) { return c >= '0' && c <= '9'; }

bool isWordCharacter(char c) {
  const auto byte = static_cast<unsigned char>(c);
  return std::isalnum(byte) != 0 || c == '_' || byte >= 0x80;
}

size_t endOfBlockComment(std::string_view sql, size_t at) {
  int depth = 0;
  do {
    const std::string_view pair = sql.substr(at, 2);
    const int change = pair == "/*" ? 1 : pair == "*/" ? -1 : 0;
    depth += change;
    at += change == 0 ? 1 : 2;
  } while (depth > 0 && at < sql.size());
  return at;
}

size_t skipBlanks(std::string_view sql, size_t at) {
  while (at < sql.size()) {
    if (std::isspace(static_cast<unsigned char>(sql[at])) != 0) {
      ++at;
    } else if (sql.substr(at, 2) == "--") {
      at = sql.find('\n', at);
    } else if (sql.substr(at, 2) == "/*") {
      at = endOfBlockComment(sql, at);
    } else {
      return at;
    }
  }
  return sql.size();
}

size_t endOfQuoted(std::string_view sql, size_t at, bool backslashEscapes) {
  const char quote = sql[at++];
  while (at < sql.size()) {
    const bool doubled = sql[at] == quote && at + 1 < sql.size() && sql[at + 1] == quote;
    if (sql[at] == quote && !doubled) return at + 1;
    at += doubled || (backslashEscapes && sql[at] == '\\') ? 2 : 1;
  }
  return sql.size();
}

}  // namespace

bool Token::isWord(std::string_view lowerCase) const { return kind == Kind::Word && lower(text) == lowerCase; }

std::string Token::content() const {
  if (kind != Kind::Quoted) return lower(text);
  const size_t opening = text.starts_with('$') ? text.find('$', 1) + 1 : text.find_first_of("'\"") + 1;
  const size_t closing = text.starts_with('$') ? opening : 1;
  const std::string inner(text.substr(opening, text.size() - std::min(text.size(), opening + closing)));
  const std::string quote(1, text[opening - 1]);
  return text.starts_with('$') ? inner : replaceAll(inner, quote + quote, quote);
}

Token nextToken(std::string_view sql, size_t offset) {
  const size_t begin = skipBlanks(sql, offset);
  const auto upTo = [&](Token::Kind kind, size_t end) {
    return Token{kind, begin, end, sql.substr(begin, end - begin)};
  };
  if (begin == sql.size()) return upTo(Token::Kind::End, begin);
  const char first = sql[begin];
  const char second = begin + 1 < sql.size() ? sql[begin + 1] : ' ';
  if (first == '\'' || first == '"') return upTo(Token::Kind::Quoted, endOfQuoted(sql, begin, false));
  if ((first == 'e' || first == 'E') && second == '\'') {
    return upTo(Token::Kind::Quoted, endOfQuoted(sql, begin + 1, true));
  }
  size_t end = begin + 1;
  if (first == '$') {
    while (end < sql.size() && isWordCharacter(sql[end])) ++end;
    if (isDigit(second)) return upTo(Token::Kind::Parameter, end);
    if (end == sql.size() || sql[end] != '$') return upTo(Token::Kind::Symbol, begin + 1);
    const std::string_view tag = sql.substr(begin, end + 1 - begin);
    const size_t close = sql.find(tag, end + 1);
    return upTo(Token::Kind::Quoted, close == std::string_view::npos ? sql.size() : close + tag.size());
  }
  if (isWordCharacter(first)) {
    while (end < sql.size() && (isWordCharacter(sql[end]) || sql[end] == '$' || (isDigit(first) && sql[end] == '.'))) {
      ++end;
    }
    return upTo(Token::Kind::Word, end);
  }
  return upTo(Token::Kind::Symbol, first == ':' && second == ':' ? end + 1 : end);
}

std::vector<Token> tokenize(std::string_view sql) {
  std::vector<Token> tokens;
  for (Token token = nextToken(sql, 0); token.kind != Token::Kind::End; token = nextToken(sql, token.end)) {
    tokens.push_back(token);
  }
  return tokens;
}

}  // namespace rowcover
