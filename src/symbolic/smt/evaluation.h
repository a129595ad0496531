#pragma once

#include <stdexcept>

#include "symbolic/smt/model.h"

// The meaning of each operator. `truth(i)` and `number(i)` give the value of the term's i-th argument.
namespace rowcover::smt {

inline const Rational& assigned(const Assignment& assignment, Term variable) {
  const auto found = assignment.find(variable->variable->index);
  return found == assignment.end() ? variable->variable->preferred : found->second;
}

template <typename Truth, typename Number>
Rational evaluateNumber(Term term, const Assignment& assignment, Truth truth, Number number) {
  switch (term->op) {
    case Op::Constant:
      return term->value;
    case Op::Variable:
      return assigned(assignment, term);
    case Op::Ite:
      return number(truth(0) ? 1 : 2);
    case Op::Add: {
      Rational total;
      for (size_t i = 0; i < term->args.size(); ++i) total = total + number(i);
      return total;
    }
    case Op::Scale:
      return number(0) * term->value;
    case Op::Floor:
      return number(0).floor();
    case Op::Apply: {
      Numbers arguments(term->args.size());
      for (size_t i = 0; i < arguments.size(); ++i) arguments[i] = number(i);
      return term->function->at(arguments);
    }
    default:
      throw std::logic_error("a formula stands where a number belongs");
  }
}

template <typename Truth, typename Number>
bool evaluateFormula(Term term, const Assignment& assignment, Truth truth, Number number) {
  const size_t count = term->args.size();
  switch (term->op) {
    case Op::Not:
      return !truth(0);
    case Op::And:
    case Op::Or: {
      const bool decisive = term->op == Op::Or;
      for (size_t i = 0; i < count; ++i) {
        if (truth(i) == decisive) return decisive;
      }
      return !decisive;
    }
    case Op::Ite:
      return truth(truth(0) ? 1 : 2);
    case Op::Equal:
      return number(0) == number(1);
    case Op::Less:
      return number(0) < number(1);
    case Op::AtMost: {
      Wide holding = 0;
      for (size_t i = 0; i < count; ++i) holding += truth(i) ? 1 : 0;
      return holding <= term->value.numerator();
    }
    default:
      return evaluateNumber(term, assignment, truth, number) != 0;
  }
}

}  // namespace rowcover::smt
