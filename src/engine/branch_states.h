#pragma once

#include "symbolic/candidate/finder.h"

namespace rowcover {

/// What is known so far of each of a query's branches.
class BranchStates {
 public:
  explicit BranchStates(const Query* query) : all_(query == nullptr ? std::vector<Branch>{} : branchesOf(*query)) {}

  const std::vector<Branch>& all() const { return all_; }
  /// For a search that keeps no account of branches.
  void forget() { all_.clear(); }

  void cover(int branchId) { covered_.insert(branchId); }
  bool isCovered(int branchId) const { return covered_.contains(branchId); }
  bool isOpen(int branchId) const { return !isCovered(branchId) && !isProvedUnreachable(branchId); }
  bool isProvedUnreachable(int branchId) const { return proofs_.contains(branchId); }
  /// Looks for a proof, unless that was done before.
  bool proveUnreachable(int branchId);
  const std::string& proofOf(int branchId) const { return proofs_.at(branchId); }

  /// Why the search for a branch ended with neither a fixture nor a "no".
  std::map<int, std::string> doubts;
  CandidateFinder* finder = nullptr;  ///< Proofs need one.

 private:
  std::vector<Branch> all_;
  BranchIds covered_;
  std::map<int, std::string> proofs_;
  BranchIds unprovable_;
};

}  // namespace rowcover
