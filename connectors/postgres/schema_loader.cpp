#include "connectors/postgres/schema_loader.h"

#include <array>
#include <utility>

#include "base/error.h"
#include "base/quote.h"
#include "connectors/postgres/database_settings.h"
#include "execution/trial.h"
#include "sql/lexer.h"
#include "sql/surroundings.h"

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

/// Also in the body of a routine, which a later statement may call.
bool mentionsRoles(const std::string& sql) {
  const std::string text = lower(oneLine(sql));
  constexpr std::array kPhrases{"grant ",     "revoke ",    "create role", "create user", "create group",
                                "alter role", "alter user", "alter group", "drop role",   "drop user",
                                "drop group", " owned by",  "pg_roles",    "pg_user",     "pg_authid"};
  return std::ranges::any_of(kPhrases, [&](const char* phrase) { return mentions(text, phrase); });
}

/// What such a statement does shows in the digest of a table, or in the definition of a routine.
bool isAboutOneObject(std::string words) {
  words = replaceAll(words, "create or replace ", "create ");
  return opensWith(
      words, {"create table ",    "alter table ",   "drop table ",       "create index ",   "create unique index ",
              "drop index ",      "insert into ",   "comment on ",       "begin ",          "commit ",
              "create function ", "drop function ", "create procedure ", "drop procedure ", "create trigger ",
              "drop trigger ",    "create view ",   "drop view ",        "create policy ",  "alter policy ",
              "drop policy "});
}

std::optional<std::string> missingRole(const SqlError& error) {
  const std::string message = error.what();
  if (!message.starts_with("role \"") || !message.ends_with("\" does not exist")) return {};
  return message.substr(6, message.rfind('"') - 6);
}

}  // namespace

void addGeneralStatements(const std::vector<Source>& scripts, Schema& schema) {
  for (const Source& script : scripts) {
    for (const ScriptStatement& statement : splitScript(script)) {
      const std::string words = opening(statement.sql);
      if (isAboutOneObject(words)) continue;
      schema.generalDigest = std::to_string(stableHash(schema.generalDigest + statement.sql));
      if (!opensWith(words, {"alter ", "grant ", "revoke "})) schema.unseenCalls += statement.sql + "\n;";
    }
  }
}

SchemaLoader::SchemaLoader(std::unique_ptr<Session> session, RoleGuard* roleGuard, bool isSecondLoad,
                           std::string searchPath)
    : session_(std::move(session)),
      roleGuard_(roleGuard),
      isSecondLoad_(isSecondLoad),
      searchPath_(std::move(searchPath)) {
  session_->run("SET search_path TO " + searchPath_);
  if (roleGuard_ != nullptr) session_->run("SET default_transaction_isolation = 'repeatable read'");
}

void SchemaLoader::pretendOtherSurroundings() {
  // Another year, month, day and hour than any on which rowcover is likely to run.
  session_->run(fmt::format("SET {} = '2021-08-19 04:25:37.5+00'; SET {} = 'rowcover_other'", kClockSetting,
                            quoteIdentifier(kUserSetting)));
  loader_ = session_->value("SELECT session_user");
}

void SchemaLoader::send(const std::string& sql, bool mayTouchRoles, bool inTransaction) {
  if (roleGuard_ != nullptr && mayTouchRoles) return roleGuard_->run(session(), sql, inTransaction);
  session().run(sql);
}

void SchemaLoader::createRole(const std::string& name, const std::string& options, bool inTransaction) {
  send(fmt::format("CREATE ROLE {} {}", quoteIdentifier(name), options), true, inTransaction);
}

bool SchemaLoader::waitForFirstLoad() {
  if (!firstLoad_.valid()) return false;
  std::exchange(firstLoad_, {}).wait();
  return true;
}

void SchemaLoader::runStatement(const ScriptStatement& statement, bool inTransaction) {
  if (firstLoad_.valid() && mentionsRoles(statement.sql)) waitForFirstLoad();
  const std::string words = opening(statement.sql);
  // These reach beyond the scratch database.
  if (opensWith(words,
                {"create database ", "drop database ", "alter database ", "comment on database ", "alter system ",
                 "create subscription ", "set transaction_timeout ", "set client_encoding ", "alter publication "}) ||
      (onlyGrants(statement.sql) && mentions(lower(statement.sql), " on database "))) {
    return;
  }
  if (roleGuard_ != nullptr &&
      opensWith(words, {"alter role ", "alter user ", "drop role ", "drop user ", "drop owned ", "reassign owned "}))
    return;
  const bool createsRole =
      opensWith(words, {"create role ", "create user "}) && !words.starts_with("create user mapping ");
  while (true) {
    try {
      if (inTransaction) session().run("SAVEPOINT rowcover_statement");
      const std::string sql = standIns_.adapted(statement.sql, session());
      if (!sql.empty()) send(sql, mayTouchRoles(words, statement.sql), inTransaction);
      return;
    } catch (const SqlError& error) {
      if (inTransaction) session().run("ROLLBACK TO rowcover_statement");
      const std::optional<std::string> role = missingRole(error);
      if (role && waitForFirstLoad()) continue;
      const bool denied = error.state == "42501";
      if ((createsRole && (denied || error.state == "42710")) || (denied && onlyGrants(statement.sql))) return;
      // Roles belong to the server, and the first load has seen to them.
      const bool isAboutRoles = mentions(words, " role ") || mentions(words, " user ") ||
                                (words.starts_with("do ") && error.state == "42710");
      if (isSecondLoad_ && isAboutRoles) return;
      if (const std::string remedy = role ? "" : standIns_.remedyFor(error, session()); !remedy.empty()) {
        session().run(remedy);
        continue;
      }
      if (!role || opensWith(words, {"drop "})) throw;
      if (session().value("SELECT rolcreaterole OR rolsuper FROM pg_roles WHERE rolname = session_user") != "t" &&
          onlyGrants(statement.sql))
        return;
      createRole(*role, "", inTransaction);
    }
  }
}

bool SchemaLoader::ranWithOtherSurroundings(ScriptStatement statement, bool inTransaction) {
  if (!loader_ || !surroundingsOf(statement.sql).any()) return false;
  try {
    statement.sql = withSettableSurroundings(statement.sql, *loader_);
    runStatement(statement, inTransaction);
    return true;
  } catch (const SqlError&) {
    return false;
  }
}

void SchemaLoader::run(const Source& script) {
  const std::vector<ScriptStatement> statements = splitScript(script);
  bool inTransaction = needsTransaction(script, statements);
  if (inTransaction) session().run("BEGIN");
  for (const ScriptStatement& statement : statements) {
    const std::string words = opening(statement.sql);

    const bool ends = opensWith(words, {"commit ", "end ", "rollback "}) && !words.starts_with("rollback to ");
    try {
      if (!ranWithOtherSurroundings(statement, inTransaction && !ends)) runStatement(statement, inTransaction && !ends);
    } catch (const SqlError& error) {
      const int offset = statement.offset + (statement.verbatim ? std::max(error.offset, 0) : 0);
      if (!standIns_.excuses(error)) throw InputError(fmt::format("{}: {}", script.where(offset), error.what()));
      if (!opensWith(words, {"set ", "comment "})) leftOut_.push_back(script.where(statement.offset));
    }
    inTransaction = !ends && (inTransaction || opensWith(words, {"begin ", "start transaction "}));
  }
  // The next file starts afresh, as it would under psql.
  session().run(
      "COMMIT; RESET SESSION AUTHORIZATION; RESET ROLE; RESET row_security; SET timezone = 'UTC'; "
      "SET datestyle = 'ISO, MDY'; SET search_path TO " +
      searchPath_);
}

void SchemaLoader::finish() {
  // The catalog must name things as the connections that run the queries will find them.
  const DatabaseSettings settings = readDatabaseSettings(session());
  if (searchPath_ == "DEFAULT" && settings.contains("search_path"))
    session().run(fmt::format("SELECT set_config('search_path', {}, false)", quoteLiteral(settings.at("search_path"))));
  const std::string extensions = StandIns::extensionsForRoutines(session());
  if (!extensions.empty()) tryToRun(session(), extensions);
}

}  // namespace rowcover::postgres
