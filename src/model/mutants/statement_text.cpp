#include "model/mutants/mutants.h"

#include <fmt/format.h>

#include "sql/lexer.h"

namespace rowcover {
namespace {

/// In a wide table most columns are text, and the nearest are the likeliest to be taken by error.
constexpr size_t kMostWrongColumns = 6;

/// Tokens, from the first to before the second.
using Stretch = std::pair<size_t, size_t>;

class TextMutants {
 public:
  TextMutants(const Query& query, const std::vector<const Table*>& tables)
      : query_(query), tables_(tables), tokens_(tokenize(query.sql)) {
    for (size_t i = 0; i < tokens_.size(); ++i) {
      if (at(i + 1) == "." && at(i + 3) != "(") addUnique(aliases_, std::string(tokens_[i].text));
    }
    for (const auto family : {&TextMutants::dropItems, &TextMutants::dropClause, &TextMutants::dropCall,
                              &TextMutants::swapWord, &TextMutants::swapName}) {
      for (size_t i = 0; i < tokens_.size(); ++i) (this->*family)(i);
    }
  }

  std::vector<Mutant> take() { return std::move(mutants_); }

 private:
  std::string at(size_t i) const { return i < tokens_.size() ? lower(tokens_[i].text) : ""; }

  std::string textOf(Stretch stretch) const {
    if (stretch.first >= stretch.second) return "";
    return query_.sql.substr(tokens_[stretch.first].begin,
                             tokens_[stretch.second - 1].end - tokens_[stretch.first].begin);
  }

  std::string quoted(Stretch stretch) const {
    constexpr size_t kWidth = 50;
    return "[" + abbreviate(oneLine(textOf(stretch)), kWidth) + "]";
  }

  /// The first of `stops` from `from` on, or else the end of the brackets or the CASE that it stands in.
  size_t endOf(size_t from, std::initializer_list<std::string_view> stops = {}) const {
    int depth = 0;
    for (size_t i = from; i < tokens_.size(); ++i) {
      const std::string word = at(i);
      if (depth == 0 && (isOneOf(word, stops) || word == ";") && (word != "from" || at(i - 1) != "distinct")) return i;
      depth += isOneOf(word, {"(", "[", "case"}) ? 1 : isOneOf(word, {")", "]", "end"}) ? -1 : 0;
      if (depth < 0) return i;
    }
    return tokens_.size();
  }

  std::vector<Stretch> itemsIn(Stretch list) const {
    std::vector<Stretch> items;
    for (size_t i = list.first; i < list.second; i = items.back().second + 1)
      items.emplace_back(i, std::min(endOf(i, {","}), list.second));
    return items;
  }

  void add(Stretch stretch, const std::string& replacement, const std::string& risk, Stretch around = {}) {
    if (stretch.first >= stretch.second || stretch.second > tokens_.size()) return;
    Mutant mutant{.purpose = "guards against " + risk,
                  .sql = query_.sql.substr(0, tokens_[stretch.first].begin) + " " + replacement + " " +
                         query_.sql.substr(tokens_[stretch.second - 1].end)};
    const std::string involved = textOf(stretch) + " " + replacement + " " + textOf(around);
    for (const Token& token : tokenize(involved))
      addUnique(mutant.words, token.kind == Token::Kind::Parameter ? std::string(token.text) : token.content());
    mutants_.push_back(std::move(mutant));
  }

  /// One assignment, sort key or partition key.
  void dropItems(size_t i) {
    const bool isKeyList = isOneOf(at(i), {"order", "partition"}) && at(i + 1) == "by";
    if (!isKeyList && at(i) != "set") return;
    const size_t first = i + (isKeyList ? 2 : 1);
    const Stretch list{first, endOf(first, {"from", "where", "returning", "order", "limit", "offset", "fetch", "for",
                                            "rows", "range", "groups"})};
    const std::vector<Stretch> items = itemsIn(list);
    const char* noun = at(i) == "set" ? "assignment" : at(i) == "order" ? "sort key" : "partition key";
    for (const Stretch& item : items) {
      const std::string risk = fmt::format("dropping the {} {}", noun, quoted(item));
      if (items.size() > 1) {
        add(item == items.back() ? Stretch(item.first - 1, item.second) : Stretch(item.first, item.second + 1), "",
            risk, list);
      } else if (isKeyList) {
        add({i, item.second}, "", risk);
      } else if (at(i - 2) == "do") {
        add({i - 1, endOf(i, {"returning"})}, "NOTHING", risk);
      } else {
        continue;
      }
      if (mutants_.empty()) continue;
      if (at(i) == "set") mutants_.back().assignment = tokens_[item.first].content();
      mutants_.back().isInWindow = at(i) == "partition";
    }
  }

  void dropClause(size_t i) {
    const auto drop = [&](size_t end, Stretch around = {}) {
      add({i, end}, "", "dropping " + quoted({i, end}), around);
    };
    const Stretch operand{i > 3 ? i - 3 : 0, i};
    if (at(i) == "filter" && at(i + 1) == "(") drop(endOf(i + 2) + 1);
    if (at(i) == "else") drop(endOf(i + 1));
    if (at(i) == "when") drop(endOf(i + 1, {"when", "else"}));
    if (at(i) == "at" && at(i + 1) == "time") drop(i + 4, operand);
    if (at(i) == "with" && at(i + 1) == "ties") add({i, i + 2}, "ONLY", "dropping [WITH TIES]");
    if (at(i) == "nulls") drop(i + 2, operand);
    if (at(i) == "::" && at(i - 1) != "null" && tokens_[i - 1].kind != Token::Kind::Parameter &&
        !tokens_[i - 1].isString())
      drop(at(i + 2) == "(" ? endOf(i + 3) + 1 : i + 2, operand);
    const bool isFrame = isOneOf(at(i), {"rows", "range", "groups"}) &&
                         (isOneOf(at(i + 1), {"between", "unbounded"}) || at(i + 2) == "preceding");
    if (isFrame) {
      drop(endOf(i), operand);
      add({i, i + 1}, at(i) == "rows" ? "RANGE" : "ROWS", "another window frame than " + quoted({i, endOf(i)}),
          operand);
    }
    if (at(i) == "over" && at(i + 1) == "(") {
      const size_t end = endOf(i + 2);
      if (endOf(i + 2, {"order"}) == end || endOf(i + 2, {"rows", "range", "groups"}) != end) return;
      for (const char* frame :
           {"ROWS UNBOUNDED PRECEDING)", "ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)"})
        add({end, end + 1}, frame, "another window frame in " + quoted({i, end + 1}), {i, end});
    }
  }

  /// The call's first or last argument in its place.
  void dropCall(size_t i) {
    if (tokens_[i].kind != Token::Kind::Word || at(i + 1) != "(" || !callsFunction(at(i))) return;
    const Stretch call{i, endOf(i + 2) + 1};
    const std::vector<Stretch> args = itemsIn({i + 2, at(i) == "cast" ? endOf(i + 2, {"as"}) : call.second - 1});
    if (args.empty()) return;
    const size_t kept = tokens_[args[0].first].isString() ? args.size() - 1 : 0;
    add(call, "(" + textOf(args[kept]) + ")", fmt::format("dropping {}() from {}", at(i), quoted(call)));
    if (at(i) == "coalesce" && args.size() > 1)
      add(call, fmt::format("coalesce({}, {})", textOf(args.back()), textOf(args[0])),
          "another order in " + quoted(call));
  }

  bool callsFunction(const std::string& name) {
    if (functions_.empty()) {
      functions_ = {"cast"};
      walk(
          query_.root, [](const PlanPtr&) {},
          [&](const ExprPtr& expr) {
            if (expr->op == Expr::Op::Call && !expr->known)
              functions_.insert(expr->name == "btrim" ? "trim" : expr->name);
          });
    }
    return functions_.contains(name);
  }

  void swapWord(size_t i) {
    static const std::multimap<std::string, std::string> kConfusedWords = {{"true", "false"},
                                                                           {"false", "true"},
                                                                           {"lower", "upper"},
                                                                           {"upper", "lower"},
                                                                           {"greatest", "least"},
                                                                           {"least", "greatest"},
                                                                           {"floor", "ceil"},
                                                                           {"floor", "trunc"},
                                                                           {"ceil", "floor"},
                                                                           {"ceiling", "floor"},
                                                                           {"round", "trunc"},
                                                                           {"trunc", "round"},
                                                                           {"left", "right"},
                                                                           {"ltrim", "rtrim"},
                                                                           {"rtrim", "ltrim"},
                                                                           {"->>", "->"},
                                                                           {"@>", "&&"},
                                                                           {"&&", "@>"},
                                                                           {"<<=", "<<"},
                                                                           {">>=", ">>"},
                                                                           {"percentile_cont", "percentile_disc"},
                                                                           {"percentile_disc", "percentile_cont"},
                                                                           {"first_value", "last_value"},
                                                                           {"last_value", "first_value"}};
    const bool isCall = at(i + 1) == "(";
    if (!isCall && tokens_[i].kind == Token::Kind::Word && !isOneOf(at(i), {"true", "false"})) return;
    Stretch around = isCall ? Stretch(i, endOf(i + 2)) : Stretch(i > 3 ? i - 3 : 0, i);
    if (isCall && at(around.second + 1) == "within") around.second = endOf(around.second + 4);
    for (auto [other, end] = kConfusedWords.equal_range(at(i)); other != end; ++other)
      add({i, i + 1}, other->second, fmt::format("{} for {}", other->second, at(i)), around);
  }

  void swapName(size_t i) {
    const Token& token = tokens_[i];
    const auto swap = [&](Stretch stretch, const std::string& other) {
      add(stretch, other, fmt::format("naming {} for {}", other, textOf(stretch)));
    };
    if (token.kind == Token::Kind::Parameter) {
      const size_t own = std::stoul(std::string(token.text.substr(1))) - 1;
      for (size_t other = 0; own < query_.parameters.size() && other < query_.parameters.size(); ++other) {
        if (other != own && query_.parameters[other].family() == query_.parameters[own].family())
          swap({i, i + 1}, fmt::format("${}", other + 1));
      }
    }
    if (token.kind == Token::Kind::Parameter || token.isString() || isOneOf(at(i + 1), {"(", "."}) || at(i - 1) == "as")
      return;
    // count() tells columns apart only by their NULLs.
    const size_t start = at(i - 1) == "." ? i - 2 : i;
    const bool isCounted = at(start - 2) == "count" && at(start - 1) == "(" && at(i + 1) == ")";
    for (const std::string& other : lookalikesOf(token.content(), isCounted)) swap({i, i + 1}, other);
    if (isCounted) return;
    for (const std::string& alias : at(i - 1) == "." && isShared(token.content()) ? aliases_ : Strings{}) {
      if (alias == tokens_[i - 2].text) continue;
      swap({i - 2, i + 1}, alias + "." + std::string(token.text));
      mutants_.back().swapsAlias = true;
    }
  }

  /// The nearest columns of the same table and type.
  Strings lookalikesOf(const std::string& name, bool needsNulls) const {
    Strings others;
    for (const Table* table : tables_) {
      const int own = table->find(name);
      const int count = static_cast<int>(table->columns.size());
      for (int distance = 1; own >= 0 && distance < count && others.size() < kMostWrongColumns; ++distance) {
        for (const int other : {own - distance, own + distance}) {
          if (other < 0 || other >= count || table->columns[other].type.name != table->columns[own].type.name) continue;
          if (!needsNulls || !table->columns[other].notNull || !table->columns[own].notNull)
            addUnique(others, table->columns[other].sql);
        }
      }
    }
    return others;
  }

  /// Whether two of the statement's aliases may have the column.
  bool isShared(const std::string& name) const {
    const auto owners = std::ranges::count_if(tables_, [&](const Table* table) { return table->find(name) >= 0; });
    return owners > 1 || (owners == 1 && aliases_.size() > tables_.size());
  }

  const Query& query_;
  const std::vector<const Table*>& tables_;
  std::vector<Token> tokens_;
  Strings aliases_;
  std::set<std::string> functions_;
  std::vector<Mutant> mutants_;
};

}  // namespace

std::vector<Mutant> textMutantsOf(const Query& query, const std::vector<const Table*>& tables) {
  return TextMutants(query, tables).take();
}

}  // namespace rowcover
