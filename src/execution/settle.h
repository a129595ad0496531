#pragma once

#include "execution/outcome.h"

namespace rowcover {

/// The narrowest outcome that each of the runs fits, with its rows in the order of the first. Nothing if they differ in
/// more than the values of some columns.
std::optional<Outcome> commonOutcome(const std::vector<Outcome>& runs);

}  // namespace rowcover
