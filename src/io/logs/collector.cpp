#include "io/logs/collector.h"

#include <span>

#include "base/text.h"
#include "sql/lexer.h"

namespace rowcover {
namespace {

bool isNumber(const Token& token) {
  return token.kind == Token::Kind::Word && std::isdigit(static_cast<unsigned char>(token.text[0])) != 0;
}

/// Puts a ? for each value of one statement, and keeps the constants that are part of its syntax.
class Generalizer {
 public:
  explicit Generalizer(std::span<const Token> tokens)
      : tokens_(tokens), words_(mapped(tokens, [](const Token& token) {
          return token.kind == Token::Kind::Quoted ? "" : lower(token.text);
        })) {}

  struct Piece {
    std::string_view text;
    bool hasSpace = false;
    std::string_view value;  ///< What a ? stands for.
  };

  std::vector<Piece> pieces() {
    std::vector<Piece> result;
    for (size_t i = 0; i < tokens_.size(); ++i) {
      follow(i);
      const bool hasSpace = i > 0 && tokens_[i].begin > tokens_[i - 1].end;
      if (!isValue(i)) {
        result.push_back({tokens_[i].isString() && word(i - 1) == "zone" ? "'UTC'" : tokens_[i].text, hasSpace});
        if (word(i) == ")") shorten(result);
        continue;
      }
      const bool hasSign = isNumber(tokens_[i]) && isOneOf(word(i - 1), {"-", "."}) &&
                           (isOneOf(word(i - 2), {"(", ",", "=", "<", ">", "["}) || word(i - 1) == ".");
      const bool hasPrefix = tokens_[i].isString() && !hasSpace && isOneOf(word(i - 1), {"x", "b", "n"});
      const Piece own{"?", hasSign || hasPrefix ? result.back().hasSpace : hasSpace, tokens_[i].text};
      (hasSign || hasPrefix ? result.back() : result.emplace_back()) = own;
    }
    return result;
  }

 private:
  const std::string& word(size_t position) const {
    static const std::string kNone;
    return position < words_.size() ? words_[position] : kNone;
  }

  void follow(size_t i) {
    if (word(i) == "(") openers_.push_back(i);
    if (word(i) == ")" && !openers_.empty()) openers_.pop_back();
    if (isOneOf(word(i),
                {"select", "where", "by", "values", "limit", "offset", "having", "returning", "set", "from", "on"}))
      clause_ = word(i);
  }

  bool isValue(size_t i) const {
    const Token& token = tokens_[i];
    const std::string& before = word(i - 1);
    const std::string& function = word(openers_.empty() ? SIZE_MAX : openers_.back() - 1);
    if (token.kind == Token::Kind::Parameter) return true;
    if (isOneOf(word(i), {"true", "false", "null"}))
      return (before == "=" && word(i - 2) != "1") || (clause_ == "values" && isOneOf(before, {"(", ","}));
    if (token.isString()) {
      const bool isKey =
          before == ">" && isOneOf(word(i - 2), {"-", ">", "#"}) && tokens_[i - 2].end == tokens_[i - 1].begin;
      const bool isUnit =
          before == "(" &&
          isOneOf(function, {"date_trunc", "date_part", "extract", "nextval", "current_setting", "to_tsvector"}) &&
          word(i + 1) != "::";
      constexpr size_t kLongestSetting = 40;
      const bool isSetting =
          isUnit && token.text.size() < kLongestSetting && (function != "to_tsvector" || word(i + 1) == ",");
      return !isKey && !isSetting && !isOneOf(before, {"escape", "zone"}) && !isOneOf(token.text, {"'%'", "''"});
    }
    if (!isNumber(token)) return false;
    const bool isPosition = clause_ == "by" && isOneOf(before, {"by", ","}) && function != "coalesce";
    const bool isModifier = isOneOf(function, {"varchar", "varying", "char", "character", "numeric", "decimal",
                                               "timestamp", "timestamptz", "time", "bit"});
    const bool isMere = isOneOf(token.text, {"0", "1"}) &&
                        (before == "select" || (before == "(" && isOneOf(function, {"count", "select"})) ||
                         word(i + 2) == "1" || (word(i - 2) == "1" && before == "="));
    return !isPosition && !isModifier && !isMere;
  }

  /// A list after IN keeps two values, and VALUES its first row, however many there were.
  static void shorten(std::vector<Piece>& pieces) {
    size_t open = pieces.size() - 1;
    for (int depth = 1; depth > 0 && open > 0;)
      depth += pieces[--open].text == ")" ? 1 : pieces[open].text == "(" ? -1 : 0;
    const auto isSame = [](const Piece& a, const Piece& b) { return a.text == b.text; };
    const std::span<const Piece> group(pieces.begin() + static_cast<int>(open), pieces.end());
    if (open > group.size() + 1 && pieces[open - 1].text == "," &&
        std::equal(group.begin(), group.end(), pieces.begin() + static_cast<int>(open - 1 - group.size()), isSame) &&
        group.size() > 2 && group[1].text == "?") {
      return pieces.resize(open - 1);
    }
    const auto comma = std::ranges::find(group, ",", &Piece::text);
    const std::vector<Piece> item(group.begin() + 1, comma == group.end() ? comma - 1 : comma);
    const bool isList = open > 0 && lower(pieces[open - 1].text) == "in" && !item.empty() && item[0].text == "?" &&
                        std::ranges::count(item, "(", &Piece::text) == 0;
    if (!isList) return;
    pieces.resize(open + 1 + item.size());
    pieces.push_back({","});
    append(pieces, item);
    pieces[pieces.size() - item.size()] = {"?", true};
    pieces.push_back({")"});
  }

  std::span<const Token> tokens_;
  Strings words_;
  std::vector<size_t> openers_;
  std::string clause_;
};

// An expression in GROUP BY must have the same parameters as its counterpart in the select list.
std::string numbered(const std::vector<Generalizer::Piece>& pieces) {
  const auto group = std::ranges::find_if(pieces, [](const auto& piece) { return lower(piece.text) == "group"; });
  std::map<std::pair<std::string_view, std::string_view>, int> numbers;
  std::string sql;
  int count = 0;
  for (auto piece = pieces.begin(); piece != pieces.end(); ++piece) {
    sql += piece->hasSpace ? " " : "";
    if (piece->text != "?" || (piece->value.empty() && piece[-1].text != ",")) {
      sql += piece->text;
      continue;
    }
    const auto key = std::pair(piece[-1].text, piece->value);
    const bool isShared =
        numbers.contains(key) && !piece->value.empty() &&
        (piece->value.starts_with('$') || (piece > group && !isOneOf(lower(key.first), {"limit", "offset"})));
    sql += fmt::format("${}", isShared ? numbers[key] : ++count);
    numbers.emplace(key, count);
  }
  return sql;
}

/// "select_book"; empty if the statement is none of the application's own.
std::string nameOf(std::span<const Token> tokens) {
  const std::string verb = lower(std::ranges::find_if(tokens.first(tokens.size() - 1), [](const Token& token) {
                                   return token.text != "(";
                                 })->text);
  if (!isOneOf(verb, {"select", "insert", "update", "delete", "with", "merge", "call"})) return "";
  std::string table;
  for (size_t i = 1; i < tokens.size(); ++i) {
    if (tokens[i].isString() || tokens[i].kind == Token::Kind::Symbol || tokens[i].kind == Token::Kind::Parameter)
      continue;
    const std::string name = tokens[i].content();
    const bool isSource = isOneOf(lower(tokens[i - 1].text), {"from", "into", "update", "call", "join"});
    if (isOneOf(name, {"pg_catalog", "information_schema"}) || (isSource && name.starts_with("pg_"))) return "";
    if (table.empty() && isSource)
      table = i + 2 < tokens.size() && tokens[i + 1].text == "." ? tokens[i + 2].content() : name;
  }
  std::erase_if(table, [](unsigned char c) { return std::isalnum(c) == 0 && c != '_'; });
  return table.empty() ? "" : verb + "_" + table;
}

}  // namespace

void Collector::add(std::string_view sql) {
  const std::vector<Token> all = tokenize(sql);
  for (auto first = all.begin(); first != all.end();) {
    const auto end = std::ranges::find(first, all.end(), ";", &Token::text);
    const std::span<const Token> tokens(first, end);
    first = end == all.end() ? end : end + 1;
    if (tokens.empty()) continue;
    ++seen;
    // Most entries differ from an earlier one only in values, which this finds at little cost.
    uint64_t shape = 0;
    for (size_t i = 0; i < tokens.size(); ++i) {
      const bool isPlainValue = i > 0 && (tokens[i].isString() || isNumber(tokens[i])) &&
                                (tokens[i - 1].text == "=" || tokens[i - 1].text == ",") && tokens[i].text.size() > 1;
      shape = shape * 1'000'003 + (isPlainValue ? 0 : std::hash<std::string_view>()(tokens[i].text));
    }
    const std::string name = shapes_.contains(shape) ? "" : nameOf(tokens);
    constexpr size_t kMostShapes = 500'000;
    if (shapes_.size() < kMostShapes) shapes_.insert(shape);
    if (name.empty()) continue;
    const std::string text = numbered(Generalizer(tokens).pieces());
    statements.try_emplace(fmt::format("{}_{:06x}", name, stableHash(replaceAll(lower(text), " ", "")) >> 40U), text);
  }
}

}  // namespace rowcover
