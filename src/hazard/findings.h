#pragma once

#include "hazard/trials.h"

namespace rowcover::routine {

/// Without its words and its witness.
Finding findingAt(const Subject& subject, int site, Span span, std::string kind);
/// Errors on data that the schema allows, with plain parameters.
std::vector<Finding> errorsOf(Trials& trials);
/// Nothing if no witness is found.
std::optional<Finding> findingFor(const Hazard& hazard, Trials& trials);

}  // namespace rowcover::routine
