#include "connectors/postgres/workspace.h"

#include <unistd.h>

#include <iostream>
#include <random>

#include "base/error.h"
#include "base/limits.h"
#include "base/quote.h"
#include "base/seeds.h"
#include "connectors/postgres/catalog.h"
#include "connectors/postgres/database_settings.h"
#include "execution/tools.h"
#include "execution/trial.h"
#include "sql/surroundings.h"

namespace rowcover::postgres {
namespace {

void markStandIns(const std::set<std::string>& types, Session& session, Schema& schema) {
  if (types.empty()) return;
  const std::string sql = fmt::format(
      "SELECT attrelid::regclass, attname FROM pg_attribute JOIN pg_type t ON atttypid IN (t.oid, typarray) WHERE "
      "typname IN ({})",
      joinMapped(types, ", ", quoteLiteral));
  for (const Tuple& row : session.run(sql).rows) {
    const auto table = std::ranges::find(schema.tables, row[0], &Table::sql);
    if (table != schema.tables.end()) table->columns[table->find(row[1].value_or(""))].hasStandInType = true;
  }
}

Strings outlineOf(const Schema& schema) {
  Strings outline = mapped(schema.routines, [](const Routine& routine) { return routine.signature; });
  for (const Table& table : schema.tables)
    outline.push_back(table.sql + joinMapped(table.columns, ",", [](const Column& column) { return column.name; }));
  return outline;
}

/// Settings for running a workload's queries: a timeout, and quick planning, as the tables are tiny.
void tuneForFixtures(Session& session, double statementSeconds) {
  session.run(fmt::format(
      "SET statement_timeout = {}; SET default_transaction_read_only = on; SET plan_cache_mode = force_generic_plan;"
      "SET join_collapse_limit = 1; SET geqo_threshold = 4; SET geqo_pool_size = 2; SET geqo_generations = 1;"
      "SET max_parallel_workers_per_gather = 0",
      static_cast<int64_t>(statementSeconds * 1000)));
}

}  // namespace

bool mayDifferBetweenLoads(const std::vector<Source>& scripts) {
  return std::ranges::any_of(scripts, [](const Source& script) {
    const std::string text = lower(script.text());
    return surroundingsOf(script.text()).any() || mentions(text, "insert") || mentions(text, "random") ||
           mentions(text, "uuid_generate");
  });
}

std::string nameToKeep(const std::vector<Source>& scripts) {
  constexpr size_t kFewestBytes = 20'000;
  const std::string text =
      joinMapped(scripts, "\n", [](const Source& script) { return script.file() + script.text(); });
  // The copy would lose the rows of unlogged tables.
  if (text.size() < kFewestBytes || mentions(lower(text), "unlogged")) return "";
  // A script may make partitions for the present day.
  const auto day = std::chrono::floor<std::chrono::days>(std::chrono::system_clock::now()).time_since_epoch().count();
  return fmt::format("{} {} {:x}", ROWCOVER_VERSION, day, stableHash(text));
}

Workspace::Workspace(const std::optional<std::string>& server, bool loadsTwice, std::string searchPath,
                     const std::string& keptAs)
    : searchPath_(std::move(searchPath)) {
  if (server) {
    server_ = parseAddress(*server);
    name_ = fmt::format("rowcover_{}_{:08x}", getpid(), std::random_device()());
    janitor_ = std::make_unique<Janitor>([address = server_](const Strings& statements) {
      Session session(address);
      // A role can be dropped only once its objects are gone. One statement that fails must not keep the others.
      Strings ordered(statements.rbegin(), statements.rend());
      std::ranges::stable_partition(ordered, [](const std::string& sql) { return sql.starts_with("DROP DATABASE"); });
      for (const std::string& sql : ordered) tryToRun(session, sql);
    });
    roleGuard_ = std::make_unique<RoleGuard>(*janitor_);
    first_.emplace(std::make_unique<Session>(addressOf(createDatabase("template0"))), roleGuard_.get(), false,
                   searchPath_);
  } else {
    private_ = std::make_unique<PrivateServer>(loadsTwice, keptAs);
    // The second load has taken the first number.
    if (isLoaded()) databases_ = 1;
    server_ = private_->address();
    name_ = "rowcover_runner";
    first_.emplace(private_->takeFirstSession(), nullptr, false, searchPath_);
  }
  isSuperuser_ = first_->session().value("SHOW is_superuser") == "on";
}

Workspace::~Workspace() = default;

void Workspace::keepLoads(const Schema& schema) const {
  const auto hasTimeOfLoad = [](const Table& table) {
    return std::ranges::any_of(table.columns,
                               [](const Column& own) { return own.seededVaries && own.type.isInstant(); });
  };
  if (private_ && schema.missingExtensions.empty() && std::ranges::none_of(schema.tables, hasTimeOfLoad))
    private_->keepContents();
}

Address Workspace::addressOf(const std::string& database) const {
  Address address = server_;
  address["dbname"] = database;
  return address;
}

std::string Workspace::createDatabase(const std::string& model, const std::string& owner) {
  std::string database = fmt::format("{}_{}", name_, databases_++);
  try {
    Session session(server_);
    // Without fsync, which only a private server does without, copying the files is the quicker way.
    const bool copiesFiles = private_ && std::stoi(session.value("SHOW server_version_num")) >= 150000;
    if (janitor_) janitor_->remember(fmt::format("DROP DATABASE IF EXISTS {} WITH (FORCE)", database));
    session.run(fmt::format("CREATE DATABASE {} TEMPLATE {}{}{}", database, model,
                            owner.empty() ? "" : " OWNER " + owner, copiesFiles ? " STRATEGY FILE_COPY" : ""));
  } catch (const SqlError& error) {
    throw EnvironmentError(fmt::format("cannot make a scratch database on the server: {}", error.what()));
  }
  return database;
}

Schema Workspace::readSchema(bool withRows) {
  first_->finish();
  Schema schema = readCatalog(first_->session(), withRows);
  schema.missingExtensions = first_->standIns().complaint;
  markStandIns(first_->standIns().types, first_->session(), schema);
  if (const Strings& leftOut = first_->leftOut(); !schema.missingExtensions.empty()) {
    std::cerr << fmt::format("warning: {}. Install it, or pass --server{}\n", schema.missingExtensions,
                             leftOut.empty() ? ""
                                             : fmt::format("; {} left out, the first at {}",
                                                           counted(leftOut.size(), "statement"), leftOut[0]));
  }

  return schema;
}

Schema Workspace::loadSecond(const std::vector<Source>& scripts, bool pretends, std::shared_future<void> firstLoad) {
  const std::string database = isLoaded() ? name_ + "_0" : createDatabase("template0");
  SchemaLoader& loader =
      second_.emplace(std::make_unique<Session>(addressOf(database)), roleGuard_.get(), true, searchPath_);
  loader.leaveRolesTo(std::move(firstLoad));
  if (pretends) loader.pretendOtherSurroundings();
  for (size_t i = 0; i < scripts.size() && !isLoaded(); ++i) loader.run(scripts[i]);
  loader.finish();
  return readCatalog(loader.session(), true);
}

void Workspace::beginLoadingAgain(std::vector<Source> scripts) {
  // On the user's server both loads report to one guard and one janitor.
  if (!private_) return;
  secondLoad_ = std::async(std::launch::async,
                           [this, scripts = std::move(scripts), firstLoad = firstLoadDone_.get_future().share()] {
                             return loadSecond(scripts, true, firstLoad);
                           });
}

// A schema that makes partitions for the present month has other tables on another day.
std::string Workspace::loadAgain(const std::vector<Source>& scripts, Schema& schema) {
  firstLoadDone_.set_value();
  std::string warning;
  for (const bool pretends : {true, false}) {
    try {
      const Schema again = secondLoad_.valid() ? secondLoad_.get() : loadSecond(scripts, pretends);
      if (outlineOf(again) != outlineOf(schema)) throw InputError("it then has other tables or functions");
      markVaryingSeeds(schema, again);
      return warning;
    } catch (const InputError& error) {
      warning =
          fmt::format("the schema can't be loaded {} ({}), so fixtures that depend on {} go unnoticed",
                      pretends ? "as on another day" : "a second time", error.what(),
                      pretends ? "the clock through its code" : "the clock through its code, or on its own rows,");
    }
  }
  second_.reset();
  return warning;
}

void Workspace::admitRunner(const Strings& roles) {
  Session& admin = first_->session();
  if (isSuperuser_)
    first_->createRole(
        name_, fmt::format("{} BYPASSRLS IN ROLE pg_read_all_data, pg_write_all_data", private_ ? "LOGIN" : ""));
  for (const std::string& role : roles) {
    const std::string privileged = admin.value("SELECT rolsuper FROM pg_roles WHERE rolname = " + quoteLiteral(role));
    if (privileged != "f")
      throw InputError(
          fmt::format("the role '{}' {}", role, privileged.empty() ? "is not in the schema" : "is a superuser"));
    if (isSuperuser_) admin.run(fmt::format("GRANT {} TO {}", quoteIdentifier(role), name_));
  }
}

std::vector<std::unique_ptr<Session>> Workspace::openCopies(std::optional<SchemaLoader>& loader, size_t count,
                                                            double statementSeconds) {
  Session& admin = loader->session();
  Strings databases{admin.value("SELECT current_database()")};
  if (isSuperuser_) {
    // Only owners may vacuum and refresh.
    admin.run(fmt::format("ALTER DATABASE {} OWNER TO {}", databases[0], name_));
    for (const Tuple& view : admin.run("SELECT oid::regclass FROM pg_class WHERE relkind = 'm'").rows)
      admin.run(fmt::format("ALTER MATERIALIZED VIEW {} OWNER TO {}", view[0].value_or(""), name_));
    admin.run(admin.value(fmt::format(R"(
        SELECT string_agg(format('GRANT EXECUTE ON ROUTINE %s TO {}', p.oid::regprocedure), ';')
        FROM pg_proc p JOIN pg_language l ON l.oid = prolang WHERE p.oid > 16383 AND lanpltrusted AND proacl IS NOT NULL)",
                                      name_)));
  }
  const DatabaseSettings settings = readDatabaseSettings(admin);
  // A database can be copied only while nobody is in it.
  loader.reset();
  while (databases.size() < count) {
    databases.push_back(createDatabase(databases[0], isSuperuser_ ? name_ : ""));
    writeDatabaseSettings(addressOf(databases.back()), settings);
  }
  return mapped(databases, [&](const std::string& database) {
    Address address = addressOf(database);
    if (private_) address["user"] = name_;
    auto session = std::make_unique<Session>(address);
    if (isSuperuser_ && !private_) session->run("SET SESSION AUTHORIZATION " + name_);
    tuneForFixtures(*session, statementSeconds);
    session->run("SET search_path TO " + searchPath_);
    return session;
  });
}

std::vector<Sessions> Workspace::openSessions(size_t count, const Strings& roles, double statementSeconds,
                                              Schema& schema) {
  std::vector<Sessions> sessions(count);
  try {
    admitRunner(roles);
    first_->session().run(toolsScript());
    for (const auto& [loader, side] : {std::pair(&first_, &Sessions::first), {&second_, &Sessions::second}}) {
      if (!*loader) continue;
      addPartitions((*loader)->session(), isSuperuser_ ? name_ : "", loader == &first_ ? &schema : nullptr);
      std::vector<std::unique_ptr<Session>> copies = openCopies(*loader, count, statementSeconds);
      for (size_t i = 0; i < count; ++i) sessions[i].*side = std::move(copies[i]);
    }
  } catch (const SqlError& error) {
    throw EnvironmentError(fmt::format("cannot prepare the scratch database: {}", error.what()));
  }
  return sessions;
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
