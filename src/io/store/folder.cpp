#include "io/store/folder.h"

#include "base/error.h"
#include "base/quote.h"
#include "base/rows.h"
#include "io/store/fixture_file.h"

namespace rowcover {
namespace {

namespace fs = std::filesystem;

/// Nothing if a merge has left it in conflict.
std::optional<Manifest> indexIn(const fs::path& folder, const Files& files) {
  const auto text = files.find(kManifestFile);
  if (text == files.end() || text->second.starts_with("<<<<<<< ") || mentions(text->second, "\n<<<<<<< ")) return {};
  return parseManifest(folder / kManifestFile, text->second);
}

bool isPartOf(const TableChange& narrow, const TableChange& whole) {
  const auto project = [&](const TableChange& change, const Tuples& rows) {
    return sorted(mapped(rows, [&](const Tuple& row) {
      return mapped(narrow.columns, [&](const std::string& name) {
        const auto column = static_cast<int>(std::ranges::find(change.columns, name) - change.columns.begin());
        return column == std::ssize(row)           ? Datum("")
               : contains(change.unstable, column) ? row[column]
                                                   : patternOf(row[column]);
      });
    }));
  };
  return narrow.table == whole.table && project(narrow, narrow.removed) == project(whole, whole.removed) &&
         project(narrow, narrow.added) == project(whole, whole.added);
}

void completeFrom(const Fixture& listed, bool isIndex, Fixture& fixture) {
  fixture.covers = listed.covers;
  fixture.rowCount = listed.rowCount;
  fixture.otherResult = listed.otherResult;
  if (!isIndex && fixture.lacksExpectation) {
    if (fixture.parameterNames.size() != listed.parameters.size()) fixture.parameterNames.clear();
    std::tie(fixture.parameters, fixture.expected, fixture.goal) =
        std::tie(listed.parameters, listed.expected, listed.goal);
    fixture.lacksExpectation = fixture.isUsers = false;
    fixture.isOfFirstRelease = true;
    return;
  }
  if (!listed.parameterNames.empty() && listed.parameterNames.size() == fixture.parameterNames.size())
    bindParameters(fixture, listed.parameterNames, listed.parameters.size());
  if (std::ranges::equal(fixture.expected.changes, listed.expected.changes, isPartOf))
    fixture.wholeChanges = listed.expected.changes;
  // A column may vary, though none of these rows shows it.
  const auto rowsOf = [](const Outcome& own) { return TableChange{"", own.columns, own.rows, {}, own.unstable}; };
  if (fixture.expected.unstable == listed.expected.unstable || fixture.expected.columns != listed.expected.columns ||
      fixture.expected.ordered)
    return;
  if (isPartOf(rowsOf(fixture.expected), rowsOf(listed.expected)))
    std::tie(fixture.expected.rows, fixture.expected.unstable) =
        std::tie(listed.expected.rows, listed.expected.unstable);
}

class FolderReader {
 public:
  FolderReader(const fs::path& folder, const Files& files, const Strings& queries)
      : folder_(folder), index_(indexIn(folder, files).value_or(Manifest{})), manifest_(index_) {
    for (QueryRecord& record : manifest_.queries) {
      record.solution.fixtures.clear();
      positions_.emplace(record.name, positions_.size());
      names_.emplace(safeFileName(record.name), record.name);
    }
    for (const std::string& name : queries) names_.emplace(safeFileName(name), name);
    for (const auto& [file, text] : files) {
      if (file != kManifestFile) add(file, text);
    }
  }

  Manifest take() {
    for (QueryRecord& record : manifest_.queries)
      std::ranges::stable_sort(record.solution.fixtures, {},
                               [](const Fixture& fixture) { return std::pair(fixture.file.size(), fixture.file); });
    return std::move(manifest_);
  }

 private:
  void add(const std::string& file, const std::string& text) {
    const std::string subfolder = file.substr(0, file.find('/'));
    const bool isKnown = names_.contains(subfolder) || (file.starts_with(kCombinedFolder) && !index_.isIndex);
    if (!isKnown && !mentions(text, "\n-- Expected")) return;
    const Source source(folder_ / file, decodeText(folder_ / file, text));
    for (Test& test : parseFixtureFile(source, file)) {
      if (!index_.isIndex && file.starts_with(kCombinedFolder) && test.query.empty()) return addAsListed(test.fixture);
      const std::string named = queryNamedIn(test.fixture.script);
      const std::string query = !test.query.empty()                ? test.query
                                : isKnown                          ? names_.at(subfolder)
                                : safeFileName(named) == subfolder ? named
                                                                   : subfolder;
      if (positions_.emplace(query, positions_.size()).second) manifest_.queries.push_back({query});
      std::vector<Fixture>& fixtures = manifest_.queries[positions_.at(query)].solution.fixtures;
      // In a shared file a query may have several tests.
      auto earlier = std::ranges::count(fixtures, file, &Fixture::file);
      for (const Fixture& listed : positions_.at(query) < index_.queries.size()
                                       ? index_.queries[positions_.at(query)].solution.fixtures
                                       : kNone) {
        if (listed.file == file && earlier-- == 0) completeFrom(listed, index_.isIndex, test.fixture);
      }
      fixtures.push_back(std::move(test.fixture));
    }
  }

  /// A shared file of release 0.1.
  void addAsListed(const Fixture& shared) {
    for (size_t i = 0; i < index_.queries.size(); ++i) {
      for (const Fixture& listed : index_.queries[i].solution.fixtures) {
        if (listed.file == shared.file)
          completeFrom(listed, false, manifest_.queries[i].solution.fixtures.emplace_back(shared));
      }
    }
  }

  static inline const std::vector<Fixture> kNone;

  const fs::path& folder_;
  Manifest index_;
  Manifest manifest_;
  std::map<std::string, size_t> positions_;
  std::map<std::string, std::string> names_;  ///< By subfolder.
};

Files filesIn(const fs::path& folder) {
  Files files;
  if (fs::exists(folder / kManifestFile))
    files[kManifestFile] = decodeText(folder / kManifestFile, readBytes(folder / kManifestFile));
  for (const fs::path& subfolder : fs::directory_iterator(folder)) {
    if (!fs::is_directory(subfolder) || subfolder.filename().string().starts_with('.')) continue;
    for (const fs::path& file : fs::directory_iterator(subfolder)) {
      if (file.extension() == ".sql" && fs::is_regular_file(file) && !file.filename().string().starts_with('.'))
        files[subfolder.filename() / file.filename()] = readBytes(file);
    }
  }
  return files;
}

}  // namespace

Files filesOf(const Manifest& manifest) {
  std::map<std::string, std::vector<Test>> byFile;
  for (const QueryRecord& record : manifest.queries) {
    const std::string own = safeFileName(record.name) + "/";
    for (const Fixture& fixture : record.solution.fixtures)
      byFile[fixture.file].push_back({fixture.file.starts_with(own) ? "" : record.name, fixture});
    for (const Finding& finding : record.findings) {
      if (finding.witness) byFile[finding.witness->file].push_back({"", *finding.witness});
    }
  }
  Files files{{kManifestFile, printManifest(manifest)}};
  for (const auto& [file, tests] : byFile) {
    const std::string text = printFixtureFile(tests);
    files[file] = text == tests[0].fixture.textPrinted ? tests[0].fixture.textRead : text;
  }
  return files;
}

Manifest manifestOf(const fs::path& folder, const Files& files, const Strings& queries) {
  return FolderReader(folder, files, queries).take();
}

std::optional<FolderContent> readFolderIfChanged(const fs::path& folder, const Strings& queries, const Files& known) {
  if (!fs::exists(folder)) return FolderContent{};
  if (!fs::is_directory(folder)) throw InputError(folder.string() + " is not a folder");
  Files files = filesIn(folder);
  if (files == known) return {};
  Manifest manifest = manifestOf(folder, files, queries);
  return FolderContent{std::move(files), std::move(manifest)};
}

FolderContent readFolder(const fs::path& folder, const Strings& queries) {
  return readFolderIfChanged(folder, queries, {}).value_or(FolderContent{});
}

Manifest previousOutput(const fs::path& folder, const Strings& queries) { return readFolder(folder, queries).manifest; }

Manifest readManifest(const fs::path& folder, const Strings& queries) {
  Manifest manifest = previousOutput(folder, queries);
  if (manifest.queries.empty() && !fs::exists(folder / kManifestFile))
    throw InputError(fmt::format("{} has no fixtures and no {}; run generate", folder.string(), kManifestFile));
  return manifest;
}

std::string nextFileFor(const std::string& query, const std::vector<Fixture>& fixtures) {
  size_t last = 0;
  for (const Fixture& fixture : fixtures)
    last = std::max<size_t>(last, std::strtoul(fixture.file.c_str() + fixture.file.find('/') + 1, nullptr, 10));
  return fmt::format("{}/{:02}.sql", safeFileName(query), last + 1);
}

void labelFixtures(QueryRecord& record, const Strings& parameterNames, const Schema& schema) {
  // In the order in which the manifest lists them.
  std::ranges::stable_partition(record.solution.fixtures,
                                [](const Fixture& fixture) { return !fixture.expected.error; });
  size_t number = 0;
  for (Fixture& fixture : record.solution.fixtures) {
    fixture.file = fmt::format("{}/{:02}.sql", safeFileName(record.name), ++number);
    fixture.parameterNames = parameterNames.size() == fixture.parameters.size() ? parameterNames : Strings{};
    fixture.script =
        openingOf(record.name, fixture) + (fixture.script.empty() ? "-- It needs no rows.\n" : fixture.script);
    expect(fixture, fixture.expected, schema);
  }
}

void labelWitnesses(QueryRecord& record) {
  size_t number = 0;
  for (Finding& finding : record.findings) {
    if (!finding.witness) continue;
    Fixture& witness = *finding.witness;
    witness.file = fmt::format("{}/finding-{:02}.sql", safeFileName(record.name), ++number);
    witness.purposes = {fmt::format("[{}]: {}", finding.excerpt, finding.message)};
    witness.script =
        openingOf(record.name, witness) + (witness.script.empty() ? "-- It needs no rows.\n" : witness.script);
  }
}

}  // namespace rowcover
