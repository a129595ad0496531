#pragma once

#include "engine/solving/search.h"

namespace rowcover {

/// Whether the query has no answer on any database, or on none within the settings' bound.
bool isProvedEmpty(const Query& query, const BindContext& context, const SearchSettings& settings);

/// If the search found no answer, adds the likely cause to the notes.
void explainMissingAnswer(Search& search, Solution& solution);

}  // namespace rowcover
