#pragma once

#include "engine/ledger.h"
#include "engine/subject.h"

namespace rowcover::routine {

/// The steps and conditions of a subject's code, as the branches that follow those of its bound query.
class CodeBranches {
 public:
  CodeBranches(const Subject& subject, const std::vector<Branch>& ofQuery);

  /// Whether the bound query has branches of its own for the site.
  bool belongsToQuery(int site) const;
  /// Whether to run the step is a branch.
  bool isBranchStep(int site) const;
  /// The code's text alone rules it out.
  bool isDead(int branchId) const { return dead_.contains(branchId); }
  /// By their numbers. A condition's outcome counts only if the case kills the mutant that turns it around.
  std::vector<int> coveredBy(const Confirmed& found, const Ledger& ledger) const;
  /// Adds them to the solution, whose fixtures say which are covered. For the others it looks for a proof, or else asks
  /// for a reason.
  void addTo(Solution& solution, const SearchSettings& settings,
             const std::function<std::string(int)>& reasonFor) const;

 private:
  void addBranchesOf(int site);
  Branch& add(const Code& code, Span span, std::string text);
  void addUnknown(const Code& code, Span span, const std::string& text, const std::string& reason);

  const Subject& subject_;
  const Program& program_;
  std::vector<Branch> ofQuery_;
  bool hasUnreadWrites_;
  std::map<int, std::string> dead_;
  std::vector<Branch> own_;
  std::map<int, int> numbers_;  ///< By branch id.
};

/// For those of the `open` branches of one step that its own SQL rules out: why, by branch id.
std::map<int, std::string> proveUnreachableIn(int stepSite, const BranchIds& open, const Subject& subject,
                                              const SearchSettings& settings);

}  // namespace rowcover::routine
