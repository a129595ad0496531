#include "engine/confirmation/runner.h"

#include "base/error.h"

namespace rowcover {

namespace {

PrintOptions optionsFor(const Datum& clock, int tieBreak) {
  return {.tieBreak = tieBreak, .hasSettableClock = clock.has_value()};
}

}  // namespace

QueryTraits::QueryTraits(const Query& query) {
  lineage.add(query.root);
  const auto onPlan = [&](const PlanPtr& plan) {
    windows += plan->op == Plan::Op::Window ? 1 : 0;
    recurs = recurs || plan->op == Plan::Op::Recursive;
    hasPolicies = hasPolicies || plan->isPolicy;
    hasOrder = hasOrder || plan->cutsRows() || std::ranges::any_of(plan->aggregations, [](const Aggregation& call) {
                 return call.dependsOnOrder() || call.frame.unit == Frame::Unit::Rows;
               });
  };
  const auto isOfClock = [](const Expr& part) { return part.readsClock; };
  walk(query.root, onPlan, [&](const ExprPtr& expr) {
    readsClock = readsClock || expr->readsClock;
    clockDecides = clockDecides || (expr->op == Expr::Op::Leaf && lineage.carries(expr->args[0], isOfClock));
  });
}

Runner::Runner(const Query& query, const Services& services)
    : query_(query),
      schema_(services.context.schema),
      traits_(query),
      database_(services.context.oracle.database()),
      grounder_(services.grounder),
      role_(services.context.role),
      statements_(database_),
      mutantRunner_(query, database_),
      observer_(database_, schema_, query.sql),
      roughObserver_(database_, schema_, query.sql),
      repeater_(services.secondLoad, schema_, query.sql, role_),
      repeatsInPlace_(&services.secondLoad == &database_) {
  roughObserver_.notesMoment = false;
  roughObserver_.parameterTypes = query.parameters;
  roughObserver_.trustReach(statements_);
}

// Of two queries that are compared, one may have fewer.
Tuple Runner::parametersOf(const CInstance& instance) const {
  Tuple values = instance.parameterValues();
  values.resize(query_.parameters.size());
  return values;
}

GroundInstance Runner::ground(const CInstance& instance, GroundingOptions options, const Datum& clock) {
  options.clock = clock;
  GroundInstance result = grounder_.ground(instance, options);
  for (const Table* view : query_.materializedViews) result.script += view->refreshSql();
  return result;
}

void Runner::load(std::optional<Trial>& trial, const std::string& script) {
  Trial::replace(trial, database_, repeater_.freshStart() + script, role_);
}

void Runner::load(std::optional<Trial>& trial, const CInstance& instance, const GroundingOptions& options,
                  const Datum& clock) {
  if (!trial || options.relative) load(trial, ground(instance, options, clock).script);
}

std::string Runner::prepared(Trial& trial, const std::string& key, const std::function<std::string()>& print,
                             const Tuple& parameters) {
  if (!printed_.contains(key)) printed_[key] = print();
  try {
    return trial.prepare(statements_, printed_[key], parameters, query_.parameters);
  } catch (const SqlError& error) {
    throw QueryError(fmt::format("PostgreSQL does not accept the probe for this query: {}", error.what()));
  }
}

Tuples Runner::reprintedRows(Trial& trial, const Tuple& parameters, const Datum& clock, int tieBreak) {
  const auto print = [&] { return printQuery(query_, optionsFor(clock, tieBreak)); };
  const std::string key = fmt::format("query {} {}", clock.has_value(), tieBreak);
  return trial.read(settingClock(clock) + prepared(trial, key, print, parameters));
}

ProbeResult Runner::probe(Trial& trial, const Tuple& parameters, const Datum& clock) {
  const auto print = [&] { return printProbe(query_, optionsFor(clock, traits_.hasOrder ? 1 : 0)); };
  return readProbe(
      trial.run(settingClock(clock) + prepared(trial, clock ? "probe on some day" : "probe", print, parameters)));
}

std::unique_ptr<Observer> Runner::observerOf(const std::string& sql) const {
  std::unique_ptr<Observer> observer = roughObserver_.withText(sql);
  observer->avoidsIndexes = true;
  return observer;
}

Outcome Runner::outcomeOf(const std::string& sql, Trial& trial, const Tuple& parameters) {
  if (!others_.contains(sql)) others_.emplace(sql, observerOf(sql));
  return others_[sql]->observe(trial, parameters);
}

void Runner::step(Trial& trial, const Tuple& parameters) {
  trial.step(trial.prepare(statements_, query_.sql, parameters));
}

Tuples Runner::rowsUnderAnotherPlan(Trial& trial, const Tuple& parameters) {
  return trial.run(kUnderAnotherPlan + trial.prepare(statements_, forAnotherPlan(query_.sql), parameters)).rows;
}

}  // namespace rowcover
