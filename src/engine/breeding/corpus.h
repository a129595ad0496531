#pragma once

#include <deque>

#include "engine/breeding/editor.h"
#include "engine/running/executor.h"

namespace rowcover::routine {

/// A test case that did something that none before it did.
struct Sample {
  TestCase test;
  Observation run;
  int score = 0;  ///< How far it gets, and how much it shows.
};

/// What a new test case is for.
struct Aim {
  int site = 0;
  Span focus;  ///< If set, the part of the site whose inputs matter most.
  bool wantsClones = false;
  std::function<bool(const Sample&)> isNear = [](const Sample&) {
    return false;
  };  ///< Tells the best samples to start from.
};

/// The test cases that a search starts from, and the making of new ones from them.
class Corpus {
 public:
  Corpus(Executor& executor, unsigned seed)
      : dice(seed),
        editor(executor.subject.flow(), executor.subject.program(), executor.subject.pools(), dice),
        subject_(executor.subject),
        executor_(executor) {}

  /// Adds the first test case, mended until it loads.
  void start();
  /// Runs the test case, leaves it loaded, and keeps it if it is novel. Nothing if it doesn't load or was run before.
  std::optional<Sample> add(TestCase test);
  /// The same, but it is run even if it was before, and never mended.
  std::optional<Sample> tryOnce(TestCase test);
  /// As `add`, for a case from elsewhere, such as the solver.
  std::optional<Sample> adopt(const TestCase& test);
  /// The same with a change of a sample that is likely to serve the aim.
  std::optional<Sample> breed(const Aim& aim);

  /// As `add`, for the sample of that `rank` at a condition, with one more row that agrees with the arguments in all
  /// but a column that the condition reads.
  std::optional<Sample> addNearMiss(int site, size_t rank);

  /// For when other sites are traced: runs some of the samples again, and forgets the rest.
  void restart();
  /// Looks for a test case with an answer, and then for each branch id with as many tries as it has, while it
  /// `mayGoOn`.
  void reachOut(std::map<int, int> tries, const std::function<bool()>& mayGoOn);

  const Sample& best() const;
  /// The best samples without an error that reach the site.
  std::vector<const Sample*> samplesAt(int site) const;
  bool hasReached(int site) const;
  size_t branchCount() const { return branchIds_.size(); }
  bool hasSeen(int branchId) const { return branchIds_.contains(branchId); }

  std::deque<Sample> samples;
  Dice dice;
  Editor editor;
  std::string lastRefusal;  ///< Why rows didn't load.

 private:
  std::optional<Sample> run(TestCase test);
  void addWithFewerRows(const TestCase& base);
  void reachAnswer(const std::function<bool()>& mayGoOn);
  /// Gives each value of the best sample each of its special values in turn, which chance would take long to do.
  void sweep();
  /// The site itself if it has been reached, or else the nearest one before it that has; -1 if there is none.
  int anchorOf(int site);
  const Sample& parentFor(int anchor, const std::function<bool(const Sample&)>& isNear);
  std::vector<int> inputsAt(int site) const;
  std::vector<int> inputsToChange(const Aim& aim, int anchor, const Sample& parent);
  /// A change that the operands of the comparison at `anchor` suggest. Returns false if there is none.
  bool followOperands(TestCase& test, int anchor, const Trace& trace);

  const Subject& subject_;
  Executor& executor_;
  BranchIds branchIds_;
  std::set<uint64_t> signatures_;
  std::set<uint64_t> hashes_;
};

uint64_t hashOf(const TestCase& test);
/// A policy, or a missing privilege, has stopped the statement.
bool isForbidden(const Outcome& outcome);
/// Those with an answer first, and then by score.
void sortBestFirst(std::vector<const Sample*>& samples);
/// The code means to raise the error: by RAISE, STRICT or ASSERT, or by a policy.
bool failsOnPurpose(const Observation& run, const Program& program);

}  // namespace rowcover::routine
