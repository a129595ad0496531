#pragma once

#include "engine/breeding/confirmer.h"
#include "engine/breeding/corpus.h"

namespace rowcover::routine {

/// A fixture, and what it is the first to kill and to run.
struct Trophy {
  Fixture fixture;
  std::vector<const Slip*> killed;
  std::vector<int> newSteps;
  BranchIds branchIds;
  std::optional<size_t> given;  ///< Its position among the fixtures that the search began with, if it is one of them.
};

/// Looks for test cases that run each step of a program and kill each mutant. It changes test cases at random where the
/// flow of values says that it matters, and PostgreSQL tells what each does.
class Hunter {
 public:
  /// `mutants` and `steps` (by site) are what to search for.
  Hunter(const Subject& subject, const std::vector<Slip>& slips, std::set<int> steps, const SearchSettings& settings);

  /// Throws std::overflow_error when the time is up; `finish()` still applies.
  void hunt(const std::vector<Fixture>& given);
  void finish();

  const Corpus& corpus() const { return corpus_; }
  const Tracer& tracer() const { return tracer_; }
  bool isSpent() const;

  std::vector<Trophy> trophies;
  std::string lastRefusal;  ///< Why a find was no fixture.

 private:
  class Patience;
  struct Quarry {
    const Slip* slip = nullptr;
    bool isOpen = true;
    int tries = 0;
    std::set<uint64_t> situations;  ///< What its step did on the test cases that it was tried on.
  };

  void creditGiven(const std::vector<Fixture>& given);
  void reachOut();
  void offerSamples();
  void offerBoundaryValues();
  void pursueSlips();
  void offerRefusedWrite();

  int triesFor(int site, bool isLongShot) const;
  /// Tries open mutants on the loaded sample: `aim`, and those for which it is a new situation.
  std::vector<const Slip*> slipsKilledBy(const Run& run, const Quarry* aim);
  void offer(const Sample& sample, const Quarry* aim, const std::string& purpose = "", bool needsAllRows = false);
  void setOpen(const std::vector<const Slip*>& slips, bool isOpen);
  /// Turns the finds so far into trophies. What a refused one was for is open again.
  void confirmFinds();
  void tidyUp();

  const Subject& subject_;
  const SearchSettings& settings_;
  Confirmer confirmer_;
  Tracer tracer_;
  Corpus corpus_;
  std::vector<Quarry> quarries_;
  std::set<int> openSteps_;
  double budget_;
  std::vector<Find> finds_;
  bool hasAnswer_ = false;
  bool takesAccidents_ = false;  ///< A test case on which the statement fails by accident may be a fixture.
};

}  // namespace rowcover::routine
