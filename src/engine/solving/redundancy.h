#pragma once

#include "engine/solving/search.h"

namespace rowcover {

/// Marks the confirmed candidates whose branches and goals the others take care of.
void markRedundant(Search& search);

}  // namespace rowcover
