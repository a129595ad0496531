#include "symbolic/candidate/finder.h"

#include <utility>

#include "base/error.h"
#include "symbolic/candidate/polish.h"
#include "symbolic/encode/constraints.h"

namespace rowcover {
namespace {

/// In Z3's units, about three seconds. The few queries that use it up gain little from more.
constexpr double kWorkPerQuery = 25e6;
/// A goal that has a model nearly always shows it within this.
constexpr double kWorkPerCheck = 1.5e6;

bool anyHasSums(const std::vector<const Query*>& queries) {
  bool found = false;
  for (const Query* query : queries) {
    walk(query->root, [&](const PlanPtr& plan) {
      for (const Aggregation& call : plan->aggregations) found = found || isOneOf(call.name, {"sum", "avg"});
    });
  }
  return found;
}

}  // namespace

ShapeSolver::ShapeSolver(Encoder own, smt::Engine& engine, unsigned workPerCheck)
    : encoder(std::move(own)), rows(encoder.slots().presences()), solver(engine, workPerCheck) {
  require(constraintsOn(encoder));
}

void ShapeSolver::require(Term formula) {
  required.push_back(formula);
  solver.require(formula);
}

void ShapeSolver::shareTermsSoFar() {
  sharedBelow = static_cast<uint32_t>(smt::Arena::current().size());
  solver.shareTermsBelow(sharedBelow);
}

CandidateFinder::CandidateFinder(std::vector<const Query*> queries, const BindContext& context,
                                 const PinnedParameters& pinned, const SearchSettings& settings)
    : queries_(std::move(queries)),
      context_(context),
      universe_(queries_, context, pinned, settings.seed),
      workPerCheck_(static_cast<unsigned>(std::min(kWorkPerCheck * settings.effort, 4e9))),
      hasSums_(anyHasSums(queries_)),
      budget_(static_cast<uint64_t>(kWorkPerQuery * settings.effort), settings.timeout),
      engine_(budget_, hasSums_) {
  smt::Arena::current().watch([this] {
    if (budget_.timedOut()) throw TimeRanOut();
  });
}

void CandidateFinder::chargeForTerms() {
  constexpr size_t kWorkPerTerm = 40;
  const size_t terms = smt::Arena::current().size();
  budget_.spend(kWorkPerTerm * (terms - std::exchange(termsCharged_, terms)));
}

ShapeSolver& CandidateFinder::solverFor(const Shape& shape, bool exact) {
  std::unique_ptr<ShapeSolver>& solver =
      solvers_[fmt::format("{} {} {} {} {} {} {}", shape.extraRows, shape.rowsPerTable, shape.widestJoin, shape.copies,
                           shape.spread, shape.sharesParents, exact)];
  if (!solver)
    solver = std::make_unique<ShapeSolver>(Encoder(universe_, queries_, shape, exact), engine_, workPerCheck_);
  return *solver;
}

smt::Assignment CandidateFinder::withNulls(Encoder& encoder, smt::ModelEditor& editor) {
  Terms unread;
  for (const auto& [id, use] : universe_.footprint().tables) {
    for (const int slot : encoder.slots().of(*use.table)) {
      for (const int column : use.live) {
        if (slot < 0 || !use.table->columns[column].generatedSql.empty()) continue;
        const Term null = universe_.cell(*use.table, slot, column).null;
        if (contains(editor.variables(), null)) {
          editor.tryToSet({{null, 1}});
        } else if (null->op == smt::Op::Variable) {
          unread.push_back(null);
        }
      }
    }
  }
  smt::Assignment assignment = editor.assignment();
  for (const Term null : unread) assignment[null->variable->index] = 1;
  return assignment;
}

Candidate CandidateFinder::candidateOf(Encoder& encoder, smt::SolverResult result, const FindOptions& options) {
  append(result.holding, options.kept);
  smt::ModelEditor editor(result.holding, std::move(result.assignment));
  polishValues(universe_, editor, options.tries);
  return candidateOf(encoder, smt::Model(options.prefersNulls ? withNulls(encoder, editor) : editor.assignment()));
}

Candidate CandidateFinder::candidateOf(Encoder& encoder, smt::Model model) {
  CInstance instance = exampleWorld(encoder, model);
  return {std::move(model), std::move(instance), encoder.shape()};
}

Entry CandidateFinder::entryFor(const Value& value, Origin origin, smt::Model& model) {
  if (model.holds(value.null)) return {};
  const Rational code = model.valueOf(value.value);
  const Type& type = universe_.typeOf(origin);
  Entry entry{.example = universe_.codec().decode(type, code)};
  const Hints& hints = universe_.hints(origin);
  if (!type.isInstant() || hints.clockBounds.empty()) return entry;
  // A time keeps its distance from the nearest constant, which is a fixed date or moves with the clock.
  std::optional<Rational> nearest;
  for (const ExprPtr& constant : hints.constants) {
    if (!constant->type.isInstant() || !constant->value) continue;
    const Rational offset = code - universe_.constant(constant->value, constant->type).value->value;
    if (nearest && nearest->abs() <= offset.abs()) continue;
    nearest = entry.clockOffset = offset;
    entry.clockBound = constant->readsClock ? constant : nullptr;
  }
  return entry;
}

CInstance CandidateFinder::exampleWorld(Encoder& encoder, smt::Model& model) {
  CInstance instance;
  for (const auto& [id, use] : universe_.footprint().tables) {
    const Table& table = *use.table;
    for (const int slot : encoder.slots().of(table)) {
      if (slot < 0 || !model.holds(universe_.present(table, slot))) continue;
      InstanceRow& row = instance.rows.emplace_back(InstanceRow{&table});
      for (const int column : use.live) {
        if (!table.columns[column].generatedSql.empty()) continue;
        const Entry entry = entryFor(universe_.cell(table, slot, column), {id, column}, model);
        if (entry.example || use.read.contains(column) || !table.columns[column].defaultSql.empty())
          row.cells[column] = entry;
      }
      if (slot != 0 || !model.holds(encoder.slots().isCopied(table))) continue;
      row.copies = encoder.shape().copies;
      row.varied = encoder.slots().variedInCopies(table);
    }
  }
  for (int i = 0; i < static_cast<int>(universe_.parameterCount()); ++i) {
    instance.parameters.push_back(entryFor(universe_.parameter(i), {Origin::kParameter, i}, model));
  }
  return instance;
}

Encoder CandidateFinder::encoderFor(Candidate& candidate, bool exact) {
  Shape shape = candidate.shape;
  constexpr size_t kAllCombinations = 4096;  // Of the few rows that a candidate has.
  shape.widestJoin = kAllCombinations;
  Encoder encoder(universe_, queries_, shape, exact);
  encoder.slots().keep(
      [&](const Table& table, int slot) { return candidate.model.holds(universe_.present(table, slot)); });
  return encoder;
}

Terms CandidateFinder::valuesIn(Candidate& candidate, const ShapeSolver& solver) {
  Terms values;
  const auto add = [&](Term variable) {
    if (variable.isConstant()) return;
    values.push_back(variable->isBoolean ? (candidate.model.holds(variable) ? variable : !variable)
                                         : equal(variable, smt::number(candidate.model.valueOf(variable))));
  };
  for (const auto& [id, use] : universe_.footprint().tables) {
    for (const int slot : solver.encoder.slots().of(*use.table)) {
      if (slot < 0 || !candidate.model.holds(universe_.present(*use.table, slot))) continue;
      add(universe_.present(*use.table, slot));
      for (const int column : use.live) {
        if (!use.table->columns[column].generatedSql.empty()) continue;
        const Value cell = universe_.cell(*use.table, slot, column);
        add(cell.null);
        if (!candidate.model.holds(cell.null)) add(cell.value);
      }
    }
  }
  return values;
}

Strings CandidateFinder::tableNames() const {
  return mapped(universe_.footprint().tables, [](const auto& entry) { return entry.second.table->sql; });
}

}  // namespace rowcover
