#include "app/keeper.h"

#include "app/report/summary.h"
#include "engine/breeding/lifting.h"
#include "engine/meter.h"
#include "execution/compare.h"
#include "io/store/fixture_file.h"
#include "io/store/folder.h"
#include "sql/definitions.h"

namespace rowcover {
namespace {

class Keeper {
 public:
  Keeper(QueryJob& job, QueryRecord& record, bool prunes)
      : job_(job),
        record_(record),
        fresh_(std::exchange(record.solution.fixtures, {})),
        kept_(record.solution.fixtures),
        prunes_(prunes) {}

  Remarks keep(std::vector<Fixture> stored) {
    all_ = stored;
    std::vector<Fixture> others;
    for (Fixture& fixture : stored) {
      if (!bindParameters(fixture)) continue;
      const auto same = std::ranges::find(fresh_, contentOf(fixture), contentOf);
      if (same != fresh_.end() && !fixture.isUsers) {
        adopt(fixture, *same);
        fresh_.erase(same);
      } else if (refresh(fixture)) {
        others.push_back(std::move(fixture));
      }
    }
    if (!others.empty() || !fresh_.empty()) weigh(std::move(others));
    std::ranges::stable_sort(kept_, {},
                             [](const Fixture& fixture) { return std::pair(fixture.file.size(), fixture.file); });
    return std::move(remarks_);
  }

 private:
  const Schema& schema() const { return job_.services().context.schema; }
  bool isMeasurable() const { return job_.spec().isStatements() && record_.solution.sizeLimit == 0; }

  GoalMeter& meter() {
    if (!meter_) meter_.emplace(job_.subject(), record_.solution);
    return *meter_;
  }

  /// It stays as it is, and counts for nothing.
  void setAside(Fixture fixture, const std::string& fault) {
    remarks_.failures.push_back(fmt::format("{}: {}\n", fixture.file, fault));
    fixture.covers.clear();
    kept_.push_back(std::move(fixture));
  }

  /// A new parameter takes the value that a fresh fixture gives it.
  bool bindParameters(Fixture& fixture) {
    if (job_.bindParametersOf(fixture)) return true;
    if (fixture.isUsers || fresh_.empty()) {
      setAside(fixture, "the query's parameters have changed; put them under 'Parameters:'");
      return false;
    }
    const Fixture& model = fresh_[0];
    Tuple values = model.parameters;
    for (size_t i = 0; i < std::min(values.size(), fixture.parameters.size()) &&
                       (model.parameterNames.empty() || fixture.parameterNames.empty());
         ++i)
      values[i] = fixture.parameters[i];
    for (size_t i = 0; i < fixture.parameterNames.size(); ++i) {
      const auto own = std::ranges::find(model.parameterNames, fixture.parameterNames[i]);
      if (own != model.parameterNames.end()) values[own - model.parameterNames.begin()] = fixture.parameters[i];
    }
    std::tie(fixture.parameters, fixture.parameterNames) = std::tie(values, model.parameterNames);
    return true;
  }

  void noteChange(const Fixture& fixture, const Strings& lines) {
    if (!lines.empty() && !fixture.lacksExpectation)
      remarks_.changes.push_back("CHANGED " + fixture.file + "\n" + indented(join(lines, "\n"), "  "));
  }

  void adopt(Fixture& fixture, const Fixture& same) {
    const Strings lines = differences(fixture.expected, job_.outcomeOn(fixture));
    noteChange(fixture, lines);
    if (!lines.empty() || fixture.isOfFirstRelease || fixture.lacksExpectation)
      std::tie(fixture.expected, fixture.lacksExpectation) = std::pair(same.expected, false);
    std::tie(fixture.covers, fixture.instance, fixture.grounding, fixture.rowCount, fixture.wholeChanges,
             fixture.otherResult) =
        std::tie(same.covers, same.instance, same.grounding, same.rowCount, same.wholeChanges, same.otherResult);
    kept_.push_back(std::move(fixture));
    adopted_.push_back(kept_.size() - 1);
  }

  std::variant<Outcome, std::string> steadyOutcome(const Outcome& first, const Fixture& fixture) {
    const auto judged = isMeasurable() ? meter().refereesOutcome(fixture) : std::nullopt;
    return judged ? *judged : job_.settled(first, fixture);
  }

  /// Stores what the query does on it now. Returns false if it is of no further use.
  bool refresh(Fixture& fixture) {
    Outcome actual;
    try {
      actual = job_.outcomeOn(fixture);
    } catch (const SqlError& error) {
      setAside(fixture, fmt::format("it doesn't load: {}; run migrate", error.what()));
      return false;
    }
    const Strings lines =
        fixture.lacksExpectation ? Strings{"it has no expected result"} : differences(fixture.expected, actual);
    if (fixture.isUsers && !lines.empty())
      setAside(fixture, "it is yours, so verify --update must store its result:\n" + indented(join(lines, "\n"), "  "));
    if (fixture.isUsers) return lines.empty();
    if (lines.empty() && !fixture.isOfFirstRelease && fixture.wholeChanges.size() == actual.changes.size()) return true;
    const auto steady = steadyOutcome(actual, fixture);
    if (const auto* fault = std::get_if<std::string>(&steady)) {
      if (!lines.empty()) remarks_.changes.push_back(fmt::format("DROPPED {}\n  {}\n", fixture.file, *fault));
      return lines.empty();
    }
    noteChange(fixture, lines);
    expect(fixture, std::get<Outcome>(steady), schema());
    return true;
  }

  /// Boundary values and rows are known only by what a fixture says. A purpose with a condition in it has a goal of its
  /// own.
  bool hasNewPurpose(const Fixture& fixture) {
    bool isNew = false;
    const Strings purposes = purposesIn(fixture.script);
    const bool isLifted = std::ranges::any_of(purposes, routine::isLiftedPurpose);
    for (const std::string& purpose : purposes) {
      // Earlier releases wrote "other slips".
      const bool countsOthers = mentions(purpose, "other mutants") || mentions(purpose, "other slips");
      const bool hasGoal = mentions(purpose, "[") && !isLifted;
      const bool isMeasured =
          isMeasurable() && (hasGoal || countsOthers || mentions(purpose, "lost or changed answer"));
      isNew = (purposes_.insert(purpose).second && !isMeasured) || isNew;
    }
    return isNew;
  }

  /// Whether it is the first to meet some goal.
  bool adds(Fixture& fixture, bool isFresh) {
    const bool isNew = hasNewPurpose(fixture);
    if (!isMeasurable()) return isNew;
    const std::vector<int> found = isFresh ? fixture.covers : std::vector<int>{};
    const bool coversMore = std::ranges::any_of(found, [&](int id) { return !meter().isCovered(id); });
    const bool meetsMore = meter().meetsNewGoal(fixture);
    meter().takeAsCovered(found);
    if (isFresh) fixture.covers = found;
    return isNew || coversMore || meetsMore;
  }

  void weigh(std::vector<Fixture> others) {
    // With nothing but copies of fresh fixtures, the other fresh ones are those that a new folder would have.
    const bool isPartOfFresh = others.empty();
    for (const size_t position : isPartOfFresh ? std::vector<size_t>{} : adopted_) adds(kept_[position], true);
    std::ranges::stable_partition(others, &Fixture::isUsers);
    for (Fixture& fixture : others) {
      if (!adds(fixture, false) && prunes_ && !fixture.isUsers) {
        remarks_.changes.push_back("PRUNED " + fixture.file + "\n");
        continue;
      }
      for (const int id : fixture.covers) {
        Branch& branch = record_.solution.branches.at(id - 1);
        if (branch.state != BranchState::Unreachable)
          std::tie(branch.state, branch.reason) = std::pair(BranchState::Covered, "");
      }
      kept_.push_back(std::move(fixture));
    }
    for (Fixture& fixture : fresh_) {
      if (!isPartOfFresh && !adds(fixture, true) && fixture.goal != GoalKind::Counterexample) continue;
      fixture.file = nextFileFor(record_.name, all_);
      fixture.textRead = fixture.textPrinted = "";
      all_.push_back(fixture);
      kept_.push_back(std::move(fixture));
    }
  }

  QueryJob& job_;
  QueryRecord& record_;
  std::vector<Fixture> fresh_;
  std::vector<Fixture>& kept_;
  bool prunes_;
  std::vector<Fixture> all_;     ///< Every file that is or was there, so that no number is used again.
  std::vector<size_t> adopted_;  ///< Those of `kept_` that the search has found again.
  std::set<std::string> purposes_;
  std::optional<GoalMeter> meter_;
  Remarks remarks_;
};

}  // namespace

Remarks keepFixtures(QueryJob& job, std::vector<Fixture> stored, QueryRecord& record, bool prunes) {
  if (stored.empty() || !record.skipped.empty()) {
    append(record.solution.fixtures, stored);
    return {};
  }
  job.prepare();
  return Keeper(job, record, prunes).keep(std::move(stored));
}

bool stillHold(QueryJob& job, const std::vector<Fixture>& fixtures) {
  try {
    return std::ranges::all_of(fixtures, [&](const Fixture& fixture) {
      return differences(fixture.expected, job.outcomeOn(fixture)).empty();
    });
  } catch (const SqlError&) {
    return false;
  }
}

std::string stampOf(const QueryJob& job, const SearchSettings& settings, const std::vector<Fixture>& fixtures) {
  std::string text =
      ROWCOVER_VERSION + job.meaning(settings) + definitionsOf(job.reach(), job.services().context.schema);
  for (Fixture fixture : fixtures) {
    fixture.script = withoutLayout(fixture.script);
    text += fixture.file + printFixtureFile({{"", fixture}});
  }
  return fmt::format("{:016x}", stableHash(text));
}

std::string layoutStampOf(const QueryJob& job) {
  const std::string code = definitionsOf(job.reach(), job.services().context.schema, asWritten);
  return fmt::format("{:08x}", stableHash(job.layout() + code) >> 32U);
}

}  // namespace rowcover
