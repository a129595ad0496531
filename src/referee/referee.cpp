#include "referee/referee.h"

#include <array>
#include <numeric>

#include "util/error.h"

namespace rowcover {
namespace {

/// The reference time; the last moment of a leap day (a Sunday); the first of a year (a Monday); the end of a long
/// month after a short one; a Saturday in mid-month; and a day far off.
const std::array<Datum, 6> kClocks = {kReferenceTime,           "2032-02-29 23:59:59.5+00", "2035-01-01 00:00:00.5+00",
                                      "2033-03-31 08:00:00+00", "2034-07-15 17:30:00+00",   "2399-12-31 12:00:00+00"};

constexpr const char* kOtherPlan =
    "SET LOCAL enable_hashjoin = off; SET LOCAL enable_hashagg = off; SET LOCAL enable_seqscan = off; ";

bool sameBags(const Tuples& a, const Tuples& b, const std::vector<int>& ignored) {
  return sorted(withNullsIn(a, ignored)) == sorted(withNullsIn(b, ignored));
}

void addAll(std::vector<int>& columns, const std::vector<int>& more) {
  for (const int column : more) addUnique(columns, column);
  std::ranges::sort(columns);
}

std::vector<int> columnsStartingWith(const Tuples& rows, const std::string& prefix) {
  std::vector<int> columns;
  for (const Tuple& row : rows) {
    for (size_t i = 0; i < row.size(); ++i) {
      if (row[i].value_or("").starts_with(prefix)) addUnique(columns, static_cast<int>(i));
    }
  }
  return columns;
}

}  // namespace

Referee::Referee(const Query& query, const Schema& schema, Database& database, Grounder& grounder, std::string role)
    : query_(query),
      schema_(schema),
      database_(database),
      grounder_(grounder),
      role_(std::move(role)),
      statements_(database),
      mayChange_(!query.written.empty()) {
  lineage_.add(query.root);
  const auto onPlan = [&](const PlanPtr& plan) {
    mayChange_ = mayChange_ || (plan->table != nullptr && plan->table->hasTriggers);
    hasOrder_ = hasOrder_ || plan->cutsRows() || std::ranges::any_of(plan->aggregations, [](const Aggregation& call) {
                  return call.dependsOnOrder() || call.frame.unit == Frame::Unit::Rows;
                });
  };
  walk(query.root, onPlan, [&](const ExprPtr& expr) {
    readsClock_ = readsClock_ || expr->readsClock;
    mayChange_ = mayChange_ || expr->readsClock || expr->isVolatile || schema.changeable.contains(expr->name);
  });
}

std::vector<GroundingOptions> Referee::groundings(const CInstance& instance) {
  std::vector<GroundingOptions> ways{{}};
  if (instance.followsClock()) ways.push_back({.relative = true});
  if (std::ranges::any_of(instance.rows, [](const InstanceRow& row) { return row.copies > 1; })) {
    ways.push_back({.relative = instance.followsClock(), .descending = true});
  }
  return ways;
}

// Of two queries that are compared, one may have fewer.
Tuple Referee::parametersOf(const CInstance& instance) const {
  Tuple values = instance.parameterValues();
  values.resize(query_.parameters.size());
  return values;
}

GroundInstance Referee::ground(const CInstance& instance, GroundingOptions options, const Datum& clock) {
  options.clock = clock;
  GroundInstance result = grounder_.ground(instance, options);
  for (const Table* view : query_.materializedViews) result.script += "REFRESH MATERIALIZED VIEW " + view->sql + ";\n";
  return result;
}

// Rows with fixed times are the same on every day, so they are loaded once.
void Referee::load(std::optional<Trial>& trial, const CInstance& instance, const GroundingOptions& options,
                   const Datum& clock) {
  if (!trial || options.relative) trial.emplace(database_, ground(instance, options, clock).script, role_);
}

std::string Referee::prepared(const std::string& key, const std::function<std::string()>& print,
                              const Tuple& parameters) {
  if (!printed_.contains(key)) printed_[key] = print();
  try {
    return statements_.execute(printed_[key], parameters, query_.parameters);
  } catch (const SqlError& error) {
    throw QueryError(fmt::format("PostgreSQL does not accept the probe for this query: {}", error.what()));
  }
}

Tuples Referee::emulated(Trial& trial, const Tuple& parameters, const Datum& clock, int tieBreak) {
  const auto print = [&] { return printQuery(query_, {.clock = clock, .tieBreak = tieBreak}); };
  return trial.run(prepared(fmt::format("query {} {}", clock.value_or(""), tieBreak), print, parameters)).rows;
}

ProbeResult Referee::probe(Trial& trial, const Tuple& parameters, const Datum& clock) {
  const auto print = [&] { return printProbe(query_, {.clock = clock, .tieBreak = hasOrder_ ? 1 : 0}); };
  return readProbe(trial.run(prepared("probe " + clock.value_or(""), print, parameters)));
}

std::variant<Verdict, Refutation> Referee::judge(const CInstance& instance, const GroundingOptions& grounding,
                                                 const std::vector<Rival>& rivals) {
  const Tuple parameters = parametersOf(instance);
  const bool writes = !query_.written.empty();
  Verdict verdict{.grounding = grounding};
  bool loaded = false;
  try {
    verdict.ground = ground(instance, grounding, {});
    std::optional<Trial> trial(std::in_place, database_, verdict.ground.script, role_);
    loaded = true;
    verdict.outcome = observe(*trial, statements_.execute(query_.sql, parameters), writes);
    Outcome& outcome = verdict.outcome;
    const Tuples own = emulated(*trial, parameters, {}, 0);
    if (mayChange_) {
      trial.reset();
      std::optional<std::string> fault = checkRepeatable(instance, verdict);
      if (!fault && readsClock_) fault = checkOtherDays(instance, own, verdict);
      if (fault) return Refutation{*fault};
      trial.emplace(database_, verdict.ground.script, role_);
    }
    if (!readsClock_) verdict.probe = probe(*trial, parameters, {});
    const bool agrees = !writes              ? sameBags(own, outcome.rows, outcome.unstable)
                        : query_.returnsRows ? own.size() == outcome.rows.size()
                                             : outcome.rows[0][0] == std::to_string(own.size());
    if (const auto fault = checkOrder(*trial, parameters, verdict)) return Refutation{*fault};
    if (!agrees || verdict.probe.answers != own.size()) return Refutation{"the probe and the query disagree"};
    const Result replanned = trial->run(kOtherPlan + statements_.execute(query_.sql + "\n", parameters));
    if (query_.returnsRows && !sameBags(replanned.rows, outcome.rows, outcome.unstable))
      return Refutation{"the result depends on the plan"};
    outcome = canonical(std::move(outcome));
    if (readsClock_) {
      trial.reset();
      verdict.told = tell(instance, verdict, rivals);
    } else {
      verdict.told.resize(rivals.size());
      std::iota(verdict.told.begin(), verdict.told.end(), 0);
      dropUntold(*trial, parameters, {}, verdict, rivals, verdict.told);
    }
    return verdict;
  } catch (const SqlError& error) {
    return Refutation{fmt::format("{}: {}", loaded ? "the query fails" : "the rows don't load", error.what()), loaded};
  }
}

bool Referee::mayBeUnstable(int column, const CInstance& instance) const {
  const ExprPtr& output = query_.outputs.at(column);
  const auto changes = [&](const Expr& part) {
    return part.readsClock || part.isVolatile || schema_.changeable.contains(part.name);
  };
  return lineage_.carries(output, changes) || std::ranges::any_of(lineage_.originsOf(output), [&](Origin origin) {
           if (origin.table == Origin::kParameter) return false;
           const Table& table = schema_.tables[origin.table];
           return table.hasTriggers || (instance.followsClock() && table.columns[origin.column].type.isInstant());
         });
}

// A second run, in another transaction, shows what holds the time or a random value. Today's date would be the same
// in both, so it is looked for by name.
std::optional<std::string> Referee::checkRepeatable(const CInstance& instance, Verdict& verdict) {
  Trial trial(database_, verdict.ground.script, role_);
  const Outcome again =
      observe(trial, statements_.execute(query_.sql, parametersOf(instance)), !query_.written.empty());
  const std::string today = trial.run("SELECT current_date").rows[0][0].value_or("");
  Outcome& first = verdict.outcome;
  const char* changing = "the result changes from run to run";
  if (again.rows.size() != first.rows.size() || again.changes.size() != first.changes.size()) return changing;
  addAll(first.unstable, differingColumns(first.rows, again.rows));
  if (!query_.returnsRows && !first.unstable.empty()) return changing;
  if (query_.written.empty() &&
      !std::ranges::all_of(first.unstable, [&](int column) { return mayBeUnstable(column, instance); }))
    return changing;
  for (int column = 0; query_.returnsRows && column < static_cast<int>(query_.outputs.size()); ++column) {
    const bool random = lineage_.carries(query_.outputs[column], [](const Expr& part) { return part.isVolatile; });
    if (random || (contains(columnsStartingWith(first.rows, today), column) && mayBeUnstable(column, instance)))
      addAll(first.unstable, {column});
  }
  for (size_t i = 0; i < first.changes.size(); ++i) {
    TableChange& change = first.changes[i];
    if (change.added.size() != again.changes[i].added.size() ||
        change.removed.size() != again.changes[i].removed.size())
      return changing;
    for (const auto rows : {&TableChange::added, &TableChange::removed}) {
      addAll(change.unstable, differingColumns(change.*rows, again.changes[i].*rows));
      addAll(change.unstable, columnsStartingWith(change.*rows, today));
    }
    for (const InstanceRow& row : instance.rows) {
      for (const auto& [column, entry] : row.cells) {
        if (verdict.grounding.relative && entry.clockBound && row.table->sql == change.table)
          addAll(change.unstable, {column});
      }
    }
    walk(query_.root, [&](const PlanPtr& plan) {
      for (size_t k = 0; k < plan->targets.size() && plan->table->sql == change.table; ++k) {
        const ExprPtr& value = plan->definitions[k].expr;
        if (value->readsClock && value->known) addAll(change.unstable, {plan->targets[k]});
      }
    });
  }
  return {};
}

std::optional<std::string> Referee::checkOtherDays(const CInstance& instance, const Tuples& today, Verdict& verdict) {
  const Tuple parameters = parametersOf(instance);
  const char* depends = "the result depends on the day";
  std::vector<int> changing;
  std::vector<Tuples> days;
  std::optional<Trial> trial;
  for (const Datum& clock : kClocks) {
    load(trial, instance, verdict.grounding, clock);
    days.push_back(emulated(*trial, parameters, clock, hasOrder_ ? 1 : 0));
    if (days.back().size() != today.size()) return depends;
    addAll(changing, differingColumns(days.back(), days[0]));
    const ProbeResult found = probe(*trial, parameters, clock);
    if (days.size() == 1) verdict.probe = found;
    std::erase_if(verdict.probe.marks, [&](int mark) { return !found.marks.contains(mark); });
  }
  // The outputs of a write without RETURNING include row identities, which differ from load to load.
  if (!query_.returnsRows) return {};
  if (!std::ranges::all_of(changing, [&](int column) { return mayBeUnstable(column, instance); })) return depends;
  addAll(verdict.outcome.unstable, changing);
  const bool steady =
      std::ranges::all_of(days, [&](const Tuples& rows) { return sameBags(rows, today, verdict.outcome.unstable); });
  return steady ? std::nullopt : std::optional<std::string>(depends);
}

std::optional<std::string> Referee::checkOrder(Trial& trial, const Tuple& parameters, Verdict& verdict) {
  Outcome& outcome = verdict.outcome;
  const bool showsOrder = query_.isOrdered() && query_.returnsRows && outcome.rows.size() > 1;
  if (!hasOrder_ && !showsOrder) return {};
  const std::vector<int> ignored = query_.returnsRows ? outcome.unstable : std::vector<int>{};
  const Tuples up = withNullsIn(emulated(trial, parameters, {}, 1), ignored);
  const Tuples down = withNullsIn(emulated(trial, parameters, {}, -1), ignored);
  if (sorted(up) != sorted(down)) return "a tie decides the result";
  const bool shuffles = std::ranges::any_of(query_.root->order, [&](const SortKey& key) {
    return lineage_.carries(key.expr, [](const Expr& part) { return part.isVolatile; });
  });
  if (shuffles && query_.root->cutsRows() &&
      outcome.rows.size() <
          trial
              .run("SELECT FROM " +
                   Printer({parameters}, usedColumns(query_.root, query_.outputs)).relation(query_.root->inputs[0]))
              .rows.size()) {
    return "chance decides the result";
  }
  outcome.ordered = showsOrder && !shuffles && up == down && up == withNullsIn(outcome.rows, ignored);
  return {};
}

void Referee::dropUntold(Trial& trial, const Tuple& parameters, const Datum& clock, const Verdict& verdict,
                         const std::vector<Rival>& rivals, std::vector<size_t>& told) {
  if (told.empty()) return;
  const std::vector<int> ignored = query_.returnsRows ? verdict.outcome.unstable : std::vector<int>{};
  const Tuples own = withNullsIn(emulated(trial, parameters, clock, hasOrder_ ? 1 : 0), ignored);
  std::erase_if(told, [&](size_t index) {
    Query rival{.root = rivals[index].root, .outputs = query_.outputs};
    try {
      const Tuples other =
          withNullsIn(trial.run(printQuery(rival, {parameters, clock, hasOrder_ ? 1 : 0})).rows, ignored);
      return rivals[index].reorders && verdict.outcome.ordered ? other == own : sorted(other) == sorted(own);
    } catch (const SqlError&) {
      return true;
    }
  });
}

std::vector<size_t> Referee::tell(const CInstance& instance, const Verdict& verdict, const std::vector<Rival>& rivals) {
  std::vector<size_t> told(rivals.size());
  std::iota(told.begin(), told.end(), 0);
  std::optional<Trial> trial;
  for (size_t day = 0; day < (readsClock_ ? 3 : 1) && !told.empty(); ++day) {
    const Datum clock = readsClock_ ? kClocks[day] : Datum();
    load(trial, instance, verdict.grounding, clock);
    dropUntold(*trial, parametersOf(instance), clock, verdict, rivals, told);
  }
  return told;
}

}  // namespace rowcover
