#pragma once

#include "engine/editing/awkward_values.h"

// The awkward values of each family of types. `awkwardValues` drops those that the type doesn't take.
namespace rowcover {

using AwkwardValues = std::vector<AwkwardValue>;

inline constexpr const char* kZoneWithDaylightSaving = "America/New_York";

AwkwardValues awkwardTexts(const Input& input, const std::string& tame, const Inputs& inputs);
AwkwardValues awkwardInstants(const Input& input, const Rational& tame, const Inputs& inputs, Oracle& oracle);
AwkwardValues awkwardArrays(const Input& input, const std::string& tame);
AwkwardValues awkwardDocuments(const Input& input, const std::string& tame);

}  // namespace rowcover
