#include "calculus/drc/program.h"

#include <optional>

namespace rowcover::drc {
namespace {

using Formulas = std::vector<Formula>;

Step finished(Step step) {
  std::set<int> reads = step.leaf.freeVariables();
  for (const Step& child : step.children) reads.insert(child.reads.begin(), child.reads.end());
  for (const int variable : step.variables) reads.erase(variable);
  step.reads.assign(reads.begin(), reads.end());
  return step;
}

Step negation(Step step) { return finished({.op = Step::Op::Not, .children = {std::move(step)}}); }

std::vector<int> among(const std::set<int>& wanted, const Formula& formula) {
  std::vector<int> found;
  for (const int variable : formula.freeVariables()) {
    if (wanted.contains(variable)) found.push_back(variable);
  }
  return found;
}

bool isGuard(const Formula& formula) { return formula.op == Formula::Op::Atom && formula.positive; }

void addConjuncts(const Formula& formula, Formulas& conjuncts) {
  if (formula.op != Formula::Op::And) return conjuncts.push_back(formula);
  for (const Formula& child : formula.children) addConjuncts(child, conjuncts);
}

/// The atoms that must hold wherever the formula does.
void addGuards(const Formula& formula, Formulas& guards) {
  if (isGuard(formula)) guards.push_back(formula);
  if (formula.op != Formula::Op::And && formula.op != Formula::Op::Exists) return;
  for (const Formula& child : formula.children) addGuards(child, guards);
}

Step stepOf(const Formula& formula);
Step some(std::set<int> unbound, Formulas conjuncts);

/// Conjuncts that share unbound variables.
Step someConnected(std::set<int> unbound, Formulas conjuncts) {
  if (conjuncts.size() == 1 && conjuncts[0].op == Formula::Op::Or) {
    return finished({.op = Step::Op::Any, .children = mapped(conjuncts[0].children, [&](const Formula& option) {
                                            return some(unbound, {option});
                                          })});
  }
  const auto guard = std::ranges::find_if(conjuncts, isGuard);
  const auto nested = std::ranges::find(conjuncts, Formula::Op::Exists, &Formula::op);
  if (guard == conjuncts.end() && nested != conjuncts.end()) {
    unbound.insert(nested->variables.begin(), nested->variables.end());
    *nested = Formula(nested->children[0]);
    return some(std::move(unbound), std::move(conjuncts));
  }
  Step step{.op = Step::Op::SomeValue, .variables = {*unbound.begin()}};
  if (guard != conjuncts.end()) {
    step = {.op = Step::Op::SomeRow, .leaf = *guard, .variables = among(unbound, *guard)};
    conjuncts.erase(guard);
  }
  for (const int variable : step.variables) unbound.erase(variable);
  step.children = some(std::move(unbound), std::move(conjuncts)).children;
  return finished(std::move(step));
}

/// Some values of `unbound` make all conjuncts true. Independent parts are kept apart, so their costs add up rather
/// than multiply.
Step some(std::set<int> unbound, Formulas conjuncts) {
  Formulas rest;
  for (const Formula& conjunct : conjuncts) addConjuncts(conjunct, rest);
  Step all;
  while (!rest.empty()) {
    conjuncts = {rest.front()};
    rest.erase(rest.begin());
    std::set<int> shared;
    for (size_t i = 0; i < conjuncts.size(); ++i) {
      for (const int variable : among(unbound, conjuncts[i])) shared.insert(unbound.extract(variable));
      const auto joining =
          std::ranges::stable_partition(rest, [&](const Formula& other) { return among(shared, other).empty(); });
      append(conjuncts, joining);
      rest.erase(joining.begin(), joining.end());
    }
    all.children.push_back(shared.empty() ? stepOf(conjuncts[0]) : someConnected(shared, conjuncts));
  }
  for (const int unused : unbound) all.children.push_back({.op = Step::Op::SomeValue, .variables = {unused}});
  return finished(std::move(all));
}

Step stepOf(const Formula& formula) {
  if (formula.isLeaf()) {
    const Step step =
        finished({.op = formula.op == Formula::Op::Atom ? Step::Op::SomeRow : Step::Op::Test, .leaf = formula});
    return formula.positive ? step : negation(step);
  }
  if (formula.op == Formula::Op::Forall) return negation(stepOf(negated(formula)));
  if (formula.op == Formula::Op::Exists)
    return some({formula.variables.begin(), formula.variables.end()}, formula.children);
  return finished({.op = formula.op == Formula::Op::And ? Step::Op::All : Step::Op::Any,
                   .children = mapped(formula.children, stepOf)});
}

/// For a step that looks for values of several variables with which an atom fails: those variables and the atom.
std::optional<Step> missingRowIn(const Step& step) {
  Step row{.op = Step::Op::SomeRow};
  const Step* inner = &step;
  for (; inner->op == Step::Op::SomeValue && inner->children.size() == 1; inner = inner->children.data())
    row.variables.push_back(inner->variables[0]);
  if (inner->op != Step::Op::Not || inner->children[0].op != Step::Op::SomeRow) return {};
  const Step& atom = inner->children[0];
  if (!atom.variables.empty() || !atom.children.empty()) return {};
  row.leaf = atom.leaf;
  return row;
}

// Rows fill the whole product of the domains if there is one, and a change to one value always gives another. So it is
// enough to look next to the rows, rather than at every combination.
Step withoutProducts(Step step) {
  constexpr size_t kFewestVariables = 3;
  const std::optional<Step> row = missingRowIn(step);
  if (!row || row->variables.size() < kFewestVariables) {
    for (Step& child : step.children) child = withoutProducts(std::move(child));
    return step;
  }
  const Step fails = negation(finished({.op = Step::Op::SomeRow, .leaf = row->leaf}));
  Step noRow{.children = {negation(finished(*row))}};
  Step ways{.op = Step::Op::Any};
  for (const int variable : row->variables) {
    noRow.children.push_back({.op = Step::Op::SomeValue, .variables = {variable}});
    Step beside = *row;
    beside.children = {finished({.op = Step::Op::SomeValue, .children = {fails}, .variables = {variable}})};
    ways.children.push_back(finished(std::move(beside)));
  }
  ways.children.push_back(finished(std::move(noRow)));
  return finished(std::move(ways));
}

}  // namespace

Program forSolver(Program program) {
  program.isAnswer = withoutProducts(std::move(program.isAnswer));
  for (Step& covers : program.covers) covers = withoutProducts(std::move(covers));
  return program;
}

Program compile(const Query& query) {
  Program program{.isAnswer = stepOf(query.formula)};
  Formulas guards;
  addGuards(query.formula, guards);
  for (std::set<int> unbound(query.outputs.begin(), query.outputs.end()); !unbound.empty();) {
    const auto best =
        std::ranges::max_element(guards, {}, [&](const Formula& guard) { return among(unbound, guard).size(); });
    Step source{.op = Step::Op::SomeValue, .variables = {*unbound.begin()}};
    if (best != guards.end() && !among(unbound, *best).empty()) {
      source = {.op = Step::Op::SomeRow, .leaf = *best, .variables = among(unbound, *best)};
      for (Argument& argument : source.leaf.arguments) {
        if (!unbound.contains(argument.variable)) argument = {};
      }
    }
    for (const int variable : source.variables) unbound.erase(variable);
    program.sources.push_back(std::move(source));
  }
  for (const auto& [leaf, enclosing] : leavesOf(query.formula))
    program.covers.push_back(some({enclosing.begin(), enclosing.end()}, {*leaf}));
  return program;
}

}  // namespace rowcover::drc
