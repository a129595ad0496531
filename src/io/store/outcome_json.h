#pragma once

#include <nlohmann/json.hpp>

#include "execution/outcome.h"

namespace rowcover {

using Json = nlohmann::ordered_json;

Json toJson(const Tuple& row);
Json toJson(const Tuples& rows);
Tuple tupleFrom(const Json& row);
/// Unstable cells are null among the rows, and their patterns stand in a list of their own.
Json toJson(const Outcome& outcome);
Outcome outcomeFrom(const Json& json);

}  // namespace rowcover
