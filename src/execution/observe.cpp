#include "execution/observe.h"

#include "base/error.h"
#include "base/limits.h"
#include "base/quote.h"
#include "sql/parse_tree.h"

namespace rowcover {
namespace {

bool isWrite(Node node) { return isOneOf(node.type(), {"InsertStmt", "UpdateStmt", "DeleteStmt", "MergeStmt"}); }

/// On a few rows, only these make a large result.
bool mayBeLarge(const Reach& reach, const Schema& schema) {
  return reach.mentionsAny({"recursive", "repeat", "lpad", "rpad", "array_fill", "generate_series"}) ||
         std::ranges::any_of(reach.routines, [&](int id) {
           return schema.setReturning.contains(schema.routines[id].name) && reach.words.contains("loop");
         });
}

Strings textsOf(const Steps& steps, const std::string& sql) {
  return steps.isSequence() ? statementsIn(sql) : Strings{sql};
}

Outcome withMomentInEachStep(Outcome outcome) {
  for (Outcome& earlier : outcome.earlierSteps) earlier.moment = outcome.moment;
  return outcome;
}

/// Gives the parameters that a step supplies their values. Returns false if it has no row to take them from.
bool takeResults(const Step& step, const Outcome& outcome, Tuple& parameters) {
  for (const auto& [position, name] : step.results) {
    const auto column = std::ranges::find(outcome.columns, name);
    if (outcome.rows.empty() || column == outcome.columns.end()) return false;
    parameters.at(position) = outcome.rows[0][column - outcome.columns.begin()];
  }
  return true;
}

/// The error is the server's or the moment's, not the statement's.
void throwIfLimit(const SqlError& error) {
  if (error.state == "57014") throw StatementTimedOut();
  if (error.isAboutLimit() || error.state.starts_with("54")) throw TooLarge(error.what());
}

}  // namespace

Observer::Observer(Database& database, const Schema& schema, Steps steps, Clock clock)
    : database_(database),
      schema_(schema),
      statements_(database),
      reach_(std::make_shared<const Reach>(reachOf(steps.sql, schema))),
      steps_(std::move(steps)),
      texts_(textsOf(steps_, steps_.sql)),
      momentSql_("SELECT now(), clock_timestamp()"),
      writes_(mapped(texts_, [](const std::string& sql) { return anyNode(ParseTree(sql).statement(), isWrite); })),
      mayBeLarge_(mayBeLarge(*reach_, schema)) {
  if (clock == Clock::Real) return;
  for (std::string& sql : texts_) sql = withSettableSurroundings(sql);
  momentSql_ = withSettableSurroundings(momentSql_);
}

Observer::Observer(const Observer& model, const std::string& sql)
    : avoidsIndexes(model.avoidsIndexes),
      notesMoment(model.notesMoment),
      database_(model.database_),
      schema_(model.schema_),
      statements_(database_),
      reach_(model.reach_),
      steps_{"", model.steps_.all, model.steps_.types},
      texts_(textsOf(steps_, sql)),
      momentSql_(model.momentSql_),
      snapshots_(model.snapshots_),
      readers_(model.readers_ == &model.statements_ ? &statements_ : model.readers_),
      writes_(model.writes_),
      mayBeLarge_(model.mayBeLarge_) {}

std::unique_ptr<Observer> Observer::withText(const std::string& sql) const {
  return std::unique_ptr<Observer>(new Observer(*this, sql));
}

// The client library would take in the whole result, however large.
void Observer::checkSize(Trial& trial, const Tuple& parameters, const std::string& prologue) {
  Tuple size;
  try {
    const std::string sql = fmt::format(
        "WITH rowcover_all AS ({}\n) SELECT count(*), coalesce(sum(pg_column_size(r)), 0) FROM (SELECT * FROM "
        "rowcover_all LIMIT {}) r",
        texts_[0], limits::kResultRows + 1);
    size = trial.run(prologue + trial.prepare(statements_, sql, parameters, steps_.types)).rows[0];
  } catch (const SqlError& error) {
    // Not every statement can stand in a WITH, and the real run will meet any error again.
    return throwIfLimit(error);
  }
  if (std::stoul(size[0].value_or("0")) > limits::kResultRows)
    throw TooLarge(fmt::format("it returns more than {} rows", limits::kResultRows));
  if (std::stoul(size[1].value_or("0")) > limits::kResultBytes)
    throw TooLarge(fmt::format("it returns more than {} MiB", limits::kResultBytes >> 20U));
}

Outcome Observer::resultOf(Trial& trial, const std::string& execute, bool isWrite) {
  Outcome outcome{.writesOnlyThroughCode = !isWrite};
  try {
    Result result = trial.step(execute);
    outcome.columns = std::move(result.names);
    outcome.rows = std::move(result.rows);
    outcome.types = mapped(result.typeIds, [&](unsigned id) { return database_.typeWithId(id).name; });
    if (outcome.columns.empty() && isWrite) outcome.rows = {{std::to_string(result.affected)}};
  } catch (const SqlError& error) {
    throwIfLimit(error);
    outcome.types.emplace();
    outcome.error = {error.state, error.what()};
  }
  return outcome;
}

Outcome Observer::runSteps(Trial& trial, Tuple parameters, const std::string& prologue) {
  const auto execute = [&](size_t step) {
    return trial.prepare(statements_, texts_.at(step), parameters, steps_.types);
  };
  if (!steps_.isSequence()) return resultOf(trial, prologue + execute(0), writes_[0]);
  parameters.resize(steps_.types.size());
  // First all are prepared, so that an invalid one is reported as such even if no run gets to it.
  for (size_t step = 0; step < steps_.all.size(); ++step) execute(step);
  std::vector<Outcome> earlier;
  for (const Step& step : steps_.all) {
    const size_t number = earlier.size();
    const std::string becomes =
        step.role.empty() ? kWithoutRole : "SET LOCAL ROLE " + quoteIdentifier(step.role) + "; ";
    Outcome outcome = resultOf(trial, (number == 0 ? prologue : "") + becomes + execute(number), writes_[number]);
    outcome.step = step.name;
    outcome.stoppedEarly = !outcome.error && !takeResults(step, outcome, parameters);
    earlier.push_back(std::move(outcome));
    if (earlier.back().error || earlier.back().stoppedEarly) break;
  }
  Outcome last = std::move(earlier.back());
  earlier.pop_back();
  last.earlierSteps = std::move(earlier);
  return last;
}

/// How many rows the transaction has written to each table, undone ones included. A server that doesn't count has them
/// all looked at.
std::map<std::string, size_t> Observer::writeCounts(Trial& trial, const std::string& prologue) {
  constexpr const char* kCounts = R"(
      SELECT coalesce(pg_partition_root(oid), oid::regclass), sum(n) FROM pg_class, LATERAL (
        SELECT pg_stat_get_xact_tuples_inserted(oid) + pg_stat_get_xact_tuples_updated(oid) + pg_stat_get_xact_tuples_deleted(oid) +
          CASE current_setting('track_counts') WHEN 'on' THEN 0 ELSE (current_setting('rowcover.counted', true) = 'on')::integer END) c(n)
      WHERE relkind = 'r' AND relpersistence <> 't' AND oid > 16383 AND n > 0 GROUP BY 1)";
  std::map<std::string, size_t> counts;
  for (const Tuple& row : trial.step(prologue + trial.prepare(*readers_, kCounts, {})).rows)
    counts[row[0].value_or("")] = std::stoul(row[1].value_or("0"));
  return counts;
}

/// Undoes the statement.
std::vector<TableChange> Observer::changesSince(const std::map<std::string, size_t>& counts, Trial& trial) {
  std::map<std::string, Result> after;
  for (const auto& [table, count] :
       writeCounts(trial, std::string(kWithoutRole) + "SET LOCAL rowcover.counted = on; ")) {
    const size_t before = counts.contains(table) ? counts.at(table) : 0;
    if (count > before + limits::kResultRows)
      throw TooLarge(fmt::format("it writes more than {} rows", limits::kResultRows));
    if (count != before) after[table] = trial.step("TABLE " + table);
  }
  // TRUNCATE is not counted.
  for (const auto& [id, events] : reach_->written) {
    const std::string& table = schema_.tables[id].sql;
    if ((events & kTruncate) != 0 && !after.contains(table)) after[table] = trial.step("TABLE " + table);
  }
  trial.undo();
  std::vector<TableChange> changes;
  for (const auto& [table, now] : after) {
    const Tuples earlier = trial.run(fmt::format("{}TABLE {}", kWithoutRole, table)).rows;
    const TableChange change{table, now.names, minus(earlier, now.rows), minus(now.rows, earlier)};
    if (!change.removed.empty() || !change.added.empty()) changes.push_back(change);
  }
  return changes;
}

void Observer::trustReach(Statements& readers) {
  readers_ = &readers;
  snapshots_ = Snapshots::of(*reach_, schema_, momentSql_);
}

Outcome Observer::observe(Trial& trial, const Tuple& parameters, const std::string& prologue) {
  constexpr const char* kNoIndexes = "SET LOCAL enable_indexscan = off; SET LOCAL enable_bitmapscan = off; ";
  const auto run = [&] { return runSteps(trial, parameters, (avoidsIndexes ? kNoIndexes : "") + prologue); };
  if (mayBeLarge_ && !steps_.isSequence()) checkSize(trial, parameters, prologue);
  // A setting that code has made stays defined, though empty, in the session. So only the first run finds it missing.
  if (reach_->words.contains("set_config") && reach_->words.contains("current_setting")) {
    run();
    trial.undo();
  }
  if (snapshots_ && snapshots_->readBefore(trial, *readers_)) {
    Outcome outcome = run();
    if (snapshots_->readAfter(trial, *readers_, outcome)) return withMomentInEachStep(std::move(outcome));
  }
  const bool mayWrite = contains(writes_, true) || reach_->mayWrite();
  const std::map<std::string, size_t> counts = mayWrite ? writeCounts(trial) : std::map<std::string, size_t>{};
  Outcome outcome = run();
  if (mayWrite && !outcome.error) outcome.changes = changesSince(counts, trial);
  trial.undo();
  if (notesMoment) outcome.moment = momentIn(trial.step(momentSql_).rows[0]);
  return withMomentInEachStep(std::move(outcome));
}

}  // namespace rowcover
