#include "symbolic/candidate/neighbours.h"

#include "symbolic/candidate/polish.h"

namespace rowcover {
namespace {

using Changes = smt::ModelEditor::Changes;

/// Each is evaluated for each cell. At most half of them are there for being readable.
constexpr size_t kMostValues = 60;

struct Edit {
  Origin origin;
  Changes changes;
  std::vector<size_t> meets;
};

/// The readable ones first, as they win a draw; then those on and beside a boundary.
Numbers valuesToTry(Term variable, const Rational& now, Universe& universe) {
  const smt::Variable& range = *variable->variable;
  if (variable->isBoolean) return {0, 1};
  const Meaning& meaning = universe.meaningOf(variable);
  Numbers values = readableValues(universe, variable, now, 0);
  values.resize(std::min(values.size(), kMostValues / 2));
  Numbers bounds = constantsAround(universe, meaning);
  bounds.insert(bounds.begin(), now);
  // A long IN list has room for its items, if not for their neighbours.
  if (bounds.size() * 3 > kMostValues / 2) append(values, bounds);
  for (const Rational& bound : bounds) append(values, Numbers{bound, bound + range.step, bound - range.step});
  append(values, range.choices);
  Numbers distinct;
  for (const Rational& value : values) {
    if (range.admits(value) && distinct.size() < kMostValues) addUnique(distinct, value);
  }
  return distinct;
}

std::vector<Value> cellsOf(Origin origin, Candidate& base, const ShapeSolver& solver, Universe& universe) {
  if (origin.table == Origin::kParameter) return {universe.parameter(origin.column)};
  const Table& table = universe.schema().tables[origin.table];
  std::vector<Value> cells;
  if (!universe.footprint().tables.contains(table.id) || !table.columns[origin.column].generatedSql.empty()) return {};
  for (const int slot : solver.encoder.slots().of(table)) {
    if (slot >= 0 && base.model.holds(universe.present(table, slot)))
      cells.push_back(universe.cell(table, slot, origin.column));
  }
  return cells;
}

/// The cells that hold the same key as `variable`, which can only change together.
Terms cellsAlike(Term variable, const smt::ModelEditor& editor, Universe& universe) {
  const Origin root = universe.classOf(universe.meaningOf(variable).origin);
  Terms alike;
  std::ranges::copy_if(editor.variables(), std::back_inserter(alike), [&](Term other) {
    const Meaning& meaning = universe.meaningOf(other);
    return meaning.role == Meaning::Role::Value && meaning.origin.table != Origin::kParameter &&
           universe.classOf(meaning.origin) == root && editor.valueOf(other) == editor.valueOf(variable);
  });
  return alike;
}

std::vector<Changes> changesOf(const Value& cell, const smt::ModelEditor& editor, Universe& universe) {
  const auto isFree = [&](Term term) { return contains(editor.variables(), term); };
  std::vector<Changes> all;
  if (isFree(cell.value)) {
    const Numbers values = valuesToTry(cell.value, editor.valueOf(cell.value), universe);
    for (const Rational& value : values) all.push_back({{cell.value, value}});
    const Terms alike = cellsAlike(cell.value, editor, universe);
    for (const Rational& value : alike.size() > 1 && contains(alike, cell.value) ? values : Numbers{})
      all.push_back(mapped(alike, [&](Term other) { return std::pair(other, value); }));
  }
  if (!isFree(cell.null)) return all;
  if (all.empty()) all.emplace_back();
  for (Changes& changes : all) changes.emplace_back(cell.null, 0);
  all.push_back({{cell.null, 1}});
  return all;
}

}  // namespace

std::vector<Neighbour> neighboursOf(Candidate& base, const std::vector<Origin>& origins, const Terms& formulas,
                                    ShapeSolver& solver, CandidateFinder& finder) {
  Universe& universe = finder.universe();
  smt::ModelEditor editor(solver.required, base.model.assignment(), formulas);
  std::vector<Edit> edits;
  for (const Origin origin : origins) {
    for (const Value& cell : cellsOf(origin, base, solver, universe)) {
      for (const Changes& changes : changesOf(cell, editor, universe)) {
        Edit edit{origin, changes};
        editor.tryToSet(changes, [&] {
          for (size_t i = 0; i < formulas.size(); ++i) {
            if (editor.holds(formulas[i])) edit.meets.push_back(i);
          }
          return false;
        });
        if (!edit.meets.empty()) edits.push_back(std::move(edit));
      }
    }
  }
  // A row can share a fixture with others, and a parameter can't.
  const auto merit = [](const Edit& edit) {
    return std::pair(!edit.meets.empty() && edit.origin.table != Origin::kParameter, edit.meets.size());
  };
  std::vector<Neighbour> neighbours;
  while (!edits.empty()) {
    const Edit best = *std::ranges::max_element(edits, {}, merit);
    if (best.meets.empty()) break;
    smt::Assignment assignment = base.model.assignment();
    for (const auto& [variable, value] : best.changes) assignment[variable->variable->index] = value;
    neighbours.push_back(
        {finder.candidateOf(solver.encoder, smt::Model(std::move(assignment))), best.origin, best.meets});
    for (Edit& edit : edits) std::erase_if(edit.meets, [&](size_t position) { return contains(best.meets, position); });
  }
  return neighbours;
}

Leeway leewayOf(Candidate& base, const std::vector<Origin>& origins, Terms kept, ShapeSolver& solver,
                CandidateFinder& finder) {
  Universe& universe = finder.universe();
  if (origins.empty()) return {base, base.instance, base.instance};
  append(kept, solver.required);
  smt::ModelEditor editor(kept, base.model.assignment());
  Changes lowest;
  Changes highest;
  for (const Origin origin : origins) {
    for (const Value& cell : cellsOf(origin, base, solver, universe)) {
      if (!contains(editor.variables(), cell.value) || base.model.holds(cell.null)) continue;
      const Rational own = editor.valueOf(cell.value);
      Numbers values = valuesToTry(cell.value, own, universe);
      std::erase_if(values,
                    [&](const Rational& value) { return value == own || !editor.tryToSet({{cell.value, value}}); });
      // The readable ones come first, and two others are enough.
      values.resize(std::min<size_t>(values.size(), 2));
      values.push_back(own);
      std::ranges::sort(values);
      editor.tryToSet({{cell.value, values[values.size() / 2]}});
      lowest.emplace_back(cell.value, values.front());
      highest.emplace_back(cell.value, values.back());
    }
  }
  const auto candidateWith = [&](const Changes& changes) {
    smt::ModelEditor own = editor;
    for (const auto& change : changes) own.tryToSet({change});
    return finder.candidateOf(solver.encoder, smt::Model(own.assignment()));
  };
  return {candidateWith({}), candidateWith(lowest).instance, candidateWith(highest).instance};
}

}  // namespace rowcover
