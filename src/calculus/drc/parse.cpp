#include <cctype>
#include <map>

#include "base/error.h"
#include "base/limits.h"
#include "calculus/drc/formula.h"

namespace rowcover::drc {
namespace {

struct Token {
  enum class Kind { Word, Number, Text, Symbol, End };
  Kind kind = Kind::End;
  std::string text;
  int begin = 0;
  int end = 0;
};

bool isDigit(char c) { return c >= '0' && c <= '9'; }

Token quotedAt(const std::string& text, size_t begin) {
  const char quote = text[begin];
  Token token{quote == '"' ? Token::Kind::Word : Token::Kind::Text, "", static_cast<int>(begin)};
  for (size_t at = begin + 1; at < text.size(); ++at) {
    if (text[at] == quote && text[at + 1] != quote) {
      token.end = static_cast<int>(at + 1);
      return token;
    }
    token.text += text[at];
    if (text[at] == quote) ++at;
  }
  throw QueryError("the quote is not closed", token.begin);
}

Token tokenAt(const std::string& text, size_t at) {
  static const std::map<std::string, std::string> kSymbols = {
      {"∃", "exists"}, {"∀", "forall"}, {"∧", "and"}, {"∨", "or"},  {"¬", "not"}, {"≠", "<>"},
      {"≤", "<="},     {"≥", ">="},     {"!=", "<>"}, {"<>", "<>"}, {"<=", "<="}, {">=", ">="}};
  const auto symbolAt = [&](size_t place) {
    return std::ranges::find_if(
        kSymbols, [&](const auto& symbol) { return text.compare(place, symbol.first.size(), symbol.first) == 0; });
  };
  const auto isLetter = [&](size_t place) {
    const auto byte = static_cast<unsigned char>(text[place]);
    return std::isalnum(byte) != 0 || byte == '_' || (byte >= 0x80 && symbolAt(place) == kSymbols.end());
  };
  const int begin = static_cast<int>(at);
  if (at == text.size()) return {Token::Kind::End, "", begin, begin};
  if (text[at] == '\'' || text[at] == '"') return quotedAt(text, at);
  if (const auto symbol = symbolAt(at); symbol != kSymbols.end())
    return {Token::Kind::Symbol, symbol->second, begin, begin + static_cast<int>(symbol->first.size())};
  const bool isNumber = isDigit(text[at]) || (text[at] == '-' && isDigit(text[at + 1]));
  const bool isWord = !isNumber && isLetter(at);
  size_t end = at + 1;
  while (end < text.size() && (isWord ? isLetter(end) || (text[end] == '.' && isLetter(end + 1))
                                      : isNumber && (isDigit(text[end]) || text[end] == '.')))
    ++end;
  return {isNumber ? Token::Kind::Number
          : isWord ? Token::Kind::Word
                   : Token::Kind::Symbol,
          text.substr(at, end - at), begin, static_cast<int>(end)};
}

class Parser {
 public:
  explicit Parser(const std::string& text) : text_(text) { advance(); }

  Query query() {
    expect("{");
    const bool parenthesized = accept("(");
    if (!parenthesized || !sees(")")) query_.outputs = declare();
    if (parenthesized) expect(")");
    expect("|");
    query_.formula = chain(Formula::Op::Or, 0);
    expect("}");
    if (next_.kind != Token::Kind::End) fail("the end of the query");
    return std::move(query_);
  }

 private:
  Token advance() {
    Token passed = std::move(next_);
    lastEnd_ = passed.end;
    next_ = tokenAt(text_, std::min(text_.find_first_not_of(" \t\r\n", lastEnd_), text_.size()));
    return passed;
  }

  bool sees(std::string_view word) const { return next_.kind != Token::Kind::Text && lower(next_.text) == word; }

  bool accept(std::string_view word) {
    const bool found = sees(word);
    if (found) advance();
    return found;
  }

  void expect(std::string_view word) {
    if (!accept(word)) fail(fmt::format("'{}'", word));
  }

  [[noreturn]] void fail(const std::string& expected) const {
    const std::string found = next_.kind == Token::Kind::End ? "the end" : "'" + abbreviate(next_.text, 30) + "'";
    throw QueryError(fmt::format("expected {}, found {}", expected, found), next_.begin);
  }

  std::vector<int> declare() {
    constexpr size_t kMostVariables = 1000;
    std::vector<int> declared;
    do {
      if (next_.kind != Token::Kind::Word ||
          isOneOf(lower(next_.text), {"and", "or", "not", "exists", "forall", "like"}))
        fail("a variable");
      const Token name = advance();
      if (query_.variables.size() == kMostVariables)
        throw QueryError(fmt::format("more variables than the limit of {}", kMostVariables), name.begin);
      if (std::ranges::any_of(declared, [&](int other) { return query_.variables[other].name == name.text; })) {
        throw QueryError(fmt::format("the variable {} is listed twice", name.text), name.begin);
      }
      declared.push_back(static_cast<int>(query_.variables.size()));
      query_.variables.push_back({name.text, name.begin});
    } while (accept(","));
    append(scope_, declared);
    return declared;
  }

  Formula chain(Formula::Op op, int depth) {
    Formula result{.op = op};
    do {
      result.children.push_back(op == Formula::Op::Or ? chain(Formula::Op::And, depth) : unary(depth + 1));
    } while (accept(op == Formula::Op::Or ? "or" : "and"));
    return result.children.size() == 1 ? std::move(result.children[0]) : std::move(result);
  }

  Formula unary(int depth) {
    if (depth > limits::kQueryDepth)
      throw QueryError(fmt::format("nested deeper than the limit of {}", limits::kQueryDepth), next_.begin);
    if (accept("not")) return negated(unary(depth + 1));
    if (sees("exists") || sees("forall")) {
      const size_t outer = scope_.size();
      Formula result{.op = lower(advance().text) == "exists" ? Formula::Op::Exists : Formula::Op::Forall};
      result.variables = declare();
      result.children.push_back(unary(depth + 1));
      scope_.resize(outer);
      return result;
    }
    if (!accept("(")) return leaf();
    Formula inner = chain(Formula::Op::Or, depth);
    expect(")");
    return inner;
  }

  Formula leaf() {
    if (next_.kind == Token::Kind::Symbol || next_.kind == Token::Kind::End)
      fail("a table, a comparison or a quantifier");
    const Token first = advance();
    Formula result{.op = Formula::Op::Test, .leaf = ++leaves_};
    if (first.kind == Token::Kind::Word && accept("(")) {
      result.op = Formula::Op::Atom;
      result.name = first.text;
      do {
        result.arguments.push_back(accept("*") ? Argument{} : argument(operand()));
      } while (accept(","));
      expect(")");
    } else {
      result.positive = !accept("not");
      if (!sees("like") && (!result.positive || next_.kind != Token::Kind::Symbol ||
                            !isOneOf(next_.text, {"=", "<>", "<", "<=", ">", ">="})))
        fail("a comparison or LIKE");
      result.name = lower(advance().text);
      result.arguments = {argument(first), argument(operand())};
    }
    result.span = {first.begin, lastEnd_};
    result.text = oneLine(text_.substr(first.begin, lastEnd_ - first.begin));
    if (!result.positive)
      result.text = joinMapped(result.arguments, " like ", [&](const Argument& side) {
        return side.variable < 0 ? "'" + side.text + "'" : query_.variables[side.variable].name;
      });
    return result;
  }

  Token operand() {
    if (next_.kind == Token::Kind::Symbol || next_.kind == Token::Kind::End) fail("a variable or a constant");
    return advance();
  }

  Argument argument(const Token& token) const {
    if (token.kind != Token::Kind::Word)
      return {.kind = Argument::Kind::Constant,
              .text = token.text,
              .quoted = token.kind == Token::Kind::Text,
              .offset = token.begin};
    for (auto variable = scope_.rbegin(); variable != scope_.rend(); ++variable) {
      if (query_.variables[*variable].name == token.text)
        return {.kind = Argument::Kind::Variable, .variable = *variable, .offset = token.begin};
    }
    const Strings known = mapped(scope_, [&](int variable) { return query_.variables[variable].name; });
    throw QueryError(
        fmt::format("the variable {} is neither an output nor quantified{}", token.text, suggestion(token.text, known)),
        token.begin);
  }

  const std::string& text_;
  Token next_;
  int lastEnd_ = 0;
  int leaves_ = 0;
  Query query_;
  std::vector<int> scope_;
};

}  // namespace

Query parse(const std::string& text) {
  if (text.size() > limits::kQueryBytes)
    throw QueryError(fmt::format("the query is larger than the limit of {} MiB", limits::kQueryBytes >> 20U));
  return Parser(text).query();
}

}  // namespace rowcover::drc
