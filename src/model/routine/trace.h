#pragma once

#include <map>
#include <set>

#include "base/rational.h"
#include "model/mutants/mutants.h"
#include "model/routine/program.h"

namespace rowcover::routine {

/// What the traced copies of a program's codes reported in one run.
struct Trace {
  /// Takes in one of the server's notices.
  void note(std::string_view notice, const Program& program);

  bool saw(int site, Truth truth) const { return branchIds.contains(branchIdOf(site, truth)); }
  bool saw(int site) const { return saw(site, Truth::True) || saw(site, Truth::False) || saw(site, Truth::Null); }

  BranchIds branchIds;  ///< By site. A step that ran is true.
  std::set<int> codes;  ///< Those that it entered.
  std::set<int> ties;   ///< The comparisons whose operands were equal.
  std::map<int, std::vector<Rational>>
      gaps;  ///< By comparison: its right operand less its left one, the first few times.
  std::map<int, std::array<std::string, 2>> operands;  ///< By comparison: two that differed.
  std::vector<int> lastSteps;                          ///< The newest first.

 private:
  std::map<int, std::array<Datum, 2>> latest_;
};

/// Its value is the number of the mutant that a traced copy is to behave as.
inline constexpr const char* kMutantSetting = "rowcover.mutant";

/// What a traced copy has beyond the code itself.
struct Tracing {
  std::set<int> silentSteps;  ///< By site: those that report nothing.
  std::set<int> plainSteps;   ///< Those whose conditions report nothing, as PostgreSQL refuses them otherwise.
  BranchIds seen;             ///< An equality reports its operands only until it has been true.
  /// With their numbers. To switch one on costs nothing, where to replace a long routine costs more than to run it.
  std::map<const Mutant*, int> switchable;
};

std::string traced(const Program& program, int code, const Tracing& tracing);
/// Whether a traced copy can hold the mutant beside the original.
bool canBeSwitched(const Mutant& mutant, const Program& program);

}  // namespace rowcover::routine
