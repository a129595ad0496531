#pragma once

#include "checks/rules/witness_search.h"

namespace rowcover::routine {

/// Without its words and its witness.
Finding findingAt(const Subject& subject, int site, Span span, std::string kind);
/// Errors on data that the schema allows, with plain parameters.
std::vector<Finding> errorsOf(WitnessSearch& search);
/// Nothing if no witness is found.
std::optional<Finding> findingFor(const RuleMatch& match, WitnessSearch& search);

}  // namespace rowcover::routine
