#pragma once

#include <filesystem>
#include <functional>
#include <string>

namespace rowcover {

/// Calls `use` for each statement in a server log (stderr, csvlog or jsonlog) or in an export of pg_stat_statements
/// (CSV with a header, or JSON). It holds only one entry at a time. Throws InputError.
void readLog(const std::filesystem::path& file, const std::function<void(std::string_view)>& use);

}  // namespace rowcover
