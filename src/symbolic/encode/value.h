#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "base/text.h"
#include "symbolic/smt/term.h"

namespace rowcover {

using smt::Numbers;
using smt::Term;
using smt::Terms;

/// A symbolic SQL value. `value` is a formula for a boolean, and the Codec's number for anything else.
struct Value {
  Term value;
  Term null;

  static Value of(Term value) { return {value, smt::truth(false)}; }
  static Value nullLike(Term sample) { return {sample->isBoolean ? smt::truth(false) : sample, smt::truth(true)}; }
  Term isTrue() const { return excludesNull(value) ? value : value & !null; }
  Term isFalse() const { return excludesNull(!value) ? !value : !(value | null); }
  /// An AND or an OR is NULL only if nothing has decided it.
  bool excludesNull(Term outcome) const { return null->op == smt::Op::And && contains(null->args, !outcome); }
  bool operator==(const Value&) const = default;
};
using Values = std::vector<Value>;

inline Value choose(Term condition, const Value& then, const Value& otherwise) {
  // The number beside a NULL is never read, so it needn't widen the set of values.
  const Term value = then.null.isTrue()        ? otherwise.value
                     : otherwise.null.isTrue() ? then.value
                                               : ite(condition, then.value, otherwise.value);
  return {value, ite(condition, then.null, otherwise.null)};
}

/// IS NOT DISTINCT FROM
inline Term same(const Value& a, const Value& b) {
  if (a == b) return smt::truth(true);
  return (a.null & b.null) | smt::allOf({!a.null, !b.null, equal(a.value, b.value)});
}

inline Term same(const Values& a, const Values& b) {
  Terms all;
  for (size_t i = 0; i < a.size(); ++i) all.push_back(same(a[i], b[i]));
  return smt::allOf(all);
}

/// Which leaves had which outcomes on the way to a row, each under a condition.
struct Trace {
  std::vector<std::pair<int, Term>> branchIds;
  std::vector<std::pair<Term, std::shared_ptr<const Trace>>> sources;
};
using TracePtr = std::shared_ptr<const Trace>;

/// A row that may be there.
struct Row {
  Term present = smt::truth(true);
  Term copies = smt::number(1);
  std::vector<std::pair<int, Value>> cells;  ///< By column id. Rows of one relation have the same layout.
  TracePtr trace;

  const Value* find(int column) const {
    for (const auto& cell : cells) {
      if (cell.first == column) return &cell.second;
    }
    return nullptr;
  }
};
using Rows = std::vector<Row>;

/// The rows that an expression can read: its own, and those of enclosing queries.
struct Environment {
  const Row* row = nullptr;
  const Environment* outer = nullptr;
  size_t position = 0;  ///< Of `row` in its relation.
};

}  // namespace rowcover
