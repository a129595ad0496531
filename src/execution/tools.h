#pragma once

#include <string>

namespace rowcover {

// Functions that rowcover adds to its scratch databases, in a schema of their own.

/// Begins each notice of a traced routine.
inline constexpr const char* kTracePrefix = "rowcover@";
/// `(site, truth)` reports a condition's value and returns it; `(site, side, value)` does the same for an operand.
inline constexpr const char* kTraceFunction = "rowcover_tools.trace";

/// Creates them. They belong to whoever has loaded the schema.
std::string toolsScript();
/// A statement that runs `ddl` with that owner's rights, which the workload's queries don't have.
std::string asOwner(const std::string& ddl);

}  // namespace rowcover
