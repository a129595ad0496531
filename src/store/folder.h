#pragma once

#include "store/manifest.h"

namespace rowcover {

/// What an earlier run left in the folder, if anything. Throws InputError if the folder holds anything else.
Manifest previousOutput(const std::filesystem::path& folder);

/// Builds the new content beside the folder and swaps the two in one step, so that a crash or a full disk leaves the
/// old content whole. `build` gets that content, and runs under a lock.
void replaceOutput(const std::filesystem::path& folder, const std::function<Files(const Manifest& previous)>& build);

/// The paths in which the folder differs from `files`.
Strings staleFiles(const std::filesystem::path& folder, const Files& files);

}  // namespace rowcover
