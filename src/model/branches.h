#pragma once

#include <set>
#include <string>
#include <vector>

#include "base/source.h"
#include "sql/plan.h"

namespace rowcover {

enum class Truth { True, False, Null };
enum class BranchState { Covered, Unreachable, Bounded, Unknown };

/// A leaf and an outcome as one number.
constexpr int branchIdOf(int leaf, Truth outcome) { return 3 * leaf + static_cast<int>(outcome); }
constexpr int leafOf(int branchId) { return branchId / 3; }
constexpr Truth outcomeOf(int branchId) { return static_cast<Truth>(branchId % 3); }
using BranchIds = std::set<int>;

/// Where in the schema a branch stands.
struct CodePlace {
  std::string kind;   ///< "routine", "policy", "trigger", "view" or "step"; empty for a branch of the query itself.
  std::string name;   ///< A routine's is its signature.
  std::string table;  ///< Of a policy or a trigger; or the sequence of a step.
  Span span;          ///< In the code's own text.
  std::string file;   ///< From the workload's folder; empty if the schema's files don't show the code.
  Position position;  ///< In that file.
  std::shared_ptr<const std::string> text;  ///< Not stored.
  bool isWithCheck = false;                 ///< In that clause of a policy, rather than in its USING.

  /// "tax(numeric)", "the policy own"
  std::string title() const { return kind == "routine" ? name : "the " + kind + " " + name; }
};

struct Branch {
  int number = 0;  ///< From 1, as the manifest and the reports count.
  int id = -1;     ///< -1 for a branch outside the bound query.
  std::string text;
  Truth outcome = Truth::True;
  Span span;
  std::string view;
  BranchState state = BranchState::Unknown;
  std::string reason;  ///< Why it is not covered.
  std::string policy;
  Position position;  ///< Of `span`, in the query's text.
  CodePlace code;
  bool isStep = false;  ///< It is a routine's statement, which has only one outcome: it runs.
};

std::string nameOf(Truth outcome);
std::string nameOf(BranchState state);
/// "x > 1 is false"
std::string describe(const Branch& branch);

/// The query's branches in the order of its text, numbered from 1. A NULL outcome is listed only where the
/// condition reads something that can be NULL.
std::vector<Branch> branchesOf(const Query& query);

}  // namespace rowcover
