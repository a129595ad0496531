#include "engine/breeding/tracer.h"

#include "base/error.h"
#include "base/quote.h"
#include "engine/editing/rules.h"
#include "execution/compare.h"
#include "execution/settle.h"

namespace rowcover::routine {
namespace {

/// A run on a few rows takes milliseconds, so this stops only code that never ends.
constexpr const char* kTimeout = "2s";
/// The bytes of SQL that PostgreSQL parses and plans in a unit of work.
constexpr size_t kBytesInUnit = 200;
constexpr size_t kWorkOfLoad = 4;
constexpr size_t kWorkOfRow = 2;
constexpr size_t kWorkOfRun = 3;
/// Reading a changed table before and after.
constexpr size_t kWorkOfChange = 4;

/// A condition on a catalog, or in a long loop, reports hundreds of times. The exact number depends on the plan.
constexpr size_t kManyReports = 200;
constexpr size_t kWorkOfManyReports = 100;

bool mayVary(const Program& program) {
  return program.reach.mayWrite() || std::ranges::any_of(program.reach.words, [&](const std::string& word) {
           return program.schema.volatiles.contains(word);
         });
}

}  // namespace

bool seemsOrdered(const Outcome& outcome, const Reach& reach) {
  return outcome.rows.size() > 1 && outcome.unstable.empty() && reach.words.contains("order") &&
         !reach.words.contains("random");
}

bool isInvalidCode(const Outcome& outcome) {
  const std::string state = outcome.sqlstate();
  return (state.starts_with("42") && state != "42501") || state == "0A000";
}

Tracer::Tracer(const Subject& subject, const Repeater& repeater)
    : subject_(subject), program_(subject.program), freshStart_(repeater.freshStart()) {}

void Tracer::open() {
  Database& database = subject_.database();
  database.run(
      fmt::format("BEGIN READ WRITE; SELECT set_config('statement_timeout', '{0}', true) WHERE "
                  "current_setting('statement_timeout')::interval NOT BETWEEN '1 ms' AND '{0}'",
                  kTimeout));
  isOpen_ = true;
  for (int code = 1; code < std::ssize(program_.codes); ++code) {
    const Code& own = program_.codes[code];
    const auto installs = [&] {
      work += own.text.size() / kBytesInUnit;
      try {
        database.run("SAVEPOINT copy; " + replacing(own, traced(program_, code, plainSteps_, seen_)) + "RELEASE copy");
        return true;
      } catch (const SqlError&) {
        database.run("ROLLBACK TO copy; RELEASE copy");
        return false;
      }
    };
    if (own.steps.empty() || untracedCodes_.contains(code) || installs()) continue;
    for (const Site& site : program_.sites) {
      if (site.code == code) plainSteps_.insert(site.stepSite);
    }
    if (!installs()) untracedCodes_.insert(code);
  }
}

void Tracer::close() {
  if (!std::exchange(isOpen_, false)) return;
  loaded_.trial.reset();
  Database& database = subject_.database();
  tryToRun(database, "ROLLBACK");
  // So few rows slow nothing down.
  constexpr size_t kLoadsWorthVacuum = 50;
  if (std::exchange(loadsSinceClose, 0) < kLoadsWorthVacuum) return;
  Strings tables{"pg_catalog.pg_proc"};
  for (const auto& [id, rows] : subject_.flow.rowsInputs) tables.push_back(program_.schema.tables[id].sql);
  tryToRun(database, "SET ROLE NONE");
  tryToRun(database, "VACUUM " + join(tables, ", "));
  if (!program_.role.empty()) tryToRun(database, "SET ROLE " + quoteIdentifier(program_.role));
}

std::optional<Run> Tracer::run(const World& world, bool isReversed) {
  const CInstance instance = instanceOf(world, subject_.flow);
  GroundingOptions options = groundingOf(world);
  options.reversed = isReversed;
  work += kWorkOfRow * world.rows.size();
  std::optional<Run> result = run(subject_.ground(instance, options).script, instance.parameterValues());
  if (loaded_.trial && !keepsRules(*loaded_.trial, instance, program_.schema))
    throw SqlError("the rows break a rule", "", -1);
  return result;
}

std::optional<Run> Tracer::run(const std::string& script, const Tuple& parameters) {
  while (true) {
    if (!isOpen_) open();
    work += kWorkOfLoad;
    ++loadsSinceClose;
    Trial::replace(loaded_.trial, subject_.database(), freshStart_ + script, program_.role, Trial::Scope::Savepoint);
    loaded_.parameters = parameters;
    std::optional<Run> result = observe();
    if (!result || !isInvalidCode(result->outcome)) return result;
    // The reports may be what PostgreSQL refuses.
    if (!plainSteps_.insert(result->trace.lastSteps.empty() ? 0 : result->trace.lastSteps[0]).second) return result;
    close();
    observer_.reset();
  }
}

std::optional<Run> Tracer::observe() {
  if (!observer_) {
    observer_ = subject_.observerOf(traced(program_, 0, plainSteps_, seen_));
    observer_->trustReach(readers_);
  }
  Database& database = subject_.database();
  Run result;
  bool hasEnded = true;
  size_t reports = 0;
  database.onNotice = [&](std::string_view notice) {
    result.trace.note(notice, program_);
    ++reports;
  };
  try {
    result.outcome = observer_->observe(*loaded_.trial, loaded_.parameters);
  } catch (const SqlError& error) {
    result.outcome.error = {error.state, error.what()};
  } catch (const TooLarge& error) {
    const Code& code = program_.codeOf(result.trace.lastSteps.empty() ? 0 : result.trace.lastSteps[0]);
    limitNote = fmt::format(
        "{} was stopped on some rows: {}", code.title(),
        dynamic_cast<const StatementTimedOut*>(&error) != nullptr ? "it doesn't end in time" : error.what());
    ++runsIntoLimit;
    hasEnded = false;
  } catch (...) {
    database.onNotice = nullptr;
    throw;
  }
  database.onNotice = nullptr;
  seen_.insert(result.trace.branchIds.begin(), result.trace.branchIds.end());
  loaded_.workOfRun = kWorkOfRun + kWorkOfChange * result.outcome.changes.size();
  if (reports >= kManyReports) loaded_.workOfRun += kWorkOfManyReports;
  for (const int branchId : result.trace.branchIds) {
    const Site& site = program_.sites[leafOf(branchId)];
    if (!site.condition) loaded_.workOfRun += (site.span.end - site.span.begin) / kBytesInUnit;
  }
  work += loaded_.workOfRun;
  loaded_.outcome = result.outcome;
  loaded_.expected.reset();
  return hasEnded ? std::optional(std::move(result)) : std::nullopt;
}

const std::optional<Outcome>& Tracer::expected() {
  if (loaded_.expected) return *loaded_.expected;
  std::optional<Outcome>& own = loaded_.expected.emplace(loaded_.outcome);
  if (mayVary(program_)) {
    work += loaded_.workOfRun;
    try {
      own = commonOutcome({loaded_.outcome, observer_->observe(*loaded_.trial, loaded_.parameters)});
    } catch (const std::runtime_error&) {
      own.reset();
    }
  }
  if (own) own->ordered = seemsOrdered(*own, program_.reach);
  return own;
}

Tracer::Effect Tracer::tryOut(const Slip& slip, bool onlyValues) {
  if (!expected()) return Effect::Missed;
  const Code& code = program_.codeOf(slip.site);
  // The code is planned twice more: with the mutant, and again without.
  work += 2 * loaded_.workOfRun + code.text.size() / kBytesInUnit;
  try {
    const std::string text = subject_.textWith(slip);
    if (code.isStatement() && !slipObservers_.contains(text)) slipObservers_.emplace(text, observer_->withText(text));
    const Outcome outcome = code.isStatement()
                                ? slipObservers_.at(text)->observe(*loaded_.trial, loaded_.parameters)
                                : observer_->observe(*loaded_.trial, loaded_.parameters, replacing(code, text));
    if (isInvalidCode(outcome) && !isInvalidCode(*expected())) return Effect::Invalid;
    const Strings lines =
        onlyValues ? differencesBetweenStatements(*expected(), outcome) : differences(*expected(), outcome);
    return lines.empty() ? Effect::Missed : Effect::Killed;
  } catch (const TooLarge&) {
    return Effect::Killed;
  } catch (const SqlError&) {
    return Effect::Invalid;
  }
}

bool Tracer::isTraced(int site) const {
  const Site& own = program_.sites[site];
  if (untracedCodes_.contains(own.code)) return false;
  if (own.condition) return own.span.begin >= 0 && own.condition->canBeWrapped && !plainSteps_.contains(own.stepSite);
  const bool hasCondition = site + 1 < std::ssize(program_.sites) && program_.sites[site + 1].condition;
  return program_.stepOf(site).start >= 0 ||
         (program_.stepOf(site).kind == Step::Kind::Test && hasCondition && isTraced(site + 1));
}

bool Tracer::mayShow(const Slip& slip, const Trace& trace) const {
  if (!isTraced(slip.site)) return slip.needs != Slip::Needs::Null && reached(trace, slip.site);
  switch (slip.needs) {
    case Slip::Needs::True:
      return trace.saw(slip.site, Truth::True);
    case Slip::Needs::False:
      return trace.saw(slip.site, Truth::False);
    case Slip::Needs::Null:
      return trace.saw(slip.site, Truth::Null);
    case Slip::Needs::Tie:
      return trace.ties.contains(slip.site);
    default:
      return trace.saw(slip.site);
  }
}

bool Tracer::reached(const Trace& trace, int site) const {
  const Site& own = program_.sites[site];
  if (isTraced(site)) return trace.saw(site);
  if (own.condition) return reached(trace, own.stepSite);
  return program_.codeOf(site).routine == nullptr || untracedCodes_.contains(own.code) ||
         trace.codes.contains(own.code);
}

}  // namespace rowcover::routine
