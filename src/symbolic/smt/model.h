#pragma once

#include <map>
#include <unordered_map>
#include <utility>
#include <vector>

#include "symbolic/smt/term.h"

namespace rowcover::smt {

/// Values by variable index. A variable that is left out has its preferred value.
using Assignment = std::map<int, Rational>;

/// Evaluates terms without Z3, which is a thousand times cheaper than asking it.
class Model {
 public:
  Model() = default;
  explicit Model(Assignment assignment) : assignment_(std::move(assignment)) {}
  /// 0 or 1 for a formula.
  Rational valueOf(Term term);
  bool holds(Term formula);
  const Assignment& assignment() const { return assignment_; }

 private:
  enum class Known : uint8_t { Nothing, False, True };

  Assignment assignment_;
  std::vector<Known> truths_;  ///< By id.
  std::unordered_map<uint32_t, Rational> numbers_;
};

}  // namespace rowcover::smt
