#pragma once

#include <map>
#include <unordered_map>
#include <utility>
#include <vector>

#include "smt/term.h"

/// Evaluates terms without Z3, which is a thousand times cheaper than asking it.
namespace rowcover::smt {

/// Values by variable index. A variable that is left out has its preferred value.
using Assignment = std::map<int, Rational>;

class Model {
 public:
  Model() = default;
  explicit Model(Assignment assignment) : assignment_(std::move(assignment)) {}
  Rational valueOf(Term term);
  bool holds(Term term) { return valueOf(term) != 0; }
  const Assignment& assignment() const { return assignment_; }

 private:
  Assignment assignment_;
  std::unordered_map<uint32_t, Rational> known_;
};

/// Changes a satisfying assignment step by step, re-evaluating only what each step touches.
class ModelEditor {
 public:
  using Changes = std::vector<std::pair<Term, Rational>>;

  ModelEditor(Term formula, Assignment assignment);
  /// The formula's variables, in the order in which they were declared.
  const Terms& variables() const { return variables_; }
  Rational valueOf(Term variable) const;
  /// Makes the changes if the formula still holds after them.
  bool tryToSet(const Changes& changes);
  const Assignment& assignment() const { return assignment_; }

 private:
  Rational compute(size_t position) const;

  Assignment assignment_;
  Terms nodes_;
  Terms variables_;
  std::unordered_map<uint32_t, uint32_t> positions_;
  std::vector<std::vector<uint32_t>> args_;
  std::vector<std::vector<uint32_t>> users_;
  Numbers values_;
};

struct Literal {
  Term atom;  ///< A variable, Equal, Less or Apply, with no Ite inside.
  bool holds = true;
};

/// Literals that are true in the model and that together imply the formula.
std::vector<Literal> implicant(Term formula, Model& model);

}  // namespace rowcover::smt
