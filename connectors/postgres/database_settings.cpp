#include "connectors/postgres/database_settings.h"

#include "base/quote.h"
#include "base/text.h"

namespace rowcover::postgres {

DatabaseSettings readDatabaseSettings(Session& session) {
  constexpr const char* kStored = R"(
      SELECT name, value FROM pg_db_role_setting JOIN pg_database d ON d.oid = setdatabase,
        pg_options_to_table(setconfig) AS setting(name, value)
      WHERE setrole = 0 AND datname = current_database())";
  DatabaseSettings settings;
  for (const Tuple& row : session.run(kStored).rows) settings[row[0].value_or("")] = row[1].value_or("");
  return settings;
}

void writeDatabaseSettings(const Address& address, const DatabaseSettings& settings) {
  std::string sql;
  for (const auto& [name, value] : settings) {
    // The workload says who runs a query, and under another role the session could store nothing.
    if (name == "role") continue;
    // As a literal, a list such as the search path would be taken for one item.
    sql += fmt::format("SELECT pg_catalog.set_config({}, {}, true); ALTER DATABASE {} SET {} FROM CURRENT;",
                       quoteLiteral(name), quoteLiteral(value), quoteIdentifier(address.at("dbname")),
                       quoteIdentifier(name));
  }
  if (!sql.empty()) Session(address).run(sql);
}

}  // namespace rowcover::postgres
