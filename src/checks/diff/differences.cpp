#include "checks/diff/differences.h"

#include <array>

#include "engine/coverage.h"
#include "engine/solving/bounds.h"
#include "engine/solving/search.h"
#include "execution/compare.h"
#include "symbolic/candidate/generalize.h"
#include "symbolic/encode/difference.h"
#include "symbolic/encode/effects.h"

namespace rowcover {
namespace {

using smt::Answer;
/// The truths of a difference's traits.
using Way = std::vector<bool>;

constexpr int kDefaultRowsOfDiff = 3;
/// Until a difference is found, joins are listed in full where that is at all possible, for the sake of the bound.
constexpr size_t kWidestJoinForFirstDifference = 256;
constexpr size_t kWidestJoinForMoreDifferences = 32;
/// Refuted ways on one shape, after which the model is taken to be wrong there.
constexpr int kMostRefutedWays = 6;

struct DifferenceEncoding {
  Term differs;
  Term assumed;
  Terms traits;  ///< What tells one way of differing from another.
};

/// The two statements, and what each does to the tables.
struct Pair {
  const Query& left;
  const Query& right;
  std::vector<Query> leftEffects = effectsOf(left, right);
  std::vector<Query> rightEffects = effectsOf(right, left);

  /// All but `left`.
  std::vector<const Query*> others() const {
    std::vector<const Query*> queries{&right};
    for (const std::vector<Query>* effects : {&leftEffects, &rightEffects}) {
      for (const Query& effect : *effects) queries.push_back(&effect);
    }
    return queries;
  }
};

Term effectsDiffer(Encoder& encoder, const Pair& pair) {
  std::map<int, std::array<std::vector<Answers>, 2>> byTable;
  for (const size_t side : {0, 1}) {
    for (const Query& effect : side == 0 ? pair.leftEffects : pair.rightEffects)
      byTable[effect.writes[0].table->id][side].push_back(encoder.answers(effect.root, effect.outputs, false));
  }
  Terms ways;
  for (const auto& [table, sides] : byTable) {
    for (size_t i = 0; i < std::max(sides[0].size(), sides[1].size()); ++i) {
      const bool isInBoth = i < sides[0].size() && i < sides[1].size();
      ways.push_back(isInBoth ? resultsDiffer(sides[0][i], sides[1][i], true)
                              : sides[i < sides[0].size() ? 0 : 1][i].any());
    }
  }
  return anyOf(ways);
}

DifferenceEncoding encodeDifference(Encoder& encoder, const Pair& pair, const Answers& own) {
  const Query& left = pair.left;
  const Query& right = pair.right;
  const Answers other = encoder.answers(right.root, right.outputs, true);
  DifferenceEncoding encoding;
  for (const auto& [query, answers] : {std::pair(&left, &own), {&right, &other}}) {
    const std::map<int, Term> branchIds = answers->branchIds();
    for (const Branch& branch : branchesOf(*query)) {
      if (branch.outcome == Truth::True)
        encoding.traits.push_back(branchIds.contains(branch.id) ? branchIds.at(branch.id) : smt::truth(false));
    }
  }
  append(encoding.traits, Terms{hasRowThatOtherLacks(own, other), hasRowThatOtherLacks(other, own)});
  // A write without RETURNING shows its caller only a count.
  const Term results =
      left.returnsRows || right.returnsRows ? resultsDiffer(own, other, true) : sizesDiffer(own, other);
  encoding.differs = results | effectsDiffer(encoder, pair);
  encoding.assumed = own.assumed & other.assumed;
  return encoding;
}

std::string purposeOfDifference(const Outcome& first, const Outcome& second) {
  std::vector<int> unstable = first.unstable;
  append(unstable, second.unstable);
  const Tuples left = withNullsIn(first.rows, unstable);
  const Tuples right = withNullsIn(second.rows, unstable);
  if (sorted(left) == sorted(right)) return "the two statements change the tables in different ways";
  return fmt::format("the first query has {} that the second lacks, and the second {}",
                     counted(minus(left, right).size(), "row"), minus(right, left).size());
}

class DifferenceGoals {
 public:
  DifferenceGoals(const Query& left, const Query& right, const PinnedParameters& pinned, const Services& services,
                  const SearchSettings& settings)
      : settings_(settings),
        pair_{left, right},
        first_(left, pinned, services),
        second_(right, pinned, services),
        engine_(first_, settings, pair_.others()),
        search_(engine_.search()),
        secondExecutor_(second_) {
    search_.encodings.prefersExact = true;
  }

  Solution findAll() {
    try {
      findWithinBound();
      findAtThresholds();
      const int searched = solution_.rowBound;
      if (solution_.fixtures.empty()) solution_.rowBound = provedBound();
      // The search keeps clear of ties, though PostgreSQL may show that one doesn't decide the result.
      if (solution_.rowBound < searched) enumerate({.rowsPerTable = solution_.rowBound + 1}, 1, true);
    } catch (const std::overflow_error& error) {
      solution_.notes.push_back(std::string("the search stopped early: ") + error.what());
      solution_.rowBound = 0;
    }
    solution_.provedEmpty = solution_.fixtures.empty() && solution_.rowBound > 0;
    solution_.timedOut = search_.finder.budget().timedOut();
    solution_.exhausted = search_.finder.budget().workLeft() == 0;
    solution_.tables = search_.finder.tableNames();
    return std::move(solution_);
  }

 private:
  void findWithinBound() {
    const int rows = settings_.rows > 0 ? settings_.rows : kDefaultRowsOfDiff;
    for (int level = 1; level <= rows && !solution_.capped; ++level) {
      const Shape shape{
          .rowsPerTable = level,
          .widestJoin = solution_.fixtures.empty() ? kWidestJoinForFirstDifference : kWidestJoinForMoreDifferences};
      if (enumerate(shape, SIZE_MAX) && solution_.rowBound == level - 1) solution_.rowBound = level;
    }
  }

  /// The largest bound up to the search's that can be proved, or 0.
  int provedBound() {
    BoundProver prover = boundProverFor(search_.finder, 1);
    int level = 0;
    while (level < solution_.rowBound &&
           prover.rulesOutDifference({.rowsPerTable = level + 1, .widestJoin = kWidestJoinForFirstDifference}))
      ++level;
    return level;
  }

  /// Larger databases only for thresholds, and only to find a first difference.
  void findAtThresholds() {
    for (Shape shape : search_.ladder.thresholds) {
      shape.widestJoin = kWidestJoinForFirstDifference;
      if (solution_.fixtures.empty()) enumerate(shape, 1);
      if (solution_.fixtures.empty() && shape.copies + 2 <= Universe::kMostSlots)
        enumerate({.extraRows = shape.copies + 1}, 1);
    }
  }

  const DifferenceEncoding& differenceIn(Encoding& encoding) {
    if (!differences_.contains(&encoding)) {
      differences_[&encoding] = encodeDifference(encoding.encoder(), pair_, encoding.answers);
      encoding.solver->shareTermsSoFar();
    }
    return differences_.at(&encoding);
  }

  /// A difference in a way that is not among `offered`.
  Goal goalUnlike(const std::vector<Way>& offered, bool allowsTies) {
    const auto formula = [this, &offered, allowsTies](Encoding& encoding) {
      const DifferenceEncoding& difference = differenceIn(encoding);
      Terms parts{difference.differs, allowsTies ? smt::truth(true) : difference.assumed};
      for (const Way& way : offered) {
        Terms unlike;
        for (size_t i = 0; i < way.size(); ++i) unlike.push_back(way[i] ? !difference.traits[i] : difference.traits[i]);
        parts.push_back(anyOf(unlike));
      }
      return allOf(parts);
    };
    const auto accepts = [this](const Candidate& candidate, const Verdict& first) {
      const auto judgement = Referee(secondExecutor_).judge({candidate.instance, first.grounding});
      const auto* second = std::get_if<Verdict>(&judgement);
      if (second == nullptr) return false;
      secondOutcome_ = second->outcome;
      return !differencesBetweenStatements(first.outcome, secondOutcome_).empty();
    };
    return {.kind = GoalKind::Counterexample,
            .formula = formula,
            .accepts = accepts,
            .assumesNothing = allowsTies,
            .isEssential = true};
  }

  /// Returns whether the solver showed that the shape has no further way.
  bool enumerate(const Shape& shape, size_t most, bool allowsTies = false) {
    std::vector<Way> offered = ways_;
    FindOptions options{.kept = differenceIn(search_.encodings.of(shape)).traits};
    for (int refuted = 0; refuted < kMostRefutedWays && solution_.fixtures.size() < most;) {
      solution_.capped = settings_.maxSolutions > 0 && solution_.fixtures.size() >= settings_.maxSolutions;
      if (solution_.capped) break;
      Attempt attempt{{goalUnlike(offered, allowsTies)}, shape, options};
      search_.run(attempt);
      Candidate& candidate = attempt.found.candidate;
      if (!attempt.succeeded() && attempt.refutation.empty()) return attempt.answer == Answer::No && refuted == 0;
      const Way way =
          mapped(differenceIn(*attempt.encoding).traits, [&](Term trait) { return candidate.model.holds(trait); });
      offered.push_back(way);
      options.rows.fewest = static_cast<int>(candidate.instance.rows.size());
      if (attempt.succeeded()) keep(std::move(attempt.found), way);
      if (!attempt.succeeded()) ++refuted;
    }
    return false;
  }

  CInstance generalized(Candidate& candidate, const Way& way) {
    const Query& left = search_.query();
    try {
      Encoder encoder = search_.finder.encoderFor(candidate, true);
      const DifferenceEncoding own = encodeDifference(encoder, pair_, encoder.answers(left.root, left.outputs, true));
      Terms parts{own.differs, candidate.model.holds(own.assumed) ? own.assumed : smt::truth(true)};
      for (size_t i = 0; i < way.size(); ++i) {
        if (way[i]) parts.push_back(own.traits[i]);
      }
      return generalize(encoder, candidate, allOf(parts));
    } catch (const std::overflow_error&) {
      return candidate.instance;
    }
  }

  void keep(Confirmed found, const Way& way) {
    Fixture fixture = bareFixtureOf(found);
    fixture.purposes = {purposeOfDifference(found.verdict.outcome, secondOutcome_)};
    fixture.otherResult = secondOutcome_;
    fixture.instance = std::make_shared<CInstance>(settings_.generalizes ? generalized(found.candidate, way)
                                                                         : found.candidate.instance);
    if (settings_.onFound) settings_.onFound(fixture);
    solution_.fixtures.push_back(std::move(fixture));
    ways_.push_back(way);
    search_.ledger.keep(std::move(found));
  }

  const SearchSettings& settings_;
  Pair pair_;
  Subject first_;
  Subject second_;
  Engine engine_;
  Search& search_;
  Executor secondExecutor_;
  Outcome secondOutcome_;  ///< On the last candidate.
  std::map<const Encoding*, DifferenceEncoding> differences_;
  std::vector<Way> ways_;  ///< Confirmed.
  Solution solution_;
};

}  // namespace

Solution findDifferences(const Query& left, const Query& right, const PinnedParameters& pinned,
                         const Services& services, const SearchSettings& settings) {
  return DifferenceGoals(left, right, pinned, services, settings).findAll();
}

}  // namespace rowcover
