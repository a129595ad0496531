#pragma once

#include <set>
#include <string>
#include <vector>

#include "sql/plan.h"
#include "util/source.h"

namespace rowcover {

enum class Truth { True, False, Null };
enum class BranchState { Covered, Unreachable, Bounded, Unknown };

/// A leaf and an outcome as one number.
constexpr int markOf(int leaf, Truth outcome) { return 3 * leaf + static_cast<int>(outcome); }
constexpr int leafOf(int mark) { return mark / 3; }
constexpr Truth outcomeOf(int mark) { return static_cast<Truth>(mark % 3); }
using Marks = std::set<int>;

struct Branch {
  int id = 0;
  int mark = -1;
  std::string text;
  Truth outcome = Truth::True;
  Span span;
  std::string view;
  BranchState state = BranchState::Unknown;
  std::string reason;  ///< Why it is not covered.
  std::string policy;
  Position position;  ///< Of `span`, in the query's text.
};

std::string nameOf(Truth outcome);
std::string nameOf(BranchState state);
/// "x > 1 is false"
std::string describe(const Branch& branch);

/// The query's branches in the order of its text, numbered from 1. A NULL outcome is listed only where the
/// condition reads something that can be NULL.
std::vector<Branch> branchesOf(const Query& query);

}  // namespace rowcover
