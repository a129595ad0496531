#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace rowcover {

/// Just enough of SQL's lexical rules to find statement ends and parameters in text that PostgreSQL's own scanner
/// would refuse (psql commands, COPY data, `:name`).
struct Token {
  enum class Kind { Word, Quoted, Parameter, Symbol, End };
  Kind kind = Kind::End;
  size_t begin = 0;
  size_t end = 0;
  std::string_view text;

  bool isWord(std::string_view lowerCase) const;
  bool isString() const { return kind == Kind::Quoted && !text.starts_with('"'); }
  /// The name that a word or a quoted name stands for; the text between a string's quotes.
  std::string content() const;
};

/// The first token at or after `offset`, past white space and comments.
Token nextToken(std::string_view sql, size_t offset);
std::vector<Token> tokenize(std::string_view sql);

}  // namespace rowcover
