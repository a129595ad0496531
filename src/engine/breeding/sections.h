#pragma once

#include "model/routine/program.h"

namespace rowcover::routine {

/// Cuts the long routines of a program into sections. To report every step of a long routine takes longer than to run
/// it, so the search traces and mutates one section at a time. Short routines belong to every section.
class Sections {
 public:
  explicit Sections(const Program& program);

  size_t count() const { return count_; }
  bool isInLongCode(int site) const { return sectionOf_[site] != kEvery; }
  bool contains(size_t section, int site) const { return !isInLongCode(site) || sectionOf_[site] == section; }
  /// By site: the steps that are neither in the section nor decide whether one of its steps runs.
  std::set<int> stepsOutside(size_t section) const;

 private:
  static constexpr size_t kEvery = SIZE_MAX;

  const Program& program_;
  std::vector<size_t> sectionOf_;  ///< By site.
  size_t count_ = 1;
};

}  // namespace rowcover::routine
