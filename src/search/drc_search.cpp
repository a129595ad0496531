#include "search/drc_search.h"

#include "search/drc_bench.h"
#include "search/neighbours.h"

// Coverages are found by growing size. The solver for all databases within the bound is slow, so it only names the next
// number of rows for each table; what else those rows can cover is left to the evaluator and to a solver for just them.
namespace rowcover {
namespace {

using smt::Answer;
using Coverage = std::vector<bool>;

class DrcSearch {
 public:
  DrcSearch(const drc::Query& query, const Services& services, const SearchSettings& settings, int rows)
      : settings_(settings),
        rows_(rows),
        bench_(query, "", services, settings),
        workbench_(bench_.workbench()),
        whole_(stageOn(workbench_.rung({.rowsPerTable = rows}, true))) {}

  Solution run() {
    if (settings_.maxSolutions > 0) coverNewLeaves();
    Answer answer = Answer::Yes;
    for (int fewest = 0; answer == Answer::Yes && !isCapped();) {
      Finding finding = next(whole_, smt::truth(true), fewest);
      answer = finding.answer;
      if (!finding.candidate) break;
      fewest = static_cast<int>(finding.candidate->instance.rows.size());
      exhaustRowsOf(*finding.candidate);
    }
    if (answer == Answer::Yes) answer = next(whole_, smt::truth(true), 0, false).answer;
    Solution solution = bench_.finish(answer == Answer::No && sound_, rows_);
    solution.capped = answer == Answer::Yes;
    if (answer == Answer::Unknown && !solution.timedOut) solution.exhausted = true;
    return solution;
  }

 private:
  /// The query, encoded on a rung.
  struct Stage {
    Rung& rung;
    DrcEncoding encoding;
    Terms valid;         ///< What holds of every database with an answer.
    size_t blocked = 0;  ///< How many of `found_` its solver knows.
  };

  Stage stageOn(Rung& rung) {
    const DrcEncoding encoding = bench_.encode(rung.encoder);
    rung.shareTermsSoFar();
    rung.require(encoding.satisfied);
    rung.solver.keep(encoding.covered);
    Stage stage{rung, encoding, rung.required};
    rung.require(encoding.answersFirst);
    return stage;
  }

  bool isCapped() const { return settings_.maxSolutions > 0 && bench_.count() >= settings_.maxSolutions; }

  Finding next(Stage& stage, Term goal, int fewest, bool minimal = true) {
    for (; stage.blocked < found_.size(); ++stage.blocked) {
      Terms differences = stage.encoding.covered;
      for (size_t i = 0; i < differences.size(); ++i)
        differences[i] = found_[stage.blocked][i] ? !differences[i] : differences[i];
      stage.rung.require(anyOf(differences));
    }
    if (!minimal) return {stage.rung.solver.check()};
    return workbench_.find(stage.rung, goal, {.rows = {.fewest = fewest}, .kept = stage.encoding.covered});
  }

  void offer(Stage& stage, Candidate candidate) {
    found_.push_back(mapped(stage.encoding.covered, [&](Term leaf) { return candidate.model.holds(leaf); }));
    known_.insert(found_.back());
    const size_t size = candidate.instance.rows.size();
    const size_t before = bench_.count();
    sound_ = bench_.offer(std::move(candidate), size) && bench_.count() > before && sound_;
  }

  // Under a cap, those that cover new leaves come first.
  void coverNewLeaves() {
    const Terms& covered = whole_.encoding.covered;
    int fewest = 0;
    for (size_t round = 0; round < covered.size() && !isCapped(); ++round) {
      Terms open;
      for (size_t i = 0; i < covered.size(); ++i) {
        if (!bench_.isCovered(static_cast<int>(i) + 1)) open.push_back(covered[i]);
      }
      Finding finding = next(whole_, anyOf(open), fewest);
      if (!finding.candidate) return;
      fewest = static_cast<int>(finding.candidate->instance.rows.size());
      offer(whole_, std::move(*finding.candidate));
    }
  }

  /// No coverage that is still missing has fewer rows than `first`, so any that its rows give is minimal, too.
  void exhaustRowsOf(Candidate& first) {
    const std::unique_ptr<Rung> rung = workbench_.rungFor(first);
    Stage stage = stageOn(*rung);
    const int rows = static_cast<int>(first.instance.rows.size());
    for (Finding finding{Answer::Yes, first}; finding.candidate && !isCapped();) {
      std::vector<Candidate> waiting{std::move(*finding.candidate)};
      while (!waiting.empty() && !isCapped() && !workbench_.budget().isSpent()) {
        Candidate candidate = std::move(waiting.back());
        waiting.pop_back();
        const smt::Assignment assignment = candidate.model.assignment();
        offer(stage, std::move(candidate));
        for (smt::Assignment& near :
             neighbours(workbench_.universe(), stage.valid, assignment, stage.encoding.covered, known_)) {
          waiting.push_back(
              *workbench_.finish(*rung, {Answer::Yes, std::move(near), stage.valid}, {.kept = stage.encoding.covered})
                   .candidate);
        }
      }
      finding = next(stage, smt::truth(true), rows);
    }
  }

  const SearchSettings& settings_;
  int rows_;
  DrcBench bench_;
  Workbench& workbench_;
  Stage whole_;
  std::vector<Coverage> found_;
  std::set<Coverage> known_;  ///< Found, or waiting to be.
  bool sound_ = true;
};

}  // namespace

Solution searchDrc(const drc::Query& query, const Services& services, const SearchSettings& settings) {
  constexpr int kDefaultRows = 4;
  // The last check has to rule out every other coverage, and an exact answer is worth the wait.
  constexpr double kPatience = 20;
  SearchSettings patient = settings;
  patient.effort *= kPatience;
  return DrcSearch(query, services, patient, settings.rows > 0 ? settings.rows : kDefaultRows).run();
}

}  // namespace rowcover
