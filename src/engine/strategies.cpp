#include "engine/strategies.h"

#include "engine/breeding/breeder.h"
#include "model/unseen_code.h"

namespace rowcover {
namespace {

/// Each turn works on something that is new since the last, so there is no need to count them.
constexpr size_t kAnyNumber = SIZE_MAX;

bool solves(Engine& engine) { return engine.subject.query() != nullptr && !engine.isSolverStopped; }
bool wants(const Engine& engine, GoalKind kind) { return engine.settings.goals.contains(kind); }
bool hasCases(const Engine& engine) { return !engine.ledger.confirmed.empty(); }
bool edits(Engine& engine) { return solves(engine) && wants(engine, GoalKind::Edge); }
bool editsWrite(Engine& engine) { return edits(engine) && hasCases(engine) && !engine.subject.query()->writes.empty(); }
bool hasNewBases(Engine& engine) { return edits(engine) && hasBasesForBoundaryValues(engine); }

/// Whether there is something that the solver can't see, or that it has failed at.
bool breeds(Engine& engine) {
  const Subject& subject = engine.subject;
  if (subject.isQueryAlone || engine.hasBreeder()) return engine.hasBreeder();
  const bool lacksAnswer =
      !engine.ledger.hasAnswer() && !engine.solution.provedEmpty && wants(engine, GoalKind::Solution);
  return subject.query() == nullptr || subject.runsCode || hasUnreadWrites(*subject.query()) ||
         (lacksAnswer && !engine.search().finder.budget().timedOut());
}

template <bool (routine::Breeder::*test)()>
bool breederHas(Engine& engine) {
  return breeds(engine) && (engine.breeder().*test)();
}

template <void (routine::Breeder::*action)()>
void breederDoes(Engine& engine) {
  engine.breeder().takeTurn(action);
}

using routine::Breeder;

// What a strategy finds spares the later ones work, so those that find the most for their cost stand first.
// `generate --profile` prints the cost and the yield of each.
constexpr std::array kStrategies{
    Strategy{"solutions", solves, findSolutions},
    Strategy{"neighbours", [](Engine& engine) { return solves(engine) && hasCases(engine) && !engine.hasBreeder(); },
             tryNeighbours},
    Strategy{"boundary values", hasNewBases, tryBoundaryValues},
    Strategy{"solver", solves, solveListedGoals},
    Strategy{"long results", solves, exceedLimits},
    Strategy{"redundancy", solves, dropRedundantCases},
    Strategy{"remaining branches",
             [](Engine& engine) {
               return solves(engine) && wants(engine, GoalKind::Miss) && hasCases(engine) && !engine.hasBreeder();
             },
             coverRemainingBranches},
    Strategy{"climbing", [](Engine& engine) { return solves(engine) && !engine.solution.provedEmpty; },
             climbToOpenBranches},
    Strategy{"idle inputs", hasNewBases, tryBoundaryValues},
    Strategy{"single edits", [](Engine& engine) { return edits(engine) && !engine.ledger.bases().empty(); },
             trySingleEdits},
    Strategy{"children", editsWrite, addChildren},
    Strategy{"assignments", editsWrite, changeAssignedColumns},
    Strategy{"replay", breederHas<&Breeder::hasCasesToReplay>, breederDoes<&Breeder::replay>, kAnyNumber},
    Strategy{"first case", breederHas<&Breeder::hasNoCorpus>, breederDoes<&Breeder::startCorpus>},
    Strategy{"inner statements", breederHas<&Breeder::hasOwnStatementToSolve>, breederDoes<&Breeder::solveStatement>,
             kAnyNumber},
    Strategy{"reaching", breederHas<&Breeder::hasNewGround>, breederDoes<&Breeder::reachOut>, kAnyNumber},
    Strategy{"samples", breederHas<&Breeder::hasNewSamples>, breederDoes<&Breeder::offerSamples>, kAnyNumber},
    Strategy{"boundary values in code", breederHas<&Breeder::hasAnswerToEdit>, tryBoundaryValuesInCode},
    Strategy{"breeding", breederHas<&Breeder::hasOpenGoals>, breederDoes<&Breeder::pursueMutants>, kAnyNumber},
    Strategy{"deeper statements", breederHas<&Breeder::hasStatementWithOpenBranch>,
             breederDoes<&Breeder::solveStatement>, kAnyNumber},
    Strategy{"failures", breederHas<&Breeder::hasFailuresToOffer>, breederDoes<&Breeder::offerFailures>, kAnyNumber},
    Strategy{"next section", breederHas<&Breeder::hasNextSection>, breederDoes<&Breeder::enterNextSection>,
             kAnyNumber}};

}  // namespace

std::span<const Strategy> strategies() { return kStrategies; }

}  // namespace rowcover
