#pragma once

#include <filesystem>

#include "io/store/manifest.h"

namespace rowcover {

/// Every file of rowcover's in a folder, by relative path.
using Files = std::map<std::string, std::string>;

Files filesOf(const Manifest& manifest);
/// The tests are read from their files, and the manifest adds what it knows of them. It may be missing, stale or in
/// conflict. `queries` are the names that the subfolders may stand for. Throws InputError.
Manifest manifestOf(const std::filesystem::path& folder, const Files& files, const Strings& queries = {});

/// A folder as it was at one moment.
struct FolderContent {
  Files files;
  Manifest manifest;
};

/// Nothing if its files are still the `known` ones, which saves parsing them.
std::optional<FolderContent> readFolderIfChanged(const std::filesystem::path& folder, const Strings& queries,
                                                 const Files& known);
/// Empty if there is no such folder.
FolderContent readFolder(const std::filesystem::path& folder, const Strings& queries);
/// Only its manifest.
Manifest previousOutput(const std::filesystem::path& folder, const Strings& queries = {});
/// The same, but it must have fixtures or a manifest.
Manifest readManifest(const std::filesystem::path& folder, const Strings& queries = {});

/// Gives each fixture its file name, and its script the opening comment.
void labelFixtures(QueryRecord& record, const Strings& parameterNames, const Schema& schema);
void labelWitnesses(QueryRecord& record);
/// The next file of a query that is not among `fixtures`.
std::string nextFileFor(const std::string& query, const std::vector<Fixture>& fixtures);

}  // namespace rowcover
