#include "connectors/postgres/workspace.h"

#include <unistd.h>

#include <random>

#include "connectors/postgres/catalog.h"
#include "outcome/trial.h"
#include "sql/lexer.h"
#include "util/error.h"
#include "util/limits.h"
#include "util/quote.h"

namespace rowcover::postgres {
namespace {

/// The first words of a statement, in lower case, each followed by a space.
std::string opening(const std::string& sql) {
  std::string words;
  Token token = nextToken(sql, 0);
  for (int count = 0; count < 4 && token.kind != Token::Kind::End; ++count, token = nextToken(sql, token.end))
    words += lower(token.text) + " ";
  return words;
}

bool opensWith(const std::string& words, std::initializer_list<std::string_view> prefixes) {
  return std::ranges::any_of(prefixes, [&](std::string_view prefix) { return words.starts_with(prefix); });
}

bool onlyGrants(const std::string& sql) {
  return opensWith(opening(sql), {"grant ", "revoke ", "alter default ", "set session authorization "}) ||
         mentions(lower(sql), " owner to ");
}

/// Code that commits can't be guarded, as the guard needs a transaction around it.
bool mayTouchRoles(const std::string& words, const std::string& sql) {
  if (opensWith(words, {"do ", "call "})) return !mentions(lower(sql), "commit;");
  return opensWith(words, {"select ", "with ", "grant ", "revoke ", "create role ", "create user ", "create group ",
                           "alter group ", "drop group ", "create extension "});
}

/// What such a statement does shows in the digests of tables.
bool isAboutOneTable(const std::string& words) {
  return opensWith(words, {"create table ", "alter table ", "drop table ", "create index ", "create unique index ",
                           "drop index ", "insert into ", "comment on ", "begin ", "commit "});
}

std::optional<std::string> missingRole(const SqlError& error) {
  const std::string message = error.what();
  if (!message.starts_with("role \"") || !message.ends_with("\" does not exist")) return {};
  return message.substr(6, message.rfind('"') - 6);
}

}  // namespace

Workspace::Workspace(const std::optional<std::string>& server) {
  if (!server) {
    private_ = std::make_unique<PrivateServer>(false);
    server_ = private_->address();
    admin_ = private_->takeFirstSession();
    name_ = "rowcover_runner";
    return;
  }
  server_ = parseAddress(*server);
  name_ = fmt::format("rowcover_{}_{:08x}", getpid(), std::random_device()());
  janitor_ = std::make_unique<Janitor>([address = server_](const Strings& statements) {
    Session session(address);
    // A role can be dropped only once its objects are gone. One that fails must not keep the others.
    Strings ordered(statements.rbegin(), statements.rend());
    std::ranges::stable_partition(ordered, [](const std::string& sql) { return sql.starts_with("DROP DATABASE"); });
    for (const std::string& sql : ordered) tryToRun(session, sql);
  });
  roleGuard_.emplace(*janitor_);
  try {
    Session session(server_);
    janitor_->remember(fmt::format("DROP DATABASE IF EXISTS {}_0 WITH (FORCE)", name_));
    session.run(fmt::format("CREATE DATABASE {}_0 TEMPLATE template0", name_));
  } catch (const SqlError& error) {
    throw EnvironmentError(fmt::format("cannot make a scratch database on the server: {}", error.what()));
  }
}

Workspace::~Workspace() = default;

Address Workspace::inDatabase(size_t number) const {
  Address address = server_;
  if (!private_ || number > 0) address["dbname"] = fmt::format("{}_{}", name_, number);
  return address;
}

Session& Workspace::admin() {
  if (admin_) return *admin_;
  admin_ = std::make_unique<Session>(inDatabase(0));
  if (roleGuard_) admin_->run("SET default_transaction_isolation = 'repeatable read'");
  return *admin_;
}

void Workspace::runAsAdmin(const std::string& sql, bool mayTouchRoles, bool inTransaction) {
  if (roleGuard_ && mayTouchRoles) return roleGuard_->run(admin(), sql, inTransaction);
  admin().run(sql);
}

void Workspace::createRole(const std::string& name, const std::string& options, bool inTransaction) {
  runAsAdmin(fmt::format("CREATE ROLE {} {}", quoteIdentifier(name), options), true, inTransaction);
}

void Workspace::runStatement(const ScriptStatement& statement, bool inTransaction) {
  const std::string words = opening(statement.sql);
  // These reach beyond the scratch database.
  if (opensWith(words, {"create database ", "drop database ", "alter database ", "comment on database ",
                        "alter system ", "create subscription ", "set transaction_timeout ", "set client_encoding "}) ||
      (onlyGrants(statement.sql) && mentions(lower(statement.sql), " on database "))) {
    return;
  }
  if (!private_ &&
      opensWith(words, {"alter role ", "alter user ", "drop role ", "drop user ", "drop owned ", "reassign owned "}))
    return;
  const bool createsRole =
      opensWith(words, {"create role ", "create user "}) && !words.starts_with("create user mapping ");
  while (true) {
    try {
      if (inTransaction) admin().run("SAVEPOINT rowcover_statement");
      runAsAdmin(statement.sql, mayTouchRoles(words, statement.sql), inTransaction);
      return;
    } catch (const SqlError& error) {
      if (inTransaction) admin().run("ROLLBACK TO rowcover_statement");
      const std::optional<std::string> role = missingRole(error);
      const bool denied = error.state == "42501";
      if ((createsRole && (denied || error.state == "42710")) || (denied && onlyGrants(statement.sql))) return;
      if (!role || opensWith(words, {"drop "})) throw;
      if (admin().value("SELECT rolcreaterole OR rolsuper FROM pg_roles WHERE rolname = session_user") != "t" &&
          onlyGrants(statement.sql))
        return;
      createRole(*role, "", inTransaction);
    }
  }
}

void Workspace::runScript(const Source& script) {
  bool inTransaction = false;
  for (const ScriptStatement& statement : splitScript(script)) {
    const std::string words = opening(statement.sql);
    if (!isAboutOneTable(words)) scriptDigest_ = stableHash(std::to_string(scriptDigest_) + statement.sql);
    const bool ends = opensWith(words, {"commit ", "end ", "rollback "}) && !words.starts_with("rollback to ");
    try {
      runStatement(statement, inTransaction && !ends);
    } catch (const SqlError& error) {
      const int offset = statement.offset + (statement.verbatim ? std::max(error.offset, 0) : 0);
      throw InputError(fmt::format("{}: {}", script.where(offset), error.what()));
    }
    inTransaction = !ends && (inTransaction || opensWith(words, {"begin ", "start transaction "}));
  }
  // The next file starts afresh, as it would under psql.
  admin().run(
      "COMMIT; RESET SESSION AUTHORIZATION; RESET ROLE; RESET search_path; RESET row_security; SET timezone = 'UTC'; "
      "SET datestyle = 'ISO, MDY'");
}

Schema Workspace::readSchema(bool withRows) {
  Schema schema = readCatalog(admin(), withRows);
  schema.codeDigest += std::to_string(scriptDigest_);
  return schema;
}

std::vector<std::unique_ptr<Session>> Workspace::openSessions(size_t count, const Strings& roles,
                                                              double statementSeconds) {
  std::vector<std::unique_ptr<Session>> sessions;
  try {
    const bool superuser = admin().value("SHOW is_superuser") == "on";
    if (superuser) {
      createRole(name_,
                 fmt::format("{} BYPASSRLS IN ROLE pg_read_all_data, pg_write_all_data", private_ ? "LOGIN" : ""));
      // Only owners may vacuum and refresh.
      admin().run(fmt::format("ALTER DATABASE {} OWNER TO {}", inDatabase(0)["dbname"], name_));
      for (const Tuple& view : admin().run("SELECT oid::regclass FROM pg_class WHERE relkind = 'm'").rows) {
        admin().run(fmt::format("ALTER MATERIALIZED VIEW {} OWNER TO {}", view[0].value_or(""), name_));
      }
    }
    for (const std::string& role : roles) {
      const std::string privileged =
          admin().value("SELECT rolsuper FROM pg_roles WHERE rolname = " + quoteLiteral(role));
      if (privileged != "f")
        throw InputError(
            fmt::format("the role '{}' {}", role, privileged.empty() ? "is not in the schema" : "is a superuser"));
      if (superuser) admin().run(fmt::format("GRANT {} TO {}", quoteIdentifier(role), name_));
    }
    // Without fsync, which only a private server does without, copying the files is the quicker way.
    const bool copiesFiles = private_ && std::stoi(admin().value("SHOW server_version_num")) >= 150000;
    admin_.reset();
    for (size_t i = 1; i < count; ++i) {
      if (janitor_) janitor_->remember(fmt::format("DROP DATABASE IF EXISTS {}_{} WITH (FORCE)", name_, i));
      Session(server_).run(fmt::format("CREATE DATABASE {}_{} TEMPLATE {}{}{}", name_, i, inDatabase(0)["dbname"],
                                       superuser ? " OWNER " + name_ : "", copiesFiles ? " STRATEGY FILE_COPY" : ""));
    }
    for (size_t i = 0; i < count; ++i) {
      Address address = inDatabase(i);
      if (private_) address["user"] = name_;
      Session& session = *sessions.emplace_back(std::make_unique<Session>(address));
      if (superuser && !private_) session.run("SET SESSION AUTHORIZATION " + name_);
      tuneForFixtures(session, statementSeconds);
    }
  } catch (const SqlError& error) {
    throw EnvironmentError(fmt::format("cannot prepare the scratch database: {}", error.what()));
  }
  return sessions;
}

void tuneForFixtures(Session& session, double statementSeconds) {
  session.run(fmt::format(
      "SET statement_timeout = {}; SET default_transaction_read_only = on; SET plan_cache_mode = force_generic_plan;"
      "SET join_collapse_limit = 1; SET geqo_threshold = 6; SET geqo_effort = 1; SET max_parallel_workers_per_gather = "
      "0",
      static_cast<int64_t>(statementSeconds * 1000)));
}

Source dumpSchema(const std::string& url) {
  Address address = parseAddress(url);
  const std::filesystem::path folder = makeTemporaryFolder();
  const Janitor janitor([folder](const Strings&) { std::filesystem::remove_all(folder); });
  // The password goes by environment, where other users can't read it.
  Command dump{.log = folder / "log"};
  if (const auto password = address.extract("password")) dump.environment["PGPASSWORD"] = password.mapped();
  dump.words = {findBinaries("pg_dump") / "pg_dump",
                "--schema-only",
                "--no-owner",
                "--no-tablespaces",
                "--no-publications",
                "--no-subscriptions",
                "--no-password",
                "--encoding=UTF8",
                "--file",
                folder / "schema.sql",
                "--dbname",
                connectionString(address)};
  if (!succeeds(dump)) throw EnvironmentError("cannot read the schema: " + oneLine(readBytes(dump.log)));
  return {"the schema of " + address["dbname"], Source::read(folder / "schema.sql", limits::kSchemaFileBytes).text()};
}

}  // namespace rowcover::postgres
