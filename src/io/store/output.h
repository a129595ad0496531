#pragma once

#include "io/store/folder.h"

namespace rowcover {

/// Brings the folder to what `build` makes of its present content, under a lock. Each file is replaced in one step,
/// and only once all are written, so a kill or a full disk loses none. It removes only fixtures that rowcover wrote and
/// nobody edited. `earlier` is what the caller has read of it before, if anything.
void updateOutput(const std::filesystem::path& folder, const Strings& queries,
                  const std::function<Manifest(const Manifest& previous)>& build, const FolderContent& earlier = {});
/// The paths that this would write or remove, unless only a change of layout is the cause.
Strings staleFiles(const std::filesystem::path& folder, const Manifest& previous, const Manifest& next);

/// Throws InputError if `writeWitnesses` would replace fixtures that `generate` wrote.
void checkHoldsNoTests(const std::filesystem::path& folder);
void writeWitnesses(const std::filesystem::path& folder, const Manifest& manifest);

}  // namespace rowcover
