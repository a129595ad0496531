#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "base/code.h"
#include "base/database.h"
#include "base/text.h"

namespace rowcover {

struct Column {
  std::string name;
  std::string sql;  ///< The name, quoted if it must be.
  Type type;
  bool notNull = false;
  bool notNullAlways =
      false;  ///< False if a database could still hold a NULL (NOT VALID, an heir): no proof may use it.
  bool alwaysIdentity = false;
  bool usesSequence = false;
  std::string defaultSql;
  std::string generatedSql;
  Strings allowed;  ///< From the workload: the only values to use.
  Strings examples;
  std::string sequence;         ///< That of an identity column.
  bool hasStandInType = false;  ///< Its type belongs to an extension that is not installed.
  bool seededVaries = false;    ///< The schema's own rows hold other values in it at each load.
};

struct Check {
  std::string name;
  std::string sql;
  int valueColumn = -1;     ///< For a domain's check, the column that VALUE means.
  bool holdsAlways = true;  ///< False if a database could break it (NOT VALID, one partition's): no proof may use it.
  bool isRule = false;      ///< From the workload.
};

/// Two rows that pass `predicate` may not agree in all `keys`: a unique index or an exclusion constraint.
struct Uniqueness {
  std::string name;
  Strings keys;       ///< SQL expressions.
  Strings operators;  ///< What "agree" means for each key; empty for equality.
  std::string predicate;
  bool nullsAgree = false;
  std::vector<int> columns;     ///< The keys, if all are plain columns.
  std::vector<int> dependents;  ///< For a functional dependency: such rows may exist, but agree in these too.
  bool primary = false;
  bool holdsAlways = true;
  bool isRule = false;  ///< From the workload: the database itself doesn't enforce it.

  bool isPlainKey() const { return !columns.empty() && predicate.empty() && operators.empty() && dependents.empty(); }
};

struct ForeignKey {
  std::string name;
  std::vector<int> columns;
  int parent = 0;
  std::vector<int> parentColumns;
  bool matchFull = false;
  bool holdsAlways = true;
  std::string parentName;
  unsigned followsOn = 0;  ///< The events of the parent that change or delete its children, rather than being refused.
  bool isRule = false;     ///< From the workload.
};

struct Policy {
  std::string name;
  Strings roles;  ///< Every role that it applies to, or "public".
  char command = '*';
  bool permissive = true;
  std::string sql;       ///< USING
  std::string checkSql;  ///< WITH CHECK
};

/// A table or a view.
struct Table {
  int id = 0;
  std::string schema;
  std::string name;
  std::string sql;  ///< As a statement names it under the default search path.
  std::vector<Column> columns;
  std::vector<Check> checks;
  std::vector<Uniqueness> uniques;
  std::vector<ForeignKey> foreignKeys;
  std::string viewSql;
  bool materialized = false;
  bool runsAsInvoker = false;  ///< A view that reads its tables with its user's rights, not its owner's.
  std::string owner;
  bool hasTriggers = false;  ///< Or rules.
  std::vector<Trigger> triggers;
  std::string ruleSql;
  bool isPartition = false;
  std::string partitionSql;  ///< Makes the partitions that the schema leaves to the application.
  bool hasHeirs = false;     ///< Rows of inheriting tables show up in it, free of its keys.
  bool rowSecurity = false;
  Strings exemptRoles;  ///< Those that its policies don't apply to.
  std::vector<Policy> policies;
  Tuples seeded;           ///< Rows that the schema itself inserts.
  size_t seededCount = 0;  ///< Of many, `seeded` has only those with the largest keys.
  std::string digest;      ///< Of all that the catalog says of it.

  bool isView() const { return !viewSql.empty(); }
  bool isInForeignKey(int column) const;
  /// For a materialized view.
  std::string refreshSql() const { return "REFRESH MATERIALIZED VIEW " + sql + ";\n"; }
  /// Changes whenever the table's definition or rows do.
  std::string fingerprint() const;
  /// The column's position, or -1.
  int find(const std::string& column) const;
};

struct Schema {
  std::vector<Table> tables;
  Strings searchPath;
  std::map<std::string, Strings> enums;  ///< Labels by type name.
  std::set<std::string> aggregates;
  std::set<std::string> setReturning;
  std::set<std::string> volatiles;   ///< Built-in functions such as random().
  std::set<std::string> changeable;  ///< Users' functions that are not declared IMMUTABLE.
  std::set<std::string> composites;  ///< Types whose values are rows.
  std::vector<Routine> routines;
  std::vector<Sequence> sequences;
  std::map<std::string, std::string>
      standIns;  ///< For each made-up value in a seeded row, the SQL that finds the real one.
  std::multimap<std::string, int> tablesByName;
  std::multimap<std::string, int> routinesByName;
  std::string missingExtensions;    ///< Names them and their packages.
  bool hasLooseCollations = false;  ///< Under some collation, different texts are equal.
  std::string generalDigest;  ///< Changes with the server, and with all of the schema but its tables and routines.
  std::string
      unseenCalls;  ///< SQL that names the routines behind types, operators and indexes, and those run by the scripts.

  /// Looks along the search path if `schema` is empty. Null if there is no such table.
  const Table* find(const std::string& schema, const std::string& name) const;
  /// Finds "table" or "schema.table" as a person writes it: in any case, if that is unambiguous.
  const Table* findWritten(const std::string& name) const;
};

}  // namespace rowcover
