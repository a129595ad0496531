#pragma once

#include "symbolic/encode/encoder.h"

namespace rowcover {

/// That no two rows agree in a column that looks like a key, though the schema doesn't say so: the first of a table
/// without keys, if it is required, is no reference, and the query joins on it. For the search only; no proof may
/// assume it.
Term presumedKeysDiffer(const Query& query, Encoder& encoder);

}  // namespace rowcover
