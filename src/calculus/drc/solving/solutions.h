#pragma once

#include "base/stopwatch.h"
#include "calculus/drc/program.h"
#include "execution/observe.h"
#include "model/services.h"
#include "model/solution.h"
#include "symbolic/candidate/finder.h"

namespace rowcover {

/// A DRC query over the row slots of one encoder.
struct DrcEncoding {
  Term satisfied;     ///< It has an answer, and no cell that it reads is NULL.
  Term answersFirst;  ///< The first rows of their tables give an answer. Any database with one can be written so.
  Terms covered;      ///< By leaf.
};

/// What the default search and the chase share for a DRC query: its encoding, PostgreSQL's verdict on a candidate,
/// and the c-solution so far, which keeps the smallest c-instance for each coverage.
class DrcSolutions {
 public:
  /// The expected results are those of `resultSql`, or else of the query's own translation.
  DrcSolutions(const drc::Query& query, const std::string& resultSql, const Services& services,
               const SearchSettings& settings);

  CandidateFinder& finder() { return finder_; }
  const SearchSettings& settings() const { return settings_; }
  DrcEncoding encode(Encoder& encoder);
  /// Whether a test holds of two values, as if it were positive.
  Term test(Encoder& encoder, const drc::Formula& leaf, const Values& operands);

  /// Loads the candidate. If it has answers and is the first or the smallest with its coverage, it is kept.
  /// Returns false if PostgreSQL refutes it.
  bool offer(Candidate candidate, size_t size);
  bool isCovered(int leaf) const;
  size_t count() const { return found_.size(); }
  /// `complete`: no coverage within `rowBound` is missing.
  Solution finish(bool complete, int rowBound);

 private:
  /// Whether every value and test of the query is on the list of what is exact.
  bool isExact();
  /// Whether it is proved, for all values, that no database within the bound covers any of the open leaves.
  bool rulesOutOpenLeaves(int rowBound);

  struct Found {
    Fixture fixture;
    size_t size = 0;
    size_t sequence = 0;
  };

  const drc::Query& query_;
  const Services& services_;
  const SearchSettings& settings_;
  Stopwatch stopwatch_;
  drc::Program program_;
  Query coverage_;
  CandidateFinder finder_;
  Observer coverageObserver_;
  std::optional<Observer> resultObserver_;
  std::map<std::vector<int>, Found> found_;
  Solution solution_;
};

}  // namespace rowcover
