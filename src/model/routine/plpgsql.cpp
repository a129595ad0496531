#include "base/error.h"
#include "base/limits.h"
#include "model/routine/body.h"
#include "sql/lexer.h"

namespace rowcover::routine {
namespace {

using Words = std::initializer_list<std::string_view>;

class PlpgsqlReader {
 public:
  explicit PlpgsqlReader(const std::string& body) : body_(body), tokens_(tokenize(body)) {}

  std::vector<Step> read() {
    constexpr size_t kTokensInOption = 3;  // #variable_conflict use_column
    while (word(at_) == "#") at_ += kTokensInOption;
    skipLabel();
    block();
    return std::move(steps_);
  }

 private:
  std::string word(size_t position) const { return position < tokens_.size() ? lower(tokens_[position].text) : ""; }
  bool accept(std::string_view text) { return word(at_) == text && ++at_ > 0; }
  Span spanOf(size_t from, size_t to) const {
    return {static_cast<int>(tokens_.at(from).begin), static_cast<int>(tokens_.at(to - 1).end)};
  }

  /// The next of these words outside parentheses, or else the end of the statement.
  size_t find(Words words) const {
    int depth = 0;
    for (size_t i = at_; i < tokens_.size(); ++i) {
      const std::string own = word(i);
      if (depth == 0 && (own == ";" || isOneOf(own, words)) && word(i - 1) != ".") return i;
      depth += isOneOf(own, {"(", "["}) ? 1 : isOneOf(own, {")", "]"}) ? -1 : 0;
    }
    return tokens_.size();
  }

  /// Adds to the step all from here to `end`.
  void take(Step& step, size_t end, Fragment::Kind kind, Span left = {}) {
    if (at_ < end) step.fragments.emplace_back(body_, spanOf(at_, end), kind, left);
    at_ = end;
  }

  /// The step reaches from the token `first` to here.
  int add(Step step, size_t first) {
    step.span = spanOf(first, at_);
    step.guards = guards_;
    step.isInHandler = handlers_ > 0;
    steps_.push_back(std::move(step));
    return static_cast<int>(steps_.size()) - 1;
  }

  void skipLabel() {
    constexpr size_t kTokensInLabel = 5;
    if (word(at_) == "<") at_ += kTokensInLabel;
  }

  void skipEnd() { at_ = find({}) + 1; }

  Strings targets() {
    Strings names;
    do {
      std::string name = tokens_.at(at_++).content();
      while (accept(".")) name += "." + tokens_.at(at_++).content();
      names.push_back(name);
    } while (accept(","));
    return names;
  }

  void declaration() {
    const size_t first = at_;
    Step step{.kind = Step::Kind::Declare, .targets = {tokens_.at(at_++).content()}};
    accept("constant");
    const size_t typeEnd = find({"collate", "not", "default", ":", "=", "for", "is"});
    if (at_ < typeEnd)
      step.type = body_.substr(spanOf(at_, typeEnd).begin, spanOf(at_, typeEnd).end - spanOf(at_, typeEnd).begin);
    const bool isCursor = find({"cursor"}) < typeEnd;
    at_ = find({"default", "=", "for", "is"});
    if (word(at_) != ";") ++at_;
    take(step, find({}), isCursor ? Fragment::Kind::Statement : Fragment::Kind::Value);
    add(std::move(step), first);
    ++at_;
  }

  void block() {
    while (!accept("begin")) {
      if (at_ >= tokens_.size()) throw QueryError("a block has no BEGIN");
      if (!accept("declare")) declaration();
    }
    statements();
    for (const bool handles = accept("exception"); handles && accept("when");) {
      at_ = find({"then"}) + 1;
      ++handlers_;
      statements();
      --handlers_;
    }
    skipEnd();
  }

  void statements() {
    if (++depth_ > limits::kQueryDepth) throw QueryError("its statements are nested too deeply");
    while (!isOneOf(word(at_), {"", "end", "else", "elsif", "elseif", "when", "exception"})) statement();
    --depth_;
  }

  void statement() {
    Step step{.start = static_cast<int>(tokens_[at_].begin)};
    skipLabel();
    const size_t first = at_;
    const std::string opening = word(at_);
    if (isOneOf(opening, {"declare", "begin"})) return block();
    if (isOneOf(opening, {"if", "case"})) return choice(std::move(step));
    if (isOneOf(opening, {"loop", "while", "for", "foreach"})) return loop(std::move(step));
    step.isSimple = opening != "null";
    simpleStatement(step);
    at_ = find({});
    add(std::move(step), first);
    ++at_;
  }

  void choice(Step head) {
    const size_t outer = guards_.size();
    Step arm{.kind = Step::Kind::Test, .start = head.start};
    if (accept("case") && word(at_) != "when") {
      take(head, find({"when"}), Fragment::Kind::Value);
      arm = {.kind = Step::Kind::Match, .fragments = head.fragments, .start = head.start};
    }
    for (; isOneOf(word(at_), {"if", "elsif", "elseif", "when"}); arm.start = -1) {
      const size_t first = at_++;
      Step own = arm;
      take(own, find({"then"}), arm.kind == Step::Kind::Test ? Fragment::Kind::Condition : Fragment::Kind::Value);
      guards_.push_back({add(std::move(own), first), true});
      ++at_;
      statements();
      guards_.back().holds = false;
    }
    if (accept("else")) statements();
    guards_.resize(outer);
    skipEnd();
  }

  void loop(Step step) {
    const size_t first = at_;
    step.kind = Step::Kind::Loop;
    if (accept("while")) {
      step.kind = Step::Kind::Test;
      take(step, find({"loop"}), Fragment::Kind::Condition);
    } else if (accept("foreach")) {
      step.kind = Step::Kind::Each;
      step.targets = targets();
      at_ = find({"array"}) + 1;
      take(step, find({"loop"}), Fragment::Kind::Value);
    } else if (accept("for")) {
      step.targets = targets();
      accept("in");
      sourceOfLoop(step);
    }
    at_ = find({"loop"}) + 1;
    step.loopStart = spanOf(first, at_).end;
    guards_.push_back({add(std::move(step), first), true});
    statements();
    guards_.pop_back();
    skipEnd();
  }

  void sourceOfLoop(Step& step) {
    if (accept("execute")) return dynamic(step);
    accept("reverse");
    const size_t end = find({"loop"});
    // The lexer may take the dots for part of a number.
    for (size_t i = at_; i < end; ++i) {
      const size_t dots = body_.find("..", tokens_[i].begin);
      if (tokens_[i].kind == Token::Kind::Quoted || dots >= tokens_[i].end) continue;
      const Span whole = spanOf(at_, find({"loop", "by"}));
      step.fragments.emplace_back(body_, Span{whole.begin, static_cast<int>(dots)}, Fragment::Kind::Value);
      step.fragments.emplace_back(body_, Span{static_cast<int>(dots) + 2, whole.end}, Fragment::Kind::Value);
      return;
    }
    const bool isQuery =
        isOneOf(word(at_), {"select", "with", "values", "table", "insert", "update", "delete", "merge", "("});
    take(step, isQuery ? end : at_ + 1, isQuery ? Fragment::Kind::Statement : Fragment::Kind::Value);
  }

  void dynamic(Step& step) {
    step.kind = Step::Kind::Dynamic;
    do {
      take(step, find({"into", "using", "loop"}), Fragment::Kind::Value);
      if (!accept("into")) continue;
      accept("strict");
      step.targets = targets();
    } while (accept("using"));
  }

  bool isAssignment() const {
    size_t i = at_ + 1;
    while (word(i) == ".") i += 2;
    return word(i) == "=" || (word(i) == ":" && word(i + 1) == "=") || word(i) == "[";
  }

  void simpleStatement(Step& step) {
    const std::string opening = word(at_);
    if (isAssignment()) {
      step.kind = Step::Kind::Assign;
      step.targets = targets();
      at_ = find({"="}) + 1;
      take(step, find({}), Fragment::Kind::Value);
    } else if (isOneOf(opening, {"exit", "continue", "assert"})) {
      step.kind = Step::Kind::Test;
      at_ = opening == "assert" ? at_ : find({"when"});
      if (word(at_) != ";") ++at_;
      take(step, find({","}), Fragment::Kind::Condition);
    } else if (accept("raise")) {
      step.isSimple = !isOneOf(word(at_), {"debug", "log", "info", "notice", "warning"});
      step.kind = step.isSimple ? Step::Kind::Raise : Step::Kind::Other;
    } else if (accept("return")) {
      step.kind = Step::Kind::Return;
      const bool isQuery = !accept("next") && accept("query");
      if (isQuery && accept("execute")) return dynamic(step);
      take(step, find({}), isQuery ? Fragment::Kind::Statement : Fragment::Kind::Value);
    } else if (accept("perform")) {
      step.kind = Step::Kind::Run;
      step.fragments.emplace_back(body_, Span{spanOf(at_ - 1, at_).end, spanOf(at_ - 1, find({})).end},
                                  Fragment::Kind::Value);
    } else if (accept("execute")) {
      dynamic(step);
    } else if (isOneOf(opening, {"open", "fetch"})) {
      cursorStatement(step);
    } else if (!isOneOf(opening, {"get", "move", "close", "null", "commit", "rollback"})) {
      sqlStatement(step);
    }
  }

  void cursorStatement(Step& step) {
    step.kind = Step::Kind::Declare;
    if (accept("open")) {
      step.targets = targets();
      at_ = find({"for"});
      if (accept("for") && accept("execute")) return dynamic(step);
      return take(step, find({}), Fragment::Kind::Statement);
    }
    at_ = find({"into"}) - 1;
    take(step, at_ + 1, Fragment::Kind::Value);
    if (accept("into")) step.targets = targets();
    step.kind = Step::Kind::Loop;
  }

  void sqlStatement(Step& step) {
    step.kind = Step::Kind::Run;
    const size_t first = at_;
    Span into;
    while (into.begin < 0 && word(at_ = find({"into"})) == "into") {
      const size_t keyword = at_++;
      if (isOneOf(word(keyword - 1), {"insert", "merge"})) continue;
      accept("strict");
      step.targets = targets();
      into = spanOf(keyword, at_);
    }
    at_ = first;
    take(step, find({}), Fragment::Kind::Statement, into);
  }

  const std::string& body_;
  std::vector<Token> tokens_;
  size_t at_ = 0;
  int depth_ = 0;
  int handlers_ = 0;
  std::vector<Guard> guards_;
  std::vector<Step> steps_;
};

}  // namespace

std::vector<Step> stepsOfPlpgsql(const std::string& body) {
  try {
    return PlpgsqlReader(body).read();
  } catch (const std::out_of_range&) {
    throw QueryError("its body ends too early");
  }
}

}  // namespace rowcover::routine
