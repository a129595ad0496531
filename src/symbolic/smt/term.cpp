#include "symbolic/smt/term.h"

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "base/text.h"

namespace rowcover::smt {
namespace {

thread_local Arena* currentArena = nullptr;

Term node(Op op, bool isBoolean, Terms args, const Rational& value = 0) {
  return Arena::current().intern({.op = op, .isBoolean = isBoolean, .value = value, .args = std::move(args)});
}

uint32_t idOf(Term term) { return term->id; }

Term junction(Op op, const Terms& terms) {
  const Term absorbing = truth(op == Op::Or);
  Terms args;
  args.reserve(terms.size());
  for (const Term term : terms) {
    if (term == absorbing) return absorbing;
    if (!term.isConstant()) args.push_back(term);
  }
  std::ranges::sort(args, {}, idOf);
  args.erase(std::unique(args.begin(), args.end()), args.end());
  for (const Term term : args) {
    if (term->op == Op::Not && std::ranges::binary_search(args, term->args[0]->id, {}, idOf)) return absorbing;
  }
  if (args.size() <= 1) return args.empty() ? !absorbing : args[0];
  return node(op, true, std::move(args));
}

void normalize(Numbers& values) {
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
}

}  // namespace

bool Variable::admits(const Rational& value) const {
  if (isBoolean) return value == 0 || value == 1;
  if (!choices.empty()) return std::ranges::binary_search(choices, value);
  return (low == high || (low <= value && value <= high) || contains(beyond, value)) &&
         (step == 0 || (value / step).isInteger());
}

const Rational& Function::at(const Numbers& arguments) const {
  const auto found = entries.find(arguments);
  return found == entries.end() ? otherwise : found->second;
}

Numbers Function::results() const {
  Numbers values{otherwise};
  for (const auto& entry : entries) values.push_back(entry.second);
  normalize(values);
  return values;
}

Arena::Arena()
    : previous_(std::exchange(currentArena, this)),
      true_(intern({.isBoolean = true, .value = 1})),
      false_(intern({.isBoolean = true})) {}

Arena::~Arena() { currentArena = previous_; }

Arena& Arena::current() { return *currentArena; }

Term Arena::intern(Node node) {
  constexpr size_t kMostNodes = 800'000;  // About 150 MB.
  constexpr uint64_t kMixer = 0x9E3779B97F4A7C15ULL;
  constexpr uint32_t kRequestsBetweenChecks = 4096;
  // Making a term that is already there takes time, but no memory and none of the budget. This many take about ten
  // seconds.
  constexpr uint32_t kMostRequests = 200'000'000;
  if (++requests_ % kRequestsBetweenChecks == 0 && check_) check_();
  if (requests_ >= kMostRequests && check_) throw std::overflow_error("the formula took too long to build");
  uint64_t hash = static_cast<uint64_t>(node.op) + 16 * static_cast<uint64_t>(node.value.numerator());
  hash += node.function == nullptr ? 0 : 1024 * static_cast<uint64_t>(node.function->tag);
  hash += node.variable == nullptr ? 0 : 1024 * static_cast<uint64_t>(node.variable->index);
  for (const Term arg : node.args) hash = ((hash * kMixer) ^ (hash >> 29U)) + arg->id;
  hash = (hash * kMixer) >> 32U;
  if (2 * nodes_.size() >= byHash_.size()) growTable();
  size_t place = hash & (byHash_.size() - 1);
  for (; byHash_[place].node != nullptr; place = (place + 1) & (byHash_.size() - 1)) {
    const Node& other = *byHash_[place].node;
    if (byHash_[place].hash == hash && other.op == node.op && other.isBoolean == node.isBoolean &&
        other.value == node.value && other.args == node.args && other.variable == node.variable &&
        other.function == node.function) {
      return Term(&other);
    }
  }
  if (nodes_.size() >= kMostNodes) throw std::overflow_error("the formula grew too large");
  node.id = static_cast<uint32_t>(nodes_.size());
  byHash_[place] = {hash, &nodes_.emplace_back(std::move(node))};
  return Term(byHash_[place].node);
}

void Arena::growTable() {
  constexpr size_t kSmallest = 1024;
  std::vector<Entry> larger(std::max(2 * byHash_.size(), kSmallest));
  for (const Entry& entry : byHash_) {
    if (entry.node == nullptr) continue;
    size_t place = entry.hash & (larger.size() - 1);
    while (larger[place].node != nullptr) place = (place + 1) & (larger.size() - 1);
    larger[place] = entry;
  }
  byHash_ = std::move(larger);
}

Term Arena::declare(Variable variable) {
  normalize(variable.choices);
  variable.index = static_cast<int>(variables_.size());
  const Variable& kept = variables_.emplace_back(std::move(variable));
  return intern({.op = Op::Variable, .isBoolean = kept.isBoolean, .variable = &kept});
}

const Numbers* ValueLists::of(Term term) {
  auto found = lists_.find(term->id);
  if (found == lists_.end()) {
    std::optional<Numbers> values = list(term);
    if (values) normalize(*values);
    found = lists_.emplace(term->id, std::move(values)).first;
  }
  const std::optional<Numbers>& values = found->second;
  return values ? &*values : nullptr;
}

std::optional<Numbers> ValueLists::list(Term term) {
  constexpr size_t kMostSums = 256;
  if (term.isConstant()) return Numbers{term->value};
  if (term->isBoolean) return Numbers{0, 1};
  if (term->op == Op::Variable)
    return term->variable->choices.empty() ? std::nullopt : std::optional(term->variable->choices);
  if (term->op == Op::Apply) return term->function->results();
  Numbers values;
  for (size_t i = term->op == Op::Ite ? 1 : 0; i < term->args.size(); ++i) {
    const Numbers* own = of(term->args[i]);
    if (own == nullptr || (term->op == Op::Add && values.size() * own->size() > kMostSums)) return {};
    const Numbers before = term->op == Op::Add && i > 0 ? std::exchange(values, {}) : Numbers{0};
    for (const Rational& value : *own) {
      const Rational result = term->op == Op::Scale   ? value * term->value
                              : term->op == Op::Floor ? value.floor()
                                                      : value;
      for (const Rational& earlier : before) values.push_back(earlier + result);
    }
    normalize(values);
  }
  return values;
}

Term truth(bool value) { return Arena::current().truth(value); }
Term number(const Rational& value) { return node(Op::Constant, false, {}, value); }

Term operator!(Term a) {
  if (a.isConstant()) return truth(a.isFalse());
  return a->op == Op::Not ? a->args[0] : node(Op::Not, true, {a});
}

Term operator&(Term a, Term b) { return a.isTrue() ? b : b.isTrue() ? a : junction(Op::And, {a, b}); }
Term operator|(Term a, Term b) { return a.isFalse() ? b : b.isFalse() ? a : junction(Op::Or, {a, b}); }
Term allOf(const Terms& terms) { return junction(Op::And, terms); }
Term anyOf(const Terms& terms) { return junction(Op::Or, terms); }
Term implies(Term a, Term b) { return b | !a; }

Term atMost(Terms terms, int count) {
  count -= static_cast<int>(std::ranges::count_if(terms, &Term::isTrue));
  std::erase_if(terms, [](Term term) { return term.isConstant(); });
  if (count < 0 || std::cmp_greater_equal(count, terms.size())) return truth(count >= 0);
  return count == 0 ? !anyOf(terms) : node(Op::AtMost, true, std::move(terms), count);
}

Term ite(Term condition, Term then, Term otherwise) {
  if (condition.isTrue() || then == otherwise) return then;
  if (condition.isFalse()) return otherwise;
  if (!then->isBoolean || !otherwise->isBoolean)
    return node(Op::Ite, false, {condition, asNumber(then), asNumber(otherwise)});
  if (then.isConstant()) return then.isTrue() ? condition | otherwise : otherwise & !condition;
  if (otherwise.isConstant()) return otherwise.isTrue() ? implies(condition, then) : condition & then;
  return node(Op::Ite, true, {condition, then, otherwise});
}

Term equal(Term a, Term b) {
  if (a == b) return truth(true);
  if (a->isBoolean && b->isBoolean) return ite(a, b, !b);
  a = asNumber(a);
  b = asNumber(b);
  if (a.isConstant() || (!b.isConstant() && b->id < a->id)) std::swap(a, b);
  if (a.isConstant()) return truth(a == b);
  if (b.isConstant() && a->op == Op::Variable && !a->variable->admits(b->value)) return truth(false);
  return node(Op::Equal, true, {a, b});
}

Term less(Term a, Term b) {
  if (a->isBoolean && b->isBoolean) return b & !a;
  if (a == b || (a.isConstant() && b.isConstant())) return truth(a != b && a->value < b->value);
  return node(Op::Less, true, {asNumber(a), asNumber(b)});
}

Term atMost(Term a, Term b) { return !less(b, a); }

Term sum(const Terms& terms) {
  Terms args;
  Rational constant;
  for (const Term term : terms) {
    if (term.isConstant()) {
      constant = constant + term->value;
    } else {
      args.push_back(asNumber(term));
    }
  }
  if (constant != 0 || args.empty()) args.push_back(number(constant));
  return args.size() == 1 ? args[0] : node(Op::Add, false, std::move(args));
}

Term operator+(Term a, Term b) { return sum({a, b}); }
Term operator-(Term a, Term b) { return a == b ? number(0) : sum({a, b * -1}); }

Term operator*(Term a, const Rational& factor) {
  if (a.isConstant() || factor == 0) return number(a->value * factor);
  if (a->op == Op::Scale) return a->args[0] * (a->value * factor);
  return factor == 1 ? asNumber(a) : node(Op::Scale, false, {asNumber(a)}, factor);
}

Term floor(Term a) { return a.isConstant() ? number(a->value.floor()) : node(Op::Floor, false, {a}); }

Term apply(const Function* function, Terms args) {
  const auto constant = [&](const Rational& value) { return function->isBoolean ? truth(value != 0) : number(value); };
  if (std::ranges::all_of(args, &Term::isConstant))
    return constant(function->at(mapped(args, [](Term arg) { return arg->value; })));
  if (std::ranges::all_of(function->entries, [&](const auto& entry) { return entry.second == function->otherwise; })) {
    return constant(function->otherwise);
  }
  for (Term& arg : args) arg = asNumber(arg);
  return Arena::current().intern(
      {.op = Op::Apply, .isBoolean = function->isBoolean, .args = std::move(args), .function = function});
}

Term asNumber(Term a) { return a->isBoolean ? ite(a, number(1), number(0)) : a; }

}  // namespace rowcover::smt
