#include "connectors/postgres/session.h"

#include <libpq-fe.h>

#include <pqxx/pqxx>

#include "base/error.h"
#include "base/stopwatch.h"
#include "base/text.h"

namespace rowcover::postgres {
namespace {

/// Takes apart "ERROR:  message at character 12".
SqlError translated(const pqxx::sql_error& error, const std::string& sql) {
  // libpqxx 6 leaves the code out of this one.
  const std::string state =
      dynamic_cast<const pqxx::insufficient_privilege*>(&error) != nullptr ? "42501" : error.sqlstate();
  std::string message = trim(error.what());
  if (const size_t colon = message.find(":  "); colon != std::string::npos) message.erase(0, colon + 3);
  const std::string mark = " at character ";
  const size_t at = message.rfind(mark);
  if (at == std::string::npos || message.find_first_not_of("0123456789", at + mark.size()) != std::string::npos)
    return {message, state, -1};
  const size_t offset = firstCharacters(sql, std::strtoul(&message[at + mark.size()], nullptr, 10) - 1).size();
  return {message.substr(0, at) + noBreakSpaceHint(message), state, static_cast<int>(offset)};
}

}  // namespace

std::string connectionString(Address address) {
  address["client_encoding"] = "UTF8";
  address.emplace("application_name", "rowcover");
  return joinMapped(address, " ", [](const auto& setting) {
    return fmt::format("{}='{}'", setting.first, replaceAll(replaceAll(setting.second, "\\", "\\\\"), "'", "\\'"));
  });
}

Address parseAddress(const std::string& dsn) {
  if (!mentions(dsn, "=") && !mentions(dsn, "://")) return dsn.empty() ? Address{} : Address{{"dbname", dsn}};
  PQconninfoOption* options = PQconninfoParse(dsn.c_str(), nullptr);
  if (options == nullptr)
    throw InputError("the connection string is neither a valid postgresql:// URL nor key=value pairs");
  Address address;
  for (const PQconninfoOption* option = options; option->keyword != nullptr; ++option) {
    if (option->val != nullptr) address[option->keyword] = option->val;
  }
  PQconninfoFree(options);
  return address;
}

struct Session::State {
#if PQXX_VERSION_MAJOR * 100 + PQXX_VERSION_MINOR >= 710
  struct NoticeHandler {
    NoticeHandler(pqxx::connection& connection, const Database& owner) {
      connection.set_notice_handler([&owner](pqxx::zview message) {
        if (owner.onNotice) owner.onNotice(message);
      });
    }
  };
#else
  class NoticeHandler : public pqxx::errorhandler {
   public:
    NoticeHandler(pqxx::connection& connection, const Database& owner)
        : pqxx::errorhandler(connection), owner_(owner) {}

    bool operator()(const char* message) noexcept override {
      if (owner_.onNotice) owner_.onNotice(message);
      return false;
    }

   private:
    const Database& owner_;
  };
#endif

  State(const std::string& address, const Database& owner)
      : connection(address), notices(connection, owner), statements(connection) {
    // Only terse messages give the error's position as a number.
#if PQXX_VERSION_MAJOR >= 7
    connection.set_verbosity(pqxx::error_verbosity::terse);
#else
    connection.set_verbosity(pqxx::connection_base::terse);
#endif
  }

  pqxx::connection connection;
  NoticeHandler notices;
  pqxx::nontransaction statements;
};

Session::Session(const Address& address) {
  try {
    state_ = std::make_unique<State>(connectionString(address), *this);
    state_->statements.exec(
        "SET timezone = 'UTC'; SET datestyle = 'ISO, MDY'; SET intervalstyle = postgres; SET extra_float_digits = 1;"
        "SET bytea_output = hex; SET standard_conforming_strings = on; SET client_min_messages = error; SET jit = off");
  } catch (const pqxx::failure& error) {
    throw EnvironmentError("cannot connect to PostgreSQL: " + oneLine(error.what()));
  }
}

Session::~Session() = default;

Result Session::run(const std::string& sql) {
  const Stopwatch stopwatch(secondsWaited_);
  try {
    const pqxx::result rows = state_->statements.exec(sql);
    Result result{.affected = static_cast<size_t>(rows.affected_rows())};
    for (auto column = decltype(rows.columns())(0); column < rows.columns(); ++column) {
      result.names.emplace_back(rows.column_name(column));
      result.typeIds.push_back(rows.column_type(column));
    }
    for (const auto& row : rows) {
      Tuple& tuple = result.rows.emplace_back();
      for (const auto& field : row)
        tuple.push_back(field.is_null() ? Datum() : Datum(std::in_place, field.c_str(), field.size()));
    }
    return result;
  } catch (const pqxx::sql_error& error) {
    const SqlError refusal = translated(error, sql);
    const std::string& state = refusal.state;
    const bool serverFailed =
        !state_->connection.is_open() || state.starts_with("57P") || state.starts_with("58") || state == "53100";
    if (serverFailed) throw EnvironmentError("PostgreSQL failed: " + oneLine(error.what()));
    throw SqlError(refusal);
  } catch (const pqxx::failure& error) {
    throw EnvironmentError("lost the connection to PostgreSQL: " + oneLine(error.what()));
  }
}

std::string Session::value(const std::string& sql) {
  const Result result = run(sql);
  return result.rows.empty() ? "" : result.rows[0][0].value_or("");
}

Type Session::typeWithId(unsigned id) {
  if (!types_.contains(id)) {
    const Tuple row =
        run(fmt::format("SELECT format_type(oid, -1), typbasetype FROM pg_type WHERE oid = {}", id)).rows.at(0);
    types_[id] = row[1] == "0" ? Type::named(row[0].value_or("")) : typeWithId(std::stoul(row[1].value_or("")));
  }
  return types_[id];
}

}  // namespace rowcover::postgres
