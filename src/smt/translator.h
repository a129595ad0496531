#pragma once

#include <z3++.h>

#include <map>
#include <unordered_map>

#include "smt/term.h"

namespace rowcover::smt {

/// Turns terms into Z3's. Fractions are scaled to integers, and a comparison between constants that conditions or
/// tables pick becomes plain booleans. Variables with few values stay integers: as bits they were slower.
class Translator {
 public:
  Translator(z3::context& context, bool reals) : context_(context), reals_(reals) {}

  z3::expr formula(Term term);
  z3::expr bounds(Term variable);
  Rational read(const z3::model& model, Term variable);

 private:
  struct Scaled {
    z3::expr numerator;
    Wide denominator;
  };

  z3::expr translateFormula(Term term);
  Scaled arithmetic(Term term);
  Scaled translateArithmetic(Term term);
  z3::expr over(const Scaled& value, Wide denominator);
  z3::expr integer(Wide value);
  z3::expr compare(Term comparison);
  /// Whether the term only picks among listed values.
  bool picks(Term term);
  z3::expr is(Term term, const Rational& value);
  z3::expr translateIs(Term term, const Rational& value);
  z3::expr applicationIs(Term application, const Rational& value);

  z3::context& context_;
  bool reals_;
  std::unordered_map<uint32_t, z3::expr> formulas_;
  std::unordered_map<uint32_t, Scaled> numbers_;
  std::unordered_map<uint32_t, bool> picks_;
  std::unordered_map<uint32_t, std::map<Rational, z3::expr>> equalities_;
};

}  // namespace rowcover::smt
