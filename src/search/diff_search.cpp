#include "search/diff_search.h"

#include "candidate/finder.h"
#include "encode/difference.h"
#include "generalize/generalize.h"
#include "referee/referee.h"

namespace rowcover {
namespace {

using smt::Answer;

class DifferenceSearch {
 public:
  DifferenceSearch(const Query& left, const Query& right, const PinnedParameters& pinned, const Services& services,
                   const SearchSettings& settings)
      : settings_(settings), finder_({&left, &right}, services.context, pinned, settings) {
    for (const Query* query : finder_.queries()) {
      referees_.push_back(std::make_unique<Referee>(*query, services.context.schema, services.context.oracle.database(),
                                                    services.grounder, services.context.role));
    }
  }

  Solution run() {
    constexpr int kDefaultRows = 3;
    constexpr size_t kWidest = 256;
    const int rows = settings_.rows > 0 ? settings_.rows : kDefaultRows;
    try {
      bool exact = true;
      for (int level = 1; level <= rows && !solution_.capped; ++level) {
        const Shape shape{.rowsPerTable = level, .widestJoin = solution_.fixtures.empty() ? kWidest : 32};
        exact = enumerate(shape, SIZE_MAX) == Answer::No && !finder_.rung(shape, true).encoder.isApproximate() &&
                exact && refuted_ == 0;
        if (exact) solution_.rowBound = level;
      }
      // Larger databases only for thresholds, and only to find a first difference.
      for (Shape shape : thresholdShapes(finder_.queries(), finder_.universe().footprint())) {
        shape.widestJoin = kWidest;
        if (solution_.fixtures.empty()) enumerate(shape, 1);
        if (solution_.fixtures.empty() && shape.copies + 2 <= Universe::kMostSlots)
          enumerate({.extraRows = shape.copies + 1}, 1);
      }
    } catch (const std::overflow_error& error) {
      solution_.notes.push_back(std::string("the search stopped early: ") + error.what());
    }
    solution_.provedEmpty = solution_.fixtures.empty() && solution_.rowBound > 0;
    solution_.timedOut = finder_.budget().timedOut();
    solution_.exhausted = finder_.budget().workLeft() == 0;
    solution_.tables = finder_.tableNames();
    return std::move(solution_);
  }

 private:
  struct Encoded {
    Term differs;
    Terms traits;  ///< What tells one way of differing from another.
  };

  Encoded encode(Encoder& encoder) {
    std::vector<Answers> sides;
    Encoded result;
    for (const Query* query : finder_.queries()) {
      const std::map<int, Term> marks = sides.emplace_back(encoder.answers(query->root, query->outputs, true)).marks();
      for (const Branch& branch : branchesOf(*query)) {
        if (branch.outcome == Truth::True)
          result.traits.push_back(marks.contains(branch.mark) ? marks.at(branch.mark) : smt::truth(false));
      }
    }
    append(result.traits, Terms{hasRowThatOtherLacks(sides[0], sides[1]), hasRowThatOtherLacks(sides[1], sides[0])});
    result.differs = smt::allOf({sides[0].assumed, sides[1].assumed, resultsDiffer(sides[0], sides[1], true)});
    return result;
  }

  Answer enumerate(const Shape& shape, size_t most) {
    constexpr int kMostRefuted = 12;
    ShapeSolver& rung = finder_.rung(shape, true);
    const Encoded encoded = encode(rung.encoder);
    const auto unlike = [&](const std::vector<bool>& way) {
      Terms differences;
      for (size_t i = 0; i < way.size(); ++i) differences.push_back(way[i] ? !encoded.traits[i] : encoded.traits[i]);
      return anyOf(differences);
    };
    rung.require(encoded.differs & smt::allOf(mapped(ways_, unlike)));
    FindOptions options{.kept = encoded.traits};
    for (refuted_ = 0; refuted_ < kMostRefuted && solution_.fixtures.size() < most;) {
      if (settings_.maxSolutions > 0 && solution_.fixtures.size() >= settings_.maxSolutions) {
        solution_.capped = true;
        break;
      }
      Finding finding = finder_.find(rung, smt::truth(true), options);
      if (!finding.candidate) return finding.answer;
      Candidate& candidate = *finding.candidate;
      const std::vector<bool> way = mapped(encoded.traits, [&](Term trait) { return candidate.model.holds(trait); });
      options.rows.fewest = static_cast<int>(candidate.instance.rows.size());
      const bool confirmed = confirm(candidate, way);
      if (confirmed) ways_.push_back(way);
      refuted_ += confirmed ? 0 : 1;
      // A refuted candidate gets a second try with other values.
      options.attempt = confirmed || options.attempt > 0 ? 0 : 1;
      if (options.attempt == 0) rung.require(unlike(way));
    }
    return Answer::Unknown;
  }

  bool confirm(Candidate& candidate, const std::vector<bool>& way) {
    for (const GroundingOptions& grounding : groundingsOf(candidate.instance)) {
      std::vector<Verdict> verdicts;
      for (const auto& referee : referees_) {
        auto judgement = referee->judge(candidate.instance, grounding, {});
        if (auto* verdict = std::get_if<Verdict>(&judgement)) verdicts.push_back(std::move(*verdict));
      }
      if (verdicts.size() < 2) continue;
      std::vector<int> unstable = verdicts[0].outcome.unstable;
      append(unstable, verdicts[1].outcome.unstable);
      const Tuples left = sorted(withNullsIn(verdicts[0].outcome.rows, unstable));
      const Tuples right = sorted(withNullsIn(verdicts[1].outcome.rows, unstable));
      if (left == right && verdicts[0].outcome.changes == verdicts[1].outcome.changes) continue;
      keep(candidate, way, verdicts,
           left == right ? "the two statements change the tables in different ways"
                         : fmt::format("the first query has {} that the second lacks, and the second {}",
                                       counted(minus(left, right).size(), "row"), minus(right, left).size()));
      return true;
    }
    return false;
  }

  void keep(Candidate& candidate, const std::vector<bool>& way, const std::vector<Verdict>& verdicts,
            const std::string& purpose) {
    Fixture fixture{.goal = GoalKind::Counterexample,
                    .purposes = {purpose},
                    .script = verdicts[0].ground.script,
                    .rowCount = verdicts[0].ground.rowCount,
                    .parameters = candidate.instance.parameterValues(),
                    .expected = verdicts[0].outcome,
                    .otherResult = verdicts[1].outcome};
    if (settings_.generalizes) {
      Encoder encoder = finder_.encoderFor(candidate, true);
      const Encoded own = encode(encoder);
      Terms parts{own.differs};
      for (size_t i = 0; i < way.size(); ++i) parts.push_back(way[i] ? own.traits[i] : smt::truth(true));
      candidate.instance = generalize(encoder, candidate, allOf(parts));
    }
    fixture.instance = std::make_shared<CInstance>(candidate.instance);
    if (settings_.onFound) settings_.onFound(fixture);
    solution_.fixtures.push_back(std::move(fixture));
  }

  const SearchSettings& settings_;
  CandidateFinder finder_;
  std::vector<std::unique_ptr<Referee>> referees_;
  std::vector<std::vector<bool>> ways_;
  int refuted_ = 0;
  Solution solution_;
};

}  // namespace

Solution searchDifferences(const Query& left, const Query& right, const PinnedParameters& pinned,
                           const Services& services, const SearchSettings& settings) {
  return DifferenceSearch(left, right, pinned, services, settings).run();
}

}  // namespace rowcover
