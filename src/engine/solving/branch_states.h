#pragma once

#include "symbolic/candidate/finder.h"

namespace rowcover {

/// What is known so far of each of a query's branches. They go by their marks.
class BranchStates {
 public:
  BranchStates(const Query& query, CandidateFinder& finder) : query_(query), finder_(finder), all_(branchesOf(query)) {}

  const std::vector<Branch>& all() const { return all_; }
  /// For a search that keeps no account of branches.
  void forget() { all_.clear(); }

  void cover(int mark) { covered_.insert(mark); }
  bool isCovered(int mark) const { return covered_.contains(mark); }
  bool isOpen(int mark) const { return !isCovered(mark) && !isProvedUnreachable(mark); }
  bool isProvedUnreachable(int mark) const { return proofs_.contains(mark); }
  /// Looks for a proof, unless that was done before.
  bool proveUnreachable(int mark);
  const std::string& proofOf(int mark) const { return proofs_.at(mark); }

  /// Why the search for a branch ended with neither a fixture nor a "no".
  std::map<int, std::string> doubts;

 private:
  const Query& query_;
  CandidateFinder& finder_;
  std::vector<Branch> all_;
  Marks covered_;
  std::map<int, std::string> proofs_;
  Marks unprovable_;
};

}  // namespace rowcover
