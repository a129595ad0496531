#include "sql/statement.h"

#include <cctype>

#include "sql/lexer.h"
#include "util/error.h"
#include "util/limits.h"
#include "util/quote.h"

namespace rowcover {
namespace {

struct NamedParameter {
  std::string name;
  size_t tokens = 0;
};

bool isName(const Token& token) {
  return token.kind == Token::Kind::Word && std::isdigit(static_cast<unsigned char>(token.text[0])) == 0;
}

NamedParameter parameterAt(const std::vector<Token>& tokens, size_t i, bool inSubscript) {
  const auto text = [&](size_t k) { return k < tokens.size() ? tokens[k].text : ""; };
  if (tokens[i].isWord("sqlc") && text(i + 1) == "." && isOneOf(text(i + 2), {"arg", "narg", "slice"}) &&
      text(i + 5) == ")") {
    return {replaceAll(std::string(text(i + 4)), "'", ""), 6};
  }
  if (i == 0 || i + 1 == tokens.size() || !isName(tokens[i + 1]) || tokens[i + 1].begin != tokens[i].end) return {};
  const Token& before = tokens[i - 1];
  const bool slice = inSubscript && (before.kind != Token::Kind::Symbol || isOneOf(before.text, {")", "]"}));
  const bool endsOperator = before.end == tokens[i].begin && isOneOf(before.text, {"<", "@", "^"});
  if ((text(i) == ":" && !slice) || (text(i) == "@" && !endsOperator)) return {std::string(text(i + 1)), 2};
  return {};
}

/// sqlc.embed(t) stands for t.*
std::string withoutEmbeds(std::string text) {
  for (Token token = nextToken(text, 0); token.kind != Token::Kind::End; token = nextToken(text, token.end)) {
    if (text.compare(token.begin, 11, "sqlc.embed(") != 0) continue;
    const Token table = nextToken(text, token.begin + 11);
    const size_t length = nextToken(text, table.end).end - token.begin;
    text.replace(token.begin, length, fmt::format("{:<{}}", std::string(table.text) + ".*", length));
  }
  return text;
}

/// The parser recurses once for each operator in a chain such as 1 + 1 + ..., and would overflow the stack.
void checkDepth(const std::vector<Token>& tokens) {
  struct Level {
    int joins = 0;
    int operators = 0;
    int deepest = 0;
  };
  std::vector<Level> levels(1);
  for (const Token& token : tokens) {
    const std::string word = token.kind == Token::Kind::Word ? lower(token.text) : "";
    if (token.text == "(" || token.text == "[") {
      levels.emplace_back();
    } else if ((token.text == ")" || token.text == "]") && levels.size() > 1) {
      const int inner = levels.back().deepest;
      levels.pop_back();
      levels.back().operators += inner;
    } else if (isOneOf(word, {"join", "union", "intersect", "except"})) {
      levels.back() = {levels.back().joins + 1, 0, levels.back().deepest};
    } else if (token.text == "," || isOneOf(word, {"and", "or", "when"})) {
      levels.back().operators = 0;
    } else if (token.kind == Token::Kind::Symbol ||
               isOneOf(word, {"not", "is", "isnull", "notnull", "collate", "at"})) {
      ++levels.back().operators;
    }
    Level& level = levels.back();
    level.deepest = std::max(level.deepest, level.joins + level.operators);
    if (levels.size() > limits::kQueryDepth || level.deepest > 10 * limits::kQueryDepth) {
      throw QueryError(fmt::format("nested deeper than the limit of {}", limits::kQueryDepth),
                       static_cast<int>(token.begin));
    }
  }
}

std::vector<Token> statementTokens(const std::string& text) {
  if (text.size() > limits::kQueryBytes) {
    throw QueryError(fmt::format("the query is larger than the limit of {} MiB", limits::kQueryBytes >> 20U));
  }
  std::vector<Token> tokens = tokenize(text);
  while (!tokens.empty() && tokens.back().text == ";") tokens.pop_back();
  if (tokens.empty()) throw QueryError("the query is empty");
  if (const auto end = std::ranges::find(tokens, ";", &Token::text); end != tokens.end()) {
    throw QueryError("a query is one statement; give the next one a name of its own", static_cast<int>(end->begin));
  }
  checkDepth(tokens);
  return tokens;
}

std::string replaceParameters(const std::string& sql, const std::function<std::string(int)>& textFor) {
  std::string result;
  size_t copied = 0;
  for (const Token& token : tokenize(sql)) {
    if (token.kind != Token::Kind::Parameter) continue;
    result += sql.substr(copied, token.begin - copied) +
              textFor(static_cast<int>(std::strtol(token.text.data() + 1, nullptr, 10)));
    copied = token.end;
  }
  return result + sql.substr(copied);
}

}  // namespace

Statement normalizeStatement(const std::string& written) {
  const std::string text = withoutEmbeds(written);
  const std::vector<Token> tokens = statementTokens(text);
  const bool numbered = std::ranges::count(tokens, Token::Kind::Parameter, &Token::kind) > 0;
  Statement statement;
  Strings& names = statement.parameterNames;
  size_t copied = 0;
  int brackets = 0;
  for (size_t i = 0; i < tokens.size() && !numbered; ++i) {
    brackets += tokens[i].text == "[" ? 1 : tokens[i].text == "]" ? -1 : 0;
    const NamedParameter parameter = parameterAt(tokens, i, brackets > 0);
    if (parameter.tokens == 0) continue;
    addUnique(names, parameter.name);
    const size_t begin = tokens[i].begin;
    i += parameter.tokens - 1;
    statement.sql += text.substr(copied, begin - copied);
    statement.sql +=
        fmt::format("${:<{}}", std::ranges::find(names, parameter.name) - names.begin() + 1, tokens[i].end - begin - 1);
    copied = tokens[i].end;
  }
  statement.sql += text.substr(copied, tokens.back().end - copied);
  return statement;
}

bool canBePrepared(const std::string& sql) { return !nextToken(sql, 0).isWord("call"); }

std::string withLiterals(const std::string& sql, const Tuple& parameters) {
  return replaceParameters(sql, [&](int number) {
    return quoteNullable(number >= 1 && std::cmp_less_equal(number, parameters.size()) ? parameters[number - 1]
                                                                                       : Datum());
  });
}

std::string renumberParameters(const std::string& sql, const std::function<int(int)>& newNumber) {
  return replaceParameters(sql, [&](int number) { return fmt::format("${}", newNumber(number)); });
}

std::string renumberedLike(const Statement& statement, const Strings& names) {
  if (statement.parameterNames.empty() || names.empty()) return statement.sql;
  return renumberParameters(statement.sql, [&](int number) {
    const std::string& name = statement.parameterNames[number - 1];
    if (!contains(names, name))
      throw QueryError(fmt::format("only one of the two queries has the parameter '{}'", name));
    return static_cast<int>(std::ranges::find(names, name) - names.begin()) + 1;
  });
}

}  // namespace rowcover
