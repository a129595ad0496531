#pragma once

#include "symbolic/candidate/finder.h"

namespace rowcover {

/// The query, encoded on one shape.
struct Encoding {
  ShapeSolver* solver = nullptr;
  Answers answers;
  std::map<int, Term> branchIds;
  Term showsRows;  ///< It has an answer that it doesn't have on the bare schema.
  /// True, unless the encoding may overlook the rows that a repeated key adds to a join.
  Term keysDiffer;
  std::map<size_t, Term> formulas;  ///< Of the listed goals, by number.

  Encoder& encoder() const { return solver->encoder; }
  Term takes(int id) const { return branchIds.contains(id) ? branchIds.at(id) : smt::truth(false); }
};

/// A query's encodings, each made at its first use.
class Encodings {
 public:
  Encodings(const Query& query, CandidateFinder& finder) : query_(query), finder_(finder) {}

  Encoding& of(const Shape& shape, bool exact);
  Encoding& of(const Shape& shape) { return of(shape, prefersExact); }
  /// That the query has an answer worth a fixture.
  Term answerIn(const Encoding& encoding) const { return needsRows ? encoding.showsRows : encoding.answers.any(); }

  bool prefersExact = false;  ///< The query has failed on a candidate of an encoding that is not exact.
  bool presumesKeys = false;  ///< A candidate in which they did not differ was refuted.
  bool needsRows = true;      ///< False if the fixture's rows can't show in any answer, as with SELECT 1 or an INSERT.

 private:
  const Query& query_;
  CandidateFinder& finder_;
  std::map<const ShapeSolver*, Encoding> encodings_;
};

}  // namespace rowcover
