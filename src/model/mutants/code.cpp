#include "model/mutants/mutants.h"

#include "model/routine/program.h"
#include "sql/lexer.h"

namespace rowcover::routine {
namespace {

class StepMutants {
 public:
  StepMutants(const Program& program, int stepSite, std::vector<Mutant>& mutants)
      : program_(program), code_(program.codeOf(stepSite)), stepSite_(stepSite), mutants_(mutants) {}

  void list() {
    const Step& step = program_.stepOf(stepSite_);
    const bool hasEffect = step.kind == Step::Kind::Assign || step.kind == Step::Kind::Run ||
                           step.kind == Step::Kind::Raise || step.kind == Step::Kind::Dynamic;
    if (step.isSimple && hasEffect) {
      add(stepSite_, {step.span, code_.isPlpgsql() ? "NULL" : "SELECT", "", false},
          "leaving out [" + code_.excerpt(step.span) + "]");
    }
    for (int site = stepSite_ + 1; site < std::ssize(program_.sites) && program_.sites[site].condition; ++site)
      addOutcomes(site);
    for (const Fragment& fragment : step.fragments) {
      if (!fragment.tree) continue;
      fragment_ = &fragment;
      tokens_ = tokenize(fragment.sql);
      visit(fragment.tree->statement());
      for (size_t i = 0; i < tokens_.size(); ++i) {
        if (tokens_[i].kind == Token::Kind::Word && word(i - 1) != ".") addForWord(i);
      }
    }
  }

 private:
  std::string word(size_t position) const { return position < tokens_.size() ? lower(tokens_[position].text) : ""; }
  Span spanOf(size_t first, size_t last) const {
    return {static_cast<int>(tokens_[first].begin) + fragment_->shift,
            static_cast<int>(tokens_[last].end) + fragment_->shift};
  }

  /// The narrowest condition around the span, or else the step.
  int siteAround(Span span) const {
    int found = stepSite_;
    for (int site = stepSite_ + 1; site < std::ssize(program_.sites) && program_.sites[site].condition; ++site) {
      const Span own = program_.sites[site].span;
      if (own.begin <= span.begin && span.end <= own.end) found = site;
    }
    return found;
  }

  Mutant& add(int site, Rewrite rewrite, const std::string& change) {
    const std::string place = code_.isStatement() ? "" : " in " + code_.title();
    return mutants_.emplace_back(
        Mutant{.purpose = "guards against " + change + place, .site = site, .rewrite = std::move(rewrite)});
  }

  Mutant& replace(Span span, const std::string& text) {
    const int site = siteAround(span);
    const std::string old = code_.excerpt(span);
    const std::string change =
        text.empty() ? "leaving out '" + old + "'" : fmt::format("'{}' for '{}'", abbreviate(oneLine(text), 60), old);
    return add(site, {span, " " + text + " ", "", false},
               change + " in [" + code_.excerpt(program_.sites[site].span) + "]");
  }

  void addOutcomes(int site) {
    const Condition& condition = *program_.sites[site].condition;
    if (condition.span.begin < 0) return;
    const std::string text = "[" + code_.excerpt(condition.span) + "]";
    for (const auto& [needs, forced] : {std::pair(Mutant::Needs::True, "false"), {Mutant::Needs::False, "true"}}) {
      // NULL stays NULL, so that only the one outcome is turned.
      const Rewrite turned{condition.span, " (CASE (",
                           fmt::format(") WHEN true THEN {0} WHEN false THEN {0} END) ", forced)};
      Mutant& mutant =
          add(site, condition.canBeWrapped ? turned : Rewrite{condition.span, fmt::format(" {} ", forced), "", false},
              fmt::format("taking {} for {}", text, forced));
      mutant.goal = needs == Mutant::Needs::True ? GoalKind::Solution : GoalKind::Miss;
      mutant.needsAtSite = needs;
      mutant.isBranch = true;
    }
    if (!condition.canBeWrapped) return;
    Mutant& mutant =
        add(site, {condition.span, " coalesce(", ", true) "}, "taking " + text + " for true where it is NULL");
    mutant.needsAtSite = Mutant::Needs::Null;
    mutant.isOftenEquivalent = true;
  }

  void visit(Node node) {
    if (node.is("InferClause")) return;
    if (node.is("A_Expr")) addForOperator(node);
    if (node.is("SortBy") && node.text("sortby_dir") == "SORTBY_DEFAULT") {
      const Span key = exactSpan(node["node"], *fragment_);
      if (key.begin >= 0) replace(key, code_.text.substr(key.begin, key.end - key.begin) + " DESC").needsClones = true;
    }
    for (const Node& child : node.children()) visit(child);
  }

  void addForOperator(Node node) {
    static const std::map<std::string, std::string> kNeighbours{{"=", "<>"}, {"<>", "="}, {"<", "<="}, {"<=", "<"},
                                                                {">", ">="}, {">=", ">"}, {"+", "-"},  {"-", "+"},
                                                                {"*", "/"},  {"/", "*"}};
    const std::string symbol = operatorOf(node);
    const int at = node.number("location");
    if (!kNeighbours.contains(symbol) || at < 0 || !isOneOf(fragment_->sql.substr(at, symbol.size()), {symbol, "!="}))
      return;
    const int begin = at + fragment_->shift;
    Mutant& mutant = replace({begin, begin + static_cast<int>(symbol.size())}, kNeighbours.at(symbol));
    const std::optional<Condition>& condition = program_.sites[mutant.site].condition;
    if (!condition || symbol == "=" || symbol == "<>" || !mentions("<=>=", symbol)) return;
    const auto [left, right] = condition->operands;
    const bool isTraced =
        (left.begin >= 0 || right.begin >= 0) && left.end <= begin && (right.begin < 0 || right.begin > begin);
    if (isTraced) mutant.needsAtSite = Mutant::Needs::Tie;
  }

  /// The last token before one of `stops`, or before the parenthesis that closes what is open at `position`.
  size_t lastBefore(size_t position, std::initializer_list<std::string_view> stops) const {
    for (int depth = 0; position < tokens_.size(); ++position) {
      depth += isOneOf(word(position), {"(", "["}) ? 1 : isOneOf(word(position), {")", "]"}) ? -1 : 0;
      if (depth < 0 || (depth == 0 && isOneOf(word(position), stops))) break;
    }
    return position - 1;
  }

  /// Of a list of texts.
  void leaveOutItems(size_t first) {
    constexpr size_t kMostItems = 6;  // In a longer list, the items are data rather than cases.
    const size_t last = lastBefore(first, {});
    if (last == first || last - first >= 2 * kMostItems) return;
    for (size_t item = first; item <= last && tokens_[item].isString() && isOneOf(word(item + 1), {",", ")"});
         item += 2)
      replace(item == last ? spanOf(item - 1, item) : spanOf(item, item + 1), "").isOftenEquivalent = true;
  }

  void addForWord(size_t i) {
    static const std::map<std::string, std::string> kOpposites{{"and", "OR"},     {"or", "AND"},     {"not", ""},
                                                               {"true", "false"}, {"false", "true"}, {"asc", "DESC"},
                                                               {"desc", "ASC"},   {"min", "max"},    {"max", "min"}};
    const std::string own = word(i);
    const std::string next = word(i + 1);
    if (kOpposites.contains(own)) {
      replace(spanOf(i, i), kOpposites.at(own)).needsClones = isOneOf(own, {"asc", "desc", "min", "max"});
    } else if (isOneOf(own, {"left", "right", "full"}) && isOneOf(next, {"join", "outer"})) {
      replace(spanOf(i, next == "outer" ? i + 1 : i), "INNER");
    } else if ((own == "distinct" && !isOneOf(next, {"from", "on"})) || (own == "all" && word(i - 1) == "union")) {
      replace(spanOf(i, i), "").isOftenEquivalent = true;
    } else if (own == "on" && next == "conflict") {
      replace(spanOf(i, lastBefore(i, {"returning"})), "");
    } else if (own == "then" && isOneOf(next, {"insert", "update", "delete"})) {
      size_t last = lastBefore(i, {"when", "returning"});
      while (word(last + 1) == "when" && !isOneOf(word(last + 2), {"matched", "not"}))
        last = lastBefore(last + 2, {"when", "returning"});
      replace(spanOf(i + 1, last), "DO NOTHING");
    } else if (own == "in" && next == "(" && i + 3 < tokens_.size() && tokens_[i + 2].isString()) {
      leaveOutItems(i + 2);
    } else if (own == "limit" && isOneOf(next, {"1", "2"})) {
      replace(spanOf(i, i + 1), "LIMIT " + std::to_string(std::stoi(next) + 1)).isOftenEquivalent = true;
    } else if (own.ends_with(".0") && std::isdigit(static_cast<unsigned char>(own[0])) != 0) {
      replace(spanOf(i, i), own.substr(0, own.size() - 2)).needsClones = true;
    } else if (next == "(" && word(i + 2) != ")" &&
               isOneOf(own, {"coalesce", "nullif", "lower", "upper", "trim", "btrim", "abs", "round", "floor", "ceil",
                             "least", "greatest"})) {
      const Span first = spanOf(i + 2, lastBefore(i + 2, {","}));
      replace(spanOf(i, lastBefore(i + 2, {}) + 1), "(" + code_.text.substr(first.begin, first.end - first.begin) + ")")
          .isOftenEquivalent = true;
    }
  }

  const Program& program_;
  const Code& code_;
  int stepSite_;
  std::vector<Mutant>& mutants_;
  const Fragment* fragment_ = nullptr;
  std::vector<Token> tokens_;
};

}  // namespace
}  // namespace rowcover::routine

std::vector<rowcover::Mutant> rowcover::mutantsOf(const routine::Program& program) {
  std::vector<Mutant> mutants;
  for (int site = 0; site < std::ssize(program.sites); ++site) {
    if (!program.sites[site].condition) routine::StepMutants(program, site, mutants).list();
  }
  return mutants;
}
