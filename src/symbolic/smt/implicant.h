#pragma once

#include "symbolic/smt/model.h"

namespace rowcover::smt {

struct Literal {
  Term atom;  ///< A variable, Equal, Less or Apply, with no Ite inside.
  bool holds = true;
};

/// Literals that are true in the model and that together imply the formula.
std::vector<Literal> implicant(Term formula, Model& model);

}  // namespace rowcover::smt
