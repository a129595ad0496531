#pragma once

#include "engine/breeding/code_branches.h"
#include "engine/breeding/corpus.h"
#include "engine/breeding/sections.h"
#include "engine/engine.h"

namespace rowcover::routine {

/// Why a test case is offered as a fixture.
enum class Offer {
  ForGoals,  ///< If it meets a new goal. It is shrunk.
  Fullest,   ///< The same, or if it shows more than every case so far.
  Lifted,    ///< For the purposes or goals that it has in one statement. It keeps all its rows.
};

/// The strategies that look into code. They share a corpus of test cases, which they change at random where the flow of
/// values says that it matters, and one budget of work. Each `has...` says whether the strategy below it is ready.
class Breeder {
 public:
  /// Lists the mutants of the code as goals.
  explicit Breeder(Engine& engine);

  /// Runs one of the strategies, and confirms what it has proposed.
  void takeTurn(void (Breeder::*strategy)());

  bool hasCasesToReplay();
  /// Credits the cases of other strategies with the steps that they run and the mutants that they kill.
  void replay();
  bool hasNoCorpus();
  /// Makes a case with a row in each table, in which all that the code compares is equal.
  void startCorpus();
  /// Of the test itself, or of a routine that it calls.
  bool hasOwnStatementToSolve();
  /// Of any routine or trigger.
  bool hasStatementWithOpenBranch();
  /// Has the engine cover the statement that one of those two has found, and lifts its cases to the test.
  void solveStatement();
  bool hasNewGround();
  /// Breeds cases that get to the steps and outcomes which none has got to.
  void reachOut();
  bool hasNewSamples();
  void offerSamples();
  bool hasAnswerToEdit();
  bool hasOpenGoals();
  /// Breeds cases for each mutant that is still alive.
  void pursueMutants();
  bool hasFailuresToOffer();
  /// Last of all, a case on which the code fails by accident may be a fixture, too.
  void offerFailures();
  bool hasNextSection();
  /// Starts over on the next section of a long routine.
  void enterNextSection();

  /// As `replay`, for one case and with every mutant that may show.
  void replayInFull(Confirmed& found);
  /// Proposes the loaded sample, with the purposes and goals of `given`. `aim` is the goal that it was bred for.
  void offer(const Sample& sample, Offer why, Proposal given = {}, std::optional<size_t> aim = {});
  /// The referee needs the real code, and to put the traced copies back costs time. So proposals wait for this.
  void confirmPending();
  /// Adds the code's branches and tables to the solution, and says why it has no answer if it has none.
  void report(Solution& solution);

  const CodeBranches branches;
  Corpus corpus;

 private:
  class Patience;
  struct Target {
    size_t goal = 0;
    const Mutant* mutant = nullptr;
    bool isPending = false;
    int tries = 0;
    std::set<uint64_t> situations;  ///< What its step did on the cases that it was tried on.
  };
  struct Pending {
    Proposal proposal;
    std::vector<int> newSteps;  ///< By site: those that no earlier case runs.
    bool isFirstAnswer = false;
    bool isLifted = false;
  };

  /// What the strategies have done in the present section.
  struct Progress {
    std::optional<size_t> reached;  ///< The corpus's branches after `reachOut`.
    int reachings = 0;
    bool hasOffered = false;
    bool hasPursued = false;
    bool takesAccidents = false;
  };

  /// Takes up the section's goals; without one, those of the whole program.
  void enter(std::optional<size_t> section);
  bool isWanted(const Mutant& mutant) const;
  bool isOpen(const Target& target) const;
  bool isSpent() const;
  /// What the strategies here have spent.
  double work() const { return executor_.work - workOfOthers_; }
  int triesFor(int site, bool isOftenEquivalent) const;
  bool findStatement(const std::function<bool(const InnerStatement&)>& isWanted);
  /// Tries open mutants on the loaded case: `aim`, and those for which it is a new situation.
  std::vector<size_t> goalsMetBy(const Observation& run, std::optional<size_t> aim);
  void replay(std::span<Confirmed* const> cases, const std::function<bool(const Mutant&)>& isAlwaysTried);
  void setPending(const std::vector<size_t>& goals, bool isPending);
  /// Returns false if the case turns out not to load, or to depend on the order of its rows.
  bool shrinkAndCheck(Pending& pending, Observation& run);
  void describe(Confirmed& found, const Pending& pending) const;
  /// Returns false if no earlier fixture has the same rows and parameters.
  bool mergeIntoEqual(const Confirmed& found);
  void tidyUp();
  std::string reasonFor(int branchId) const;

  Engine& engine_;
  const Subject& subject_;
  const Program& program_;
  Executor& executor_;
  Ledger& ledger_;
  Sections sections_;
  std::optional<size_t> section_;
  Progress progress_;
  std::vector<size_t> goals_;  ///< Of all sections.
  std::vector<Target> targets_;
  std::set<int> openSteps_;  ///< By site.
  int bestScore_ = 0;        ///< Of the samples that were proposed.
  std::vector<Pending> pending_;
  double budget_ = 0;
  double workOfOthers_ = 0;
  double workAtLastTurn_ = 0;
  size_t replayed_ = 0;  ///< Of the ledger's cases.

  std::set<const InnerStatement*> solved_;
  const InnerStatement* nextStatement_ = nullptr;
  bool isStarted_ = false;
};

}  // namespace rowcover::routine
