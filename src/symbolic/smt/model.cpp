#include "symbolic/smt/model.h"

#include "symbolic/smt/evaluation.h"

namespace rowcover::smt {

Rational Model::valueOf(Term term) {
  if (term->isBoolean) return holds(term) ? 1 : 0;
  const auto compute = [&] {
    return evaluateNumber(
        term, assignment_, [&](size_t i) { return holds(term->args[i]); },
        [&](size_t i) { return valueOf(term->args[i]); });
  };
  // These follow a single path, which is quicker to walk again than to look up.
  if (term->args.empty() || term->op == Op::Ite) return compute();
  if (const auto found = numbers_.find(term->id); found != numbers_.end()) return found->second;
  const Rational value = compute();
  return numbers_[term->id] = value;
}

bool Model::holds(Term formula) {
  if (truths_.size() <= formula->id) truths_.resize(formula->id + 1);
  if (truths_[formula->id] == Known::Nothing) {
    const bool result = evaluateFormula(
        formula, assignment_, [&](size_t i) { return holds(formula->args[i]); },
        [&](size_t i) { return valueOf(formula->args[i]); });
    truths_[formula->id] = result ? Known::True : Known::False;
  }
  return truths_[formula->id] == Known::True;
}

}  // namespace rowcover::smt
