#pragma once

#include <string>

#include "base/type.h"

namespace rowcover {

/// A value like `value`, some steps further on.
std::string shifted(const std::string& value, const Type& type, int steps);

}  // namespace rowcover
