#pragma once

#include <functional>

#include "base/schema.h"
#include "connectors/postgres/session.h"

namespace rowcover::postgres {

inline constexpr const char* kOwnRelations =
    "(SELECT c.* FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace "
    " WHERE c.relkind IN ('r', 'p', 'v', 'm') AND n.nspname !~ '^pg_' AND n.nspname <> 'information_schema')";

/// A result row, with NULL as "" and lists joined by the unit separator.
struct Record {
  const Tuple& values;
  std::string operator[](size_t i) const { return values[i].value_or(""); }
  bool flag(size_t i) const { return values[i] == "t"; }
  Strings list(size_t i) const { return (*this)[i].empty() ? Strings{} : split((*this)[i], '\x1f'); }
};

inline std::string listOf(const std::string& select) { return "array_to_string(ARRAY(" + select + "), chr(31))"; }

/// The inside of catalog.h: a schema while it is being read.
struct CatalogReader {
  Session& session;
  Schema schema;
  std::map<std::string, int> tablesByOid;

  /// The first column is the table's oid.
  void forEach(const std::string& sql, const std::function<void(Table&, const Record&)>& use) {
    for (const Tuple& row : session.run(sql).rows) {
      if (const auto found = tablesByOid.find(Record{row}[0]); found != tablesByOid.end())
        use(schema.tables[found->second], {row});
    }
  }
};

/// Routines, triggers, policies and types.
void readCode(CatalogReader& reader);
/// What tells whether a table, or anything else, has changed.
void readDigests(CatalogReader& reader);
/// The rows that the schema inserts, and the state of its sequences.
void readContents(CatalogReader& reader);

}  // namespace rowcover::postgres
