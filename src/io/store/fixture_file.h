#pragma once

#include "base/source.h"
#include "model/solution.h"

namespace rowcover {

/// Holds the databases that several queries share.
inline constexpr std::string_view kCombinedFolder = "combined/";

/// What one query must do on a file's rows. Only a file that several queries share names the query.
struct Test {
  std::string query;
  Fixture fixture;
};

/// A file without an expectation gives one test that lacks it. Throws InputError with the file and the line.
std::vector<Test> parseFixtureFile(const Source& source, const std::string& file);
/// The tests share a script.
std::string printFixtureFile(const std::vector<Test>& tests);

/// The comment that opens a fixture of rowcover's.
std::string openingOf(const std::string& query, const Fixture& fixture);
/// The query that the script's opening names, if it does.
std::string queryNamedIn(const std::string& script);
Strings purposesIn(const std::string& script);
/// Its statements and parameters, whatever its comments and layout.
std::string contentOf(const Fixture& fixture);

/// Sets the fixture's outcome. Of a row that is updated or deleted, it expects the key and the columns that change; any
/// other column must then stay as it was.
void expect(Fixture& fixture, Outcome outcome, const Schema& schema);
/// Puts its parameters in the order of `names`. Returns false, and changes nothing, if one is missing.
bool bindParameters(Fixture& fixture, const Strings& names, size_t count);

}  // namespace rowcover
