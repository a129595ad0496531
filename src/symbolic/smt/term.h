#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "base/rational.h"

/// Formulas of linear arithmetic as small values that fold constants as they are built. Equal terms are one node.
namespace rowcover::smt {

using Numbers = std::vector<Rational>;

struct Variable {
  bool isBoolean = false;
  bool isFlag = false;  ///< A boolean that should be false unless something needs it.
  Numbers choices;      ///< If not empty, the only values, ascending.
  Rational step = 1;    ///< Otherwise it is a multiple of this (any real, if 0) from `low` to `high`, if they differ.
  Rational low;
  Rational high;
  Numbers beyond;      ///< Further multiples of `step` that it may be.
  Rational preferred;  ///< Its value where nothing decides it.
  int index = -1;

  bool admits(const Rational& value) const;
};

/// A function given by a table.
struct Function {
  std::map<Numbers, Rational> entries;
  Rational otherwise;
  bool isBoolean = false;
  int tag = -1;  ///< For its maker.

  const Rational& at(const Numbers& arguments) const;
  Numbers results() const;
};

enum class Op : uint8_t { Constant, Variable, Not, And, Or, Ite, Equal, Less, Add, Scale, Floor, Apply, AtMost };

struct Node;

class Term {
 public:
  Term() = default;
  explicit Term(const Node* node) : node_(node) {}
  const Node* operator->() const { return node_; }
  bool exists() const { return node_ != nullptr; }
  bool isConstant() const;
  bool isTrue() const;
  bool isFalse() const;
  bool operator==(const Term&) const = default;

 private:
  const Node* node_ = nullptr;
};
using Terms = std::vector<Term>;

struct Node {
  Op op = Op::Constant;
  bool isBoolean = false;
  uint32_t id = 0;  ///< Larger than those of its arguments.
  Rational value;   ///< A constant, Scale's factor or AtMost's bound. False and true are 0 and 1.
  Terms args;
  const Variable* variable = nullptr;
  const Function* function = nullptr;
};

inline bool Term::isConstant() const { return node_->op == Op::Constant; }
inline bool Term::isTrue() const { return isConstant() && node_->value == 1; }
inline bool Term::isFalse() const { return isConstant() && node_->value == 0; }

/// Works out the values that terms can take, and remembers them. Each thread needs its own.
class ValueLists {
 public:
  /// Ascending, or null if there are too many to list.
  const Numbers* of(Term term);

 private:
  std::optional<Numbers> list(Term term);

  std::unordered_map<uint32_t, std::optional<Numbers>> lists_;
};

/// Owns the terms that this thread makes while it lives.
class Arena {
 public:
  Arena();
  ~Arena();
  Arena(const Arena&) = delete;
  Arena& operator=(const Arena&) = delete;
  static Arena& current();

  Term intern(Node node);
  Term declare(Variable variable);
  const Function* keep(Function function) { return &functions_.emplace_back(std::move(function)); }
  size_t size() const { return nodes_.size(); }
  /// `check` is called now and then while terms are made, and may throw to stop that.
  void watch(std::function<void()> check) { check_ = std::move(check); }
  const Numbers* valuesOf(Term term) { return values_.of(term); }
  Term truth(bool value) const { return value ? true_ : false_; }

 private:
  struct Entry {
    uint64_t hash = 0;
    const Node* node = nullptr;
  };

  void growTable();

  Arena* previous_;
  std::function<void()> check_;
  uint32_t requests_ = 0;
  std::deque<Node> nodes_;
  std::deque<Variable> variables_;
  std::deque<Function> functions_;
  std::vector<Entry> byHash_;  ///< Open addressing; the size is a power of two.
  ValueLists values_;
  Term true_;
  Term false_;
};

Term truth(bool value);
Term number(const Rational& value);
Term operator!(Term a);
Term operator&(Term a, Term b);
Term operator|(Term a, Term b);
Term allOf(const Terms& terms);
Term anyOf(const Terms& terms);
Term implies(Term a, Term b);
Term atMost(Terms terms, int count);
Term ite(Term condition, Term then, Term otherwise);
Term equal(Term a, Term b);
Term less(Term a, Term b);
Term atMost(Term a, Term b);
Term sum(const Terms& terms);
Term operator+(Term a, Term b);
Term operator-(Term a, Term b);
Term operator*(Term a, const Rational& factor);
Term floor(Term a);
Term apply(const Function* function, Terms args);
/// 0 or 1 for a boolean; a number as it is.
Term asNumber(Term a);

}  // namespace rowcover::smt
