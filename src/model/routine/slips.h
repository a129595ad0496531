#pragma once

#include "model/branches.h"
#include "model/routine/rewriting.h"

namespace rowcover::routine {

/// One plausible change to a code's text.
struct Slip {
  /// What a run must have seen at the mutant's site for it to matter.
  enum class Needs { Arrival, True, False, Null, Tie };

  int site = 0;
  Needs needs = Needs::Arrival;
  Rewrite rewrite;
  std::string description;   ///< "'>=' for '>' in [a > b]"
  bool isBranch = false;     ///< It turns one outcome of a condition into the other, so to kill it is to cover that.
  bool isLongShot = false;   ///< Such mutants often change nothing on any rows.
  bool needsClones = false;  ///< It shows only among several rows.

  /// The outcome of the condition that it turns around, if it `isBranch`.
  Truth outcome() const { return needs == Needs::True ? Truth::True : Truth::False; }
};

std::vector<Slip> slipsOf(const Program& program);

}  // namespace rowcover::routine
