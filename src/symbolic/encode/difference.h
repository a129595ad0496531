#pragma once

#include "symbolic/encode/answers.h"

namespace rowcover {

/// The two results have different numbers of rows.
Term sizesDiffer(const Answers& a, const Answers& b);
/// `own` has a row that `other` doesn't have at all.
Term hasRowThatOtherLacks(const Answers& own, const Answers& other);
/// Implies that the two results differ as bags. With `thorough`, it is also implied by that.
Term resultsDiffer(const Answers& a, const Answers& b, bool thorough);
/// Two different rows stand in one order in `a` and in the other in `b`, and `a` has no ties.
Term ordersDiffer(const Answers& a, const Answers& b);

}  // namespace rowcover
