#pragma once

#include "model/values/hints.h"

namespace rowcover {

/// JSON documents that have, and lack, what the query looks for, in every combination up to a limit.
Strings jsonCandidates(const Hints& hints);

/// Objects with a value for each of the columns; or, if `areSets`, arrays of one and of two such objects.
Strings recordDocuments(const Strings& names, const std::vector<Type>& types, bool areSets);

}  // namespace rowcover
