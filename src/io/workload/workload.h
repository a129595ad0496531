#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "base/source.h"
#include "io/workload/settings.h"
#include "sql/placeholders.h"

namespace rowcover {

/// One statement of a sequence.
struct StepSpec {
  std::string name;
  Source text;        ///< Empty if it names a query, but it still knows its place.
  std::string query;  ///< The workload's query whose statement it runs.
  std::optional<std::string> role;
  /// By the name of a parameter: the earlier step and the column that supply it, here and in the later steps.
  std::map<std::string, std::pair<size_t, std::string>> takes;
};

struct QuerySpec {
  enum class Kind { Sql, Drc, Difference, Scenario, Sequence };
  /// It is SQL as the user wrote it: one statement, or a sequence.
  bool isStatements() const { return kind == Kind::Sql || kind == Kind::Sequence; }
  /// In a sequence, each step sets its own.
  std::string openingRole() const { return kind == Kind::Sequence ? "" : role; }

  std::string name;
  Kind kind = Kind::Sql;
  Source text;                           ///< Empty but for SQL and DRC, though it still knows its place.
  Strings withRows;                      ///< A difference's first query; a scenario's queries that must return rows.
  Strings withoutRows;                   ///< A difference's second query; a scenario's queries that must return none.
  std::map<std::string, int> rowCounts;  ///< For a scenario: exactly how many rows some of its queries must return.
  std::map<std::string, Datum> parameters;  ///< Pinned values, by name or number.
  std::optional<Source> sameAs;             ///< SQL, or another query's name.
  std::optional<Source> everyRow;           ///< A SQL condition.
  std::string role;
  std::map<std::string, std::string> settings;  ///< Pinned values of what current_setting() reads.
  Strings accepted;                             ///< Kinds of finding that are no bugs here.
  bool isExcluded = false;
  Dialect dialect;
  std::vector<StepSpec> steps;
  std::filesystem::path
      scope;  ///< For a query from a file: the part of the file's path that its name doesn't have yet.
};

/// What an entry that stands for many queries says about some of them.
struct Exception {
  Source place;
  std::string pattern;  ///< A glob for their names.
  std::function<void(QuerySpec&)> apply;
};

/// Stands for a call of each routine whose name matches one of the globs.
struct RoutinePattern {
  Strings globs;
  QuerySpec model;
  std::vector<Exception> exceptions;
};

/// Something that holds of a table's rows, though the DDL doesn't say so.
struct Rule {
  Source place;
  std::string table;
  Strings unique;
  Strings foreignKey;
  std::string references;
  Strings referencedColumns;
  Strings determinants;
  Strings dependents;
  std::optional<Source> check;
  std::string column;
  Strings values;
  Strings examples;
};

/// A file, or a postgresql:// URL.
struct SchemaPart {
  std::string location;
  bool isDatabase = false;  ///< In any form that libpq takes.
  bool isUrl() const {
    return isDatabase || location.starts_with("postgresql://") || location.starts_with("postgres://");
  }
};

struct Workload {
  std::vector<SchemaPart> schema;
  std::vector<QuerySpec> queries;
  std::vector<RoutinePattern> routines;  ///< Those that are not among the queries yet, as that takes the schema.
  std::vector<Rule> rules;
  Settings settings;
  std::filesystem::path folder;

  Strings names() const {
    return mapped(queries, [](const QuerySpec& query) { return query.name; });
  }
  /// Null if there is none.
  const QuerySpec* find(const std::string& name) const;
};

/// What `check` can report.
inline const Strings kKindsOfFinding{"error",
                                     "order",
                                     "double-count",
                                     "null-in-not-in",
                                     "null-wipes-value",
                                     "cancelled-outer-join",
                                     "integer-division",
                                     "never-true",
                                     "always-true"};

Settings defaultSettings();
/// These throw InputError with the file, the line and the cause.
Workload readWorkload(const std::filesystem::path& file);
Workload parseWorkload(const Source& source, const std::filesystem::path& folder);
/// Throws InputError for an exception that matches no query.
void applyExceptions(const std::vector<Exception>& exceptions, std::vector<QuerySpec>& queries);
/// A file, a URL, or the .sql files of a folder of migrations in natural order, without the "down" ones.
std::vector<SchemaPart> schemaParts(const std::string& location, const std::filesystem::path& folder,
                                    const std::string& where);
/// Throws InputError if nothing matches.
std::vector<std::filesystem::path> filesMatching(const std::string& pattern, const std::filesystem::path& folder,
                                                 const std::string& where);

}  // namespace rowcover
