#include "calculus/drc/enumeration/neighbours.h"

#include "symbolic/candidate/polish.h"

namespace rowcover {
namespace {

/// One value for each way in which a cell can compare with the constants and the other cells of its class.
Numbers valuesToTry(Universe& universe, smt::ModelEditor& editor, Term cell) {
  if (cell->isBoolean) return {0, 1};
  if (!cell->variable->choices.empty()) return cell->variable->choices;
  const Meaning& meaning = universe.meaningOf(cell);
  const Origin own = universe.classOf(meaning.origin);
  Numbers landmarks = constantsAround(universe, meaning);
  for (const Term other : editor.variables()) {
    const Meaning& role = universe.meaningOf(other);
    if (other != cell && role.role == Meaning::Role::Value && universe.classOf(role.origin) == own)
      addUnique(landmarks, editor.valueOf(other));
  }
  Numbers values;
  for (const Rational& landmark : landmarks) {
    for (const int steps : {-1, 0, 1}) addUnique(values, landmark + cell->variable->step * steps);
  }
  return values;
}

}  // namespace

std::vector<smt::Assignment> neighbours(Universe& universe, const Terms& kept, const smt::Assignment& start,
                                        const Terms& watched, std::set<std::vector<bool>>& known) {
  smt::ModelEditor editor(kept, start, watched);
  std::vector<smt::Assignment> found;
  std::vector<bool> truths(watched.size());
  const auto noteAndUndo = [&] {
    for (size_t i = 0; i < watched.size(); ++i) truths[i] = editor.holds(watched[i]);
    if (known.insert(truths).second) found.push_back(editor.assignment());
    return false;
  };
  for (const Term cell : editor.variables()) {
    if (universe.meaningOf(cell).role != Meaning::Role::Value) continue;
    const Rational now = editor.valueOf(cell);
    for (const Rational& value : valuesToTry(universe, editor, cell)) {
      if (value != now) editor.tryToSet({{cell, value}}, noteAndUndo);
    }
  }
  return found;
}

}  // namespace rowcover
