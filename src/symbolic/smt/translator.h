#pragma once

#include <z3++.h>

#include <map>
#include <unordered_map>

#include "symbolic/smt/term.h"

namespace rowcover::smt {

/// Turns terms into Z3's. Fractions are scaled to integers, and a comparison between constants that conditions or
/// tables pick becomes plain booleans. Variables with few values stay integers: as bits they were slower.
/// It makes no terms, so any thread may use one.
class Translator {
 public:
  Translator(z3::context& context, bool reals) : context_(context), reals_(reals) {}

  z3::expr formula(Term term) { return translated(term).expr; }
  /// Translates the term, with a name for each large part whose id is below `namedBelow`. Returns the definitions of
  /// the new names, which must be asserted for good. Z3 rewrites all of every formula that it is given, however often
  /// it has seen the parts; behind a name they cost nothing.
  std::vector<z3::expr> define(Term term, uint32_t namedBelow);
  z3::expr bounds(Term variable);
  Rational read(const z3::model& model, Term variable);

 private:
  struct Formula {
    z3::expr expr;
    size_t size = 1;  ///< As a tree, with 1 for a name.
  };
  struct Scaled {
    z3::expr numerator;
    Wide denominator;
  };

  Formula translated(Term term);
  /// Measures what `translate` makes for the term, and names it if it should be.
  template <typename Translate>
  Formula measured(Term term, Translate translate);
  z3::expr part(const Formula& formula);
  z3::expr translateFormula(Term term);
  Scaled arithmetic(Term term);
  Scaled translateArithmetic(Term term);
  z3::expr over(const Scaled& value, Wide denominator);
  z3::expr integer(Wide value);
  /// The term and the value, over one denominator.
  std::pair<z3::expr, z3::expr> sides(Term term, const Rational& value);
  z3::expr compare(Term comparison);
  /// Whether the term only picks among listed values.
  bool picks(Term term);
  const Numbers& valuesOf(Term picking) { return *values_.of(picking); }
  z3::expr is(Term term, const Rational& value);
  z3::expr translateIs(Term term, const Rational& value);
  z3::expr applicationIs(Term application, const Rational& value);

  z3::context& context_;
  bool reals_;
  std::unordered_map<uint32_t, Formula> formulas_;
  std::unordered_map<uint32_t, Scaled> numbers_;
  std::unordered_map<uint32_t, bool> picks_;
  ValueLists values_;
  std::unordered_map<uint32_t, std::map<Rational, Formula>> equalities_;
  uint32_t namedBelow_ = 0;
  std::vector<z3::expr> definitions_;
  size_t partsSize_ = 0;  ///< Of the formula that is being translated.
};

}  // namespace rowcover::smt
