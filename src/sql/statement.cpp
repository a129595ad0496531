#include "sql/statement.h"

#include <cctype>
#include <set>

#include "base/error.h"
#include "base/limits.h"
#include "base/quote.h"
#include "sql/lexer.h"
#include "sql/parse_tree.h"

namespace rowcover {
namespace {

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

/// pg_stat_statements puts parameters where only a constant may stand: `interval $1`, `extract($1 FROM x)`.
std::string withParametersAsValues(const std::string& sql) {
  const std::vector<Token> tokens = tokenize(sql);
  std::string result;
  size_t copied = 0;
  for (size_t i = 1; i < tokens.size(); ++i) {
    if (tokens[i].kind != Token::Kind::Parameter) continue;
    const std::string type = lower(tokens[i - 1].text);
    const bool extracts =
        i > 1 && tokens[i - 2].isWord("extract") && i + 1 < tokens.size() && tokens[i + 1].isWord("from");
    if (!extracts && !isOneOf(type, {"interval", "date", "time", "timestamp", "timestamptz", "uuid", "json", "jsonb"}))
      continue;
    result += sql.substr(copied, tokens[i - (extracts ? 2 : 1)].begin - copied);
    result += extracts ? fmt::format("date_part({},", tokens[i].text) : fmt::format("{}::{}", tokens[i].text, type);
    copied = tokens[i + (extracts ? 1 : 0)].end;
  }
  return result + sql.substr(copied);
}

void checkIsNoTemplate(const std::string& sql, const std::string& written) {
  const std::string_view part = templatePartOf(written);
  if (part.empty()) return;
  try {
    const ParseTree tree(sql);
  } catch (const QueryError&) {
    throw QueryError(
        fmt::format(
            "it is a template, not SQL: the application fills in {}. Write out a version under 'sql', or 'exclude' it",
            abbreviate(oneLine(part), 40)),
        static_cast<int>(part.data() - written.data()));
  }
}

}  // namespace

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

Statement normalizeStatement(const std::string& written, const Dialect& dialect) {
  std::string text = withoutEmbeds(dialect.isHugSql ? withoutClojure(written) : written);
  const std::vector<Token> tokens = statementTokens(text);
  std::set<int> taken;
  for (const Token& token : tokens) {
    if (token.kind == Token::Kind::Parameter)
      taken.insert(static_cast<int>(std::strtol(token.text.data() + 1, nullptr, 10)));
  }
  text.resize(tokens.back().end);

  // As in sqlc, names take the numbers that the text leaves free.
  Statement statement;
  Strings& names = statement.parameterNames;
  const auto parameterFor = [&](const std::string& name) {
    if (const auto known = std::ranges::find(names, name); !name.empty() && known != names.end())
      return fmt::format("${}", known - names.begin() + 1);
    while (taken.contains(static_cast<int>(names.size()) + 1)) names.push_back(fmt::format("${}", names.size() + 1));
    names.push_back(name.empty() ? fmt::format("${}", names.size() + 1) : name);
    return fmt::format("${}", names.size());
  };
  size_t copied = 0;
  bool doublesPercents = false;
  for (const Placeholder& own : placeholdersIn(text, dialect)) {
    statement.sql += text.substr(copied, own.begin - copied);
    statement.sql +=
        fmt::format("{:<{}}", own.before + joinMapped(own.names, ",", parameterFor) + own.after, own.end - own.begin);
    doublesPercents = doublesPercents || mentions(text.substr(own.begin, own.end - own.begin), "%");
    copied = own.end;
  }
  statement.sql += text.substr(copied);
  if (doublesPercents) statement.sql = replaceAll(statement.sql, "%%", "%");
  statement.sql = withParametersAsValues(statement.sql);
  if (std::ranges::all_of(names, [](const std::string& name) { return name.starts_with('$'); })) names.clear();
  for (int number = static_cast<int>(names.size()) + 1; !names.empty() && taken.contains(number); ++number)
    names.push_back(fmt::format("${}", number));
  checkIsNoTemplate(statement.sql, text);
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

std::string withParameterNames(const std::string& text, const Strings& names) {
  const auto isLetterAt = [&](size_t i) {
    return i < text.size() && std::isalpha(static_cast<unsigned char>(text[i])) != 0;
  };
  std::string named;
  bool isInString = false;
  for (size_t i = 0; i < text.size(); ++i) {
    const bool isApostrophe = !isInString && isLetterAt(i - 1) && text.compare(i, 2, "'s") == 0 && !isLetterAt(i + 2);
    if (text[i] == '\'' && !isApostrophe) isInString = !isInString;
    // An excerpt may be cut short within a string.
    if (text.compare(i, 4, "...]") == 0) isInString = false;
    const size_t end = std::min(text.find_first_not_of("0123456789", i + 1), text.size());
    const size_t number =
        text[i] == '$' && !isInString ? std::strtoul(text.substr(i + 1, end - i - 1).c_str(), nullptr, 10) : 0;
    const bool isNamed = number >= 1 && number <= names.size() && !names[number - 1].starts_with('$');
    named += isNamed ? ":" + names[number - 1] : std::string(1, text[i]);
    if (!isNamed) continue;
    // The number was padded with spaces to the length of the name.
    const bool isPadded = text.compare(end, 2, " ,") == 0 || text.compare(end, 2, " )") == 0;
    i = isPadded ? end : end - 1;
  }
  return named;
}

std::string renumberedLike(const Statement& statement, const Strings& names) {
  if (statement.parameterNames.empty() || names.empty()) return statement.sql;
  return renumberParameters(statement.sql, [&](int number) {
    const std::string& name = statement.parameterNames[number - 1];
    if (name.starts_with('$')) return number;
    if (!contains(names, name))
      throw QueryError(fmt::format("only one of the two queries has the parameter '{}'", name));
    return static_cast<int>(std::ranges::find(names, name) - names.begin()) + 1;
  });
}

}  // namespace rowcover
