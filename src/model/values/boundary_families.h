#pragma once

#include "model/values/boundary_values.h"

// The boundary values of each family of types. `boundaryValues` drops those that the type doesn't take.
namespace rowcover {

using BoundaryValues = std::vector<BoundaryValue>;

inline constexpr const char* kZoneWithDaylightSaving = "America/New_York";

BoundaryValues boundaryTexts(const Input& input, const std::string& tame, const Inputs& inputs);
BoundaryValues boundaryInstants(const Input& input, const Rational& tame, const Inputs& inputs, Oracle& oracle);
BoundaryValues boundaryArrays(const Input& input, const std::string& tame);
BoundaryValues boundaryDocuments(const Input& input, const std::string& tame);

}  // namespace rowcover
