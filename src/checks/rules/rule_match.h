#pragma once
#include "engine/subject.h"

namespace rowcover::routine {

/// A place whose form may hide a bug. Only a witness, or its form alone, makes it a finding.
struct RuleMatch {
  enum class Kind {
    Cut,  ///< LIMIT, OFFSET or DISTINCT ON
    UpdateFrom,
    Aggregate,  ///< A sum, count or average over a join
    NotIn,
    SelfAssignment,  ///< SET a = f(a, ...)
    CancelledJoin,
    Division,  ///< Its result is treated as a fraction
    NeverTrue,
    AlwaysTrue,
  };

  Kind kind = Kind::Cut;
  int site = 0;  ///< Its step's.
  Span span;
  Span focus;        ///< Where the inputs stand that a witness must change.
  std::string name;  ///< Of the construct, column or table; or why a condition is constant.
  int rows = 0;      ///< For a cut by constants: how many rows pass it.
};

std::vector<RuleMatch> ruleMatchesOf(const Subject& subject);
/// The part of the step that is likeliest to have raised the error after a change of `input`, or else the step.
Span placeOfError(const Subject& subject, int site, const std::string& state, int input);

}  // namespace rowcover::routine
