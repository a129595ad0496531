#include "sql/placeholders.h"

#include "sql/lexer.h"

namespace rowcover {
namespace {

bool isName(const Token& token) {
  return token.kind == Token::Kind::Word && std::isdigit(static_cast<unsigned char>(token.text[0])) == 0;
}

class PlaceholderFinder {
 public:
  PlaceholderFinder(const std::string& sql, const Dialect& dialect) : tokens_(tokenize(sql)), dialect_(dialect) {}

  std::vector<Placeholder> findAll() {
    std::vector<Placeholder> found;
    for (size_t i = 0; i < tokens_.size(); ++i) {
      brackets_ += text(i) == "[" ? 1 : text(i) == "]" ? -1 : 0;
      last_ = i;
      isList_ = false;
      std::optional<std::string> name = sqlcAt(i);
      if (!name) name = namedAt(i);
      if (!name) name = driversAt(i);
      if (!name) continue;
      found.push_back(placeholderFor(*name, i));
      i = last_;
    }
    return found;
  }

 private:
  std::string text(size_t position) const { return position < tokens_.size() ? lower(tokens_[position].text) : ""; }
  /// Whether the token touches the one before it.
  bool isJoined(size_t position) const {
    return position < tokens_.size() && tokens_[position].begin == tokens_[position - 1].end;
  }
  bool isJoinedName(size_t position) const { return isJoined(position) && isName(tokens_[position]); }

  /// Whether an operand, rather than an operator, must stand at the position.
  bool expectsValue(size_t position) const {
    if (position == 0) return false;
    if (tokens_[position - 1].kind == Token::Kind::Symbol) return !isOneOf(text(position - 1), {")", "]", "?", "@"});
    return isOneOf(text(position - 1),
                   {"select",   "where",   "and",  "or",       "not",    "in", "like",   "ilike", "limit",
                    "offset",   "between", "when", "then",     "else",   "by", "values", "on",    "having",
                    "interval", "zone",    "case", "distinct", "escape", "to", "first",  "next",  "returning"}) ||
           (text(position - 1) == "from" && text(position - 2) == "distinct");
  }

  std::optional<std::string> sqlcAt(size_t i) {
    if (text(i) != "sqlc" || text(i + 1) != "." || !isOneOf(text(i + 2), {"arg", "narg", "slice"}) ||
        text(i + 5) != ")")
      return {};
    last_ = i + 5;
    return replaceAll(replaceAll(std::string(tokens_[i + 4].text), "'", ""), "\"", "");
  }

  std::optional<std::string> namedAt(size_t i) {
    if (i == 0 || !isJoinedName(i + 1)) return {};
    const bool isSlice =
        brackets_ > 0 && (tokens_[i - 1].kind != Token::Kind::Symbol || isOneOf(text(i - 1), {")", "]"}));
    const bool endsOperator = isJoined(i) && isOneOf(text(i - 1), {"<", "@", "^"});
    const bool opensName = (text(i) == ":" && !isSlice) || (text(i) == "@" && !endsOperator);
    if (!opensName) return {};
    last_ = i + 1;
    if (dialect_.isHugSql && isOneOf(text(last_), {"v", "value"})) skipHugSqlType();
    std::string name(tokens_[last_].text);
    while (dialect_.isHugSql && isJoined(last_ + 1) && isOneOf(text(last_ + 1), {"-", ".", "/"}) &&
           isJoinedName(last_ + 2)) {
      name += text(last_ + 1) + std::string(tokens_[last_ + 2].text);
      last_ += 2;
    }
    // PgTyped's "required", and Clojure's way to name a boolean.
    const bool hasSuffix =
        isJoined(last_ + 1) && ((text(last_ + 1) == "!" && text(last_ + 2) != "=" && text(last_ + 2) != "~") ||
                                (dialect_.isHugSql && text(last_ + 1) == "?"));
    last_ += hasSuffix ? 1 : 0;
    return name;
  }

  void skipHugSqlType() {
    isList_ = text(last_ + 1) == "*" && text(last_ + 2) == ":";
    const size_t colon = last_ + (isList_ ? 2 : 1);
    if (text(colon) == ":" && isJoinedName(colon + 1)) last_ = colon + 1;
  }

  /// `?`, `%s` and `%(name)s`.
  std::optional<std::string> driversAt(size_t i) {
    if (!isOneOf(text(i), {"?", "%"}) || !expectsValue(i)) return {};
    if (text(i) == "?") return "";
    const bool isNamed = isJoined(i + 1) && text(i + 1) == "(" && text(i + 3) == ")" && text(i + 4) == "s";
    if (!isNamed && !(isJoined(i + 1) && text(i + 1) == "s")) return {};
    last_ = i + (isNamed ? 4 : 1);
    return isNamed ? std::string(tokens_[i + 2].text) : "";
  }

  // A list after IN becomes an array, so that it can have any length.
  Placeholder placeholderFor(const std::string& name, size_t first) {
    const auto expansion = dialect_.expansions.find(name);
    const bool hasFields = expansion != dialect_.expansions.end() && !expansion->second.empty();
    const bool isInParentheses = isList_ && text(first - 1) == "(" && text(last_ + 1) == ")" && text(first - 2) == "in";
    if (!hasFields && (isInParentheses || text(first - 1) == "in")) {
      const size_t keyword = first - (isInParentheses ? 2 : 1);
      const bool isNegated = text(keyword - 1) == "not";
      last_ += isInParentheses ? 1 : 0;
      return {tokens_[keyword - (isNegated ? 1 : 0)].begin,
              tokens_[last_].end,
              {name},
              isNegated ? "<>ALL(" : "=ANY(",
              ")"};
    }
    Placeholder placeholder{tokens_[first].begin, tokens_[last_].end, {name}};
    if (hasFields)
      placeholder.names = mapped(expansion->second, [&](const std::string& field) { return name + "." + field; });
    if (expansion != dialect_.expansions.end()) std::tie(placeholder.before, placeholder.after) = std::pair("(", ")");
    return placeholder;
  }

  std::vector<Token> tokens_;
  const Dialect& dialect_;
  int brackets_ = 0;
  size_t last_ = 0;  ///< The last token of the placeholder at hand.
  bool isList_ = false;
};

void blank(std::string& text, size_t begin, size_t end) {
  for (size_t i = begin; i < std::min(end, text.size()); ++i) text[i] = text[i] == '\n' ? '\n' : ' ';
}

}  // namespace

std::vector<Placeholder> placeholdersIn(const std::string& sql, const Dialect& dialect) {
  return PlaceholderFinder(sql, dialect).findAll();
}

std::string withoutClojure(std::string sql) {
  for (size_t at = sql.find("--~"); at != std::string::npos; at = sql.find("--~", at + 1)) {
    const size_t end = sql.find('\n', at);
    const size_t open = sql.find('"', at);
    const size_t close = open < end ? sql.find('"', open + 1) : std::string::npos;
    if (close >= end) continue;
    blank(sql, at, open + 1);
    blank(sql, close, end);
  }
  for (size_t at = sql.find("/*~*/"); at != std::string::npos; at = sql.find("/*~*/", at + 1))
    blank(sql, at, sql.find("/*~", at + 1));
  return sql;
}

std::string_view templatePartOf(std::string_view sql) {
  const std::vector<Token> tokens = tokenize(sql);
  for (size_t i = 0; i + 1 < tokens.size(); ++i) {
    const auto upTo = [&](size_t last) {
      return sql.substr(tokens[i].begin, tokens[std::min(last, tokens.size() - 1)].end - tokens[i].begin);
    };
    const std::string_view own = tokens[i].text;
    const bool isJoined = tokens[i + 1].begin == tokens[i].end;
    const std::string_view third = i + 2 < tokens.size() ? tokens[i + 2].text : "";
    if (own == "{" || (isJoined && isOneOf(own, {"$", "#"}) && tokens[i + 1].text == "{")) {
      return upTo(std::ranges::find(tokens.begin() + static_cast<int>(i), tokens.end(), "}", &Token::text) -
                  tokens.begin());
    }
    if (own == "%" && isJoined && isName(tokens[i + 1]) &&
        (third == "%" || isOneOf(tokens[i + 1].text, {"s", "d", "v"})))
      return upTo(i + (third == "%" ? 2 : 1));
    if (own == ":" && isJoined && isOneOf(tokens[i + 1].text, {"i", "sql", "snip", "t", "tuple", "identifier"}) &&
        isOneOf(third, {":", "*"}))
      return upTo(i + 3);
  }
  return {};
}

}  // namespace rowcover
