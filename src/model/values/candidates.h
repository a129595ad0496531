#pragma once

#include "model/values/codec.h"
#include "model/values/fillers.h"
#include "model/values/hints.h"

namespace rowcover {

/// Text, arrays, JSON, ranges and the like to try for a class of columns: `fillers` values that suit the column, and
/// then what the hints suggest. All are valid for the type and in PostgreSQL's own spelling.
Strings pooledCandidates(const Schema& schema, Oracle& oracle, const Type& type, const Hints& hints,
                         const Purpose& purpose, size_t fillers);

/// Numbers or times to try where a function that isn't modelled reads them, the most promising first.
std::vector<Rational> numericSamples(Codec& codec, const Type& type, const std::vector<const Hints*>& hints);

}  // namespace rowcover
