#include "engine/running/executor.h"

#include "base/error.h"
#include "base/quote.h"
#include "base/rows.h"
#include "engine/running/rules.h"
#include "execution/compare.h"
#include "execution/settle.h"
#include "model/routine/rewriting.h"

namespace rowcover {
namespace {

/// A traced run on a few rows takes milliseconds, so this stops only code that never ends.
constexpr const char* kTimeoutOfTracedRun = "2s";
/// Fewer undone rows than this slow nothing down.
constexpr size_t kLoadsWorthVacuum = 50;

/// The server frees the plans of a replaced routine only when the transaction ends. They take 100 times its text.
constexpr size_t kMostReplacedBytes = 1'000'000;

constexpr double kWorkOfRun = 3;
/// Planning grows with the square of the number of tables. At this square it takes as long as the rest of a run.
constexpr double kSquaredScansOfOneRun = 32;
/// For a bound query, a load costs about as much as this many runs.
constexpr double kRunsPerLoad = 3;
// The work of a traced run follows from the steps that it took.
constexpr double kWorkOfLoad = 4;
constexpr double kWorkOfRow = 2;
/// Reading a changed table before and after.
constexpr double kWorkOfChange = 4;
/// The bytes of SQL that PostgreSQL parses and plans in a unit of work.
constexpr int kBytesInUnit = 200;
/// A condition on a catalog, or in a long loop, reports hundreds of times. The exact number depends on the plan.
constexpr size_t kManyReports = 200;
constexpr double kWorkOfManyReports = 100;

bool mayVary(const Reach& reach, const Schema& schema) {
  return reach.mayWrite() ||
         std::ranges::any_of(reach.words, [&](const std::string& word) { return schema.volatiles.contains(word); });
}

}  // namespace

bool seemsOrdered(const Outcome& outcome, const Reach& reach) {
  return outcome.rows.size() > 1 && outcome.unstable.empty() && reach.words.contains("order") &&
         !reach.words.contains("random");
}

bool differ(const std::optional<Outcome>& a, const std::optional<Outcome>& b) {
  if (!a || !b) return false;
  const auto sameChange = [](const TableChange& x, const TableChange& y) {
    return sorted(x.removed) == sorted(y.removed) && sorted(x.added) == sorted(y.added);
  };
  const auto rowsOf = [](const Outcome& own) { return own.ordered ? own.rows : sorted(own.rows); };
  return rowsOf(*a) != rowsOf(*b) || a->error.has_value() != b->error.has_value() ||
         !std::ranges::equal(a->changes, b->changes, sameChange) ||
         !std::ranges::equal(a->earlierSteps, b->earlierSteps,
                             [](const Outcome& x, const Outcome& y) { return !differ(x, y); });
}

Executor::Executor(const Subject& own)
    : subject(own),
      repeater(own.services.secondLoad, own.schema(), own.steps),
      database_(own.database()),
      statements_(database_),
      observer_(database_, own.schema(), own.steps),
      quickObserver_(database_, own.schema(), own.steps),
      workOfRun_(kWorkOfRun *
                 (1 + static_cast<double>(own.inputs().scans * own.inputs().scans) / kSquaredScansOfOneRun)) {
  observer_.avoidsIndexes = subject.query() == nullptr;
  quickObserver_.notesMoment = false;
  quickObserver_.trustReach(statements_);
}

void Executor::loadRows(const TestCase& test, const Datum& clock, const std::string& prologue, bool isTraced) {
  if (hasCopies_ != isTraced || replacedBytes_ > kMostReplacedBytes) unload();
  if (isTraced && !std::exchange(hasCopies_, true)) {
    database_.run(
        fmt::format("BEGIN READ WRITE; SELECT set_config('statement_timeout', '{0}', true) WHERE "
                    "current_setting('statement_timeout')::interval NOT BETWEEN '1 ms' AND '{0}'",
                    kTimeoutOfTracedRun));
    tracer_->install(database_);
    for (const routine::Code& code : subject.program().codes)
      work += static_cast<double>(code.text.size()) / kBytesInUnit;
  }
  work += isTraced ? kWorkOfLoad + kWorkOfRow * static_cast<double>(test.rows.size()) : kRunsPerLoad * workOfRun_;
  ++loads;
  ++loadsSinceUnload;
  const TestCase whole = subject.composed(test);
  ground_ = subject.ground(whole, clock);
  clock_ = clock;
  parameters_ = whole.parameterValues();
  // Of two queries that are compared, one may have fewer.
  parameters_.resize(subject.steps.givenTypes().size());
  expected_.reset();
  Trial::replace(trial_, database_, repeater.freshStart() + prologue + ground_.script, subject.steps.openingRole(),
                 isTraced ? Trial::Scope::Savepoint : Trial::Scope::Transaction);
}

const GroundInstance& Executor::load(const TestCase& test, const Datum& clock, const Mutant* mutant) {
  const bool replaces = mutant != nullptr && !changesStatement(mutant);
  loadRows(test, clock, replaces ? replacing(subject.program().codeOf(mutant->site), textWith(*mutant)) : "", false);
  return ground_;
}

void Executor::reload(const TestCase& test, const Datum& clock) {
  if (!trial_ || (test.grounding.relative && clock != clock_)) load(test, clock);
}

void Executor::unload() {
  trial_.reset();
  replacedBytes_ = 0;
  const size_t undone = std::exchange(loadsSinceUnload, 0);
  if (!std::exchange(hasCopies_, false)) return;
  tryToRun(database_, "ROLLBACK");
  if (undone < kLoadsWorthVacuum) return;
  Strings tables{"pg_catalog.pg_proc"};
  for (const auto& [id, rows] : subject.flow().rowsInputs) tables.push_back(subject.schema().tables[id].sql);
  const std::string& role = subject.services.context.role;
  tryToRun(database_, "SET ROLE NONE");
  tryToRun(database_, "VACUUM " + join(tables, ", "));
  if (!role.empty()) tryToRun(database_, "SET ROLE " + quoteIdentifier(role));
}

bool Executor::changesStatement(const Mutant* mutant) const {
  return mutant != nullptr && (!mutant->isInCode() || subject.program().codeOf(mutant->site).isStatement());
}

std::string Executor::textWith(const Mutant& mutant) const {
  return mutant.isInCode() ? rewritten(subject.program().codeOf(mutant.site), mutant.rewrites()) : mutant.sql;
}

Outcome Executor::observe(const Mutant* mutant) {
  work += workOfRun_;
  return changesStatement(mutant) ? observer_.withText(textWith(*mutant))->observe(*trial_, parameters_)
                                  : observer_.observe(*trial_, parameters_);
}

Outcome Executor::observeUnderAnotherPlan() {
  work += workOfRun_;
  if (!replanned_) replanned_ = observer_.withText(joinMapped(statementsIn(subject.steps.sql), ";", forAnotherPlan));
  return replanned_->observe(*trial_, parameters_, kUnderAnotherPlan);
}

Tuples Executor::step(bool isUnderAnotherPlan) {
  const std::string& sql = subject.steps.sql;
  const std::string execute =
      trial_->prepare(statements_, isUnderAnotherPlan ? forAnotherPlan(sql) : sql, parameters_, subject.steps.types);
  return trial_->step((isUnderAnotherPlan ? kUnderAnotherPlan : "") + execute).rows;
}

void Executor::startTracing() {
  if (tracer_) return;
  unload();
  subject.pools();
  subject.innerStatements();
  tracer_.emplace(subject.program());
  quickObserver_.notesMoment = true;
}

Observer& Executor::quickObserverOf(const std::string& sql) {
  std::unique_ptr<Observer>& observer = otherObservers_[sql];
  if (!observer) observer = quickObserver_.withText(sql);
  observer->avoidsIndexes = true;
  return *observer;
}

Outcome Executor::observeQuickly(const Mutant* mutant) {
  work += workOfRun_;
  if (changesStatement(mutant)) return quickObserverOf(textWith(*mutant)).observe(*trial_, parameters_);
  Observer& observer = hasCopies_ ? quickObserverOf(tracedSql_) : quickObserver_;
  if (mutant == nullptr) return observer.observe(*trial_, parameters_);
  if (const std::string switching = hasCopies_ ? tracer_->switchingTo(*mutant) : ""; !switching.empty())
    return observer.observe(*trial_, parameters_, switching);
  // The code is planned twice more: with the mutant, and again without.
  const routine::Code& code = subject.program().codeOf(mutant->site);
  work += workOfRun_ + static_cast<double>(code.text.size()) / kBytesInUnit;
  replacedBytes_ += code.text.size();
  return observer.observe(*trial_, parameters_, replacing(code, textWith(*mutant)));
}

std::optional<Observation> Executor::run(const TestCase& test) {
  database_.checkDeadline();
  while (true) {
    loadRows(test, {}, "", tracer_.has_value());
    if (!keepsRules(*trial_, test, subject.schema())) throw SqlError("the rows break a rule", "", -1);
    if (tracer_ && tracedSql_.empty()) tracedSql_ = tracer_->statements();
    std::optional<Observation> seen = observeRun();
    if (!seen || !tracer_ || tracer_->accept(seen->trace, seen->outcome)) return seen;
    unload();
    tracedSql_.clear();
  }
}

std::optional<Observation> Executor::observeRun() {
  Observation seen;
  size_t reports = 0;
  const auto stopListening = [](Database* database) { database->onNotice = nullptr; };
  const std::unique_ptr<Database, decltype(stopListening)> listening(&database_);
  if (tracer_) {
    workOfRun_ = 0;
    database_.onNotice = [&](std::string_view notice) {
      seen.trace.note(notice, subject.program());
      ++reports;
    };
  }
  try {
    seen.outcome = observeQuickly();
  } catch (const SqlError& error) {
    seen.outcome.error = {error.state, error.what()};
  } catch (const TooLarge& error) {
    const std::vector<int>& last = seen.trace.lastSteps;
    limitNote = fmt::format(
        "{} was stopped on some rows: {}", last.empty() ? "the statement" : subject.program().codeOf(last[0]).title(),
        dynamic_cast<const StatementTimedOut*>(&error) != nullptr ? "it doesn't end in time" : error.what());
    ++runsIntoLimit;
    expected_.emplace();
    return {};
  }
  outcome_ = seen.outcome;
  if (!tracer_) return seen;
  workOfRun_ = kWorkOfRun + kWorkOfChange * static_cast<double>(seen.outcome.changes.size()) +
               (reports >= kManyReports ? kWorkOfManyReports : 0);
  for (const int branchId : seen.trace.branchIds) {
    const routine::Site& site = subject.program().sites[leafOf(branchId)];
    const int units = (site.span.end - site.span.begin) / kBytesInUnit;
    if (!site.condition) workOfRun_ += units;
  }
  work += workOfRun_;
  return seen;
}

std::optional<Outcome> Executor::outcomeOn(const TestCase& test) {
  try {
    return run(test) ? expected() : std::nullopt;
  } catch (const SqlError& error) {
    if (error.isAboutLimit()) ++runsIntoLimit;
    return {};
  } catch (const QueryError&) {
    return {};  // The grounder knows no value for a column.
  }
}

std::optional<Outcome>& Executor::expected() {
  if (expected_) return *expected_;
  if (!tracer_) return expected_.emplace(outcome_.error ? outcome_ : loosenedLike(outcome_, model));
  std::optional<Outcome>& own = expected_.emplace(outcome_);
  try {
    if (mayVary(subject.reach, subject.schema())) own = commonOutcome({outcome_, observeQuickly()});
  } catch (const std::runtime_error&) {
    own.reset();
  }
  if (own) own->ordered = seemsOrdered(*own, subject.reach);
  return own;
}

Executor::Effect Executor::tryMutant(const Mutant& mutant, bool onlyValues) {
  if (!trial_ || !expected()) return Effect::Survived;
  try {
    const Outcome outcome = observeQuickly(&mutant);
    Outcome reference = *expected();
    if (isInvalidCode(outcome) && !isInvalidCode(reference)) return Effect::Invalid;
    if (onlyValues) std::tie(reference.columns, reference.types) = std::tie(outcome.columns, outcome.types);
    return differences(reference, outcome).empty() ? Effect::Survived : Effect::Killed;
  } catch (const TooLarge&) {
    // Traced loops are bounded, so this has cost little.
    if (!tracer_) ++runsIntoLimit;
    return Effect::Killed;
  } catch (const SqlError&) {
    return Effect::Invalid;
  }
}

Reprinter& Executor::reprinter() { return reprinter_ ? *reprinter_ : reprinter_.emplace(*subject.query(), database_); }

Tuples Executor::reprintedRows(const Datum& clock, int tieBreak) {
  return reprinter().rows(*trial_, {parameters_, clock, tieBreak});
}

ProbeResult Executor::probe(const Datum& clock) {
  return reprinter().probe(*trial_, {parameters_, clock, subject.traits().hasOrder ? 1 : 0});
}

}  // namespace rowcover
