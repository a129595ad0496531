#pragma once

#include "base/schema.h"

namespace rowcover {

/// Marks the columns in which the schema's own rows differ between two loads of it, such as a random key. Their values
/// are replaced by stand-ins, which are the same every time.
void markVaryingSeeds(Schema& schema, const Schema& secondLoad);

}  // namespace rowcover
