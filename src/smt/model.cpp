#include "smt/model.h"

#include <algorithm>
#include <set>
#include <unordered_set>

#include "util/text.h"

namespace rowcover::smt {
namespace {

Rational boolean(bool value) { return value ? 1 : 0; }

Rational assigned(const Assignment& assignment, Term variable) {
  const auto found = assignment.find(variable->variable->index);
  return found == assignment.end() ? variable->variable->preferred : found->second;
}

template <typename Argument>
Rational evaluate(Term term, const Assignment& assignment, Argument arg) {
  const size_t count = term->args.size();
  switch (term->op) {
    case Op::Constant:
      return term->value;
    case Op::Variable:
      return assigned(assignment, term);
    case Op::Not:
      return boolean(arg(0) == 0);
    case Op::And:
    case Op::Or:
      for (size_t i = 0; i < count; ++i) {
        if (arg(i) == boolean(term->op == Op::Or)) return boolean(term->op == Op::Or);
      }
      return boolean(term->op == Op::And);
    case Op::Ite:
      return arg(arg(0) != 0 ? 1 : 2);
    case Op::Equal:
      return boolean(arg(0) == arg(1));
    case Op::Less:
      return boolean(arg(0) < arg(1));
    case Op::Add:
    case Op::AtMost: {
      Rational total;
      for (size_t i = 0; i < count; ++i) total = total + arg(i);
      return term->op == Op::Add ? total : boolean(total <= term->value);
    }
    case Op::Scale:
      return arg(0) * term->value;
    case Op::Floor:
      return arg(0).floor();
    case Op::Apply: {
      Numbers arguments(count);
      for (size_t i = 0; i < count; ++i) arguments[i] = arg(i);
      return term->function->at(arguments);
    }
  }
  return 0;
}

class Explainer {
 public:
  explicit Explainer(Model& model) : model_(model) {}

  void explain(Term term) {
    if (term.isConstant() || !explained_.insert(term->id).second) return;
    const Terms& args = term->args;
    const bool holds = model_.holds(term);
    if (term->op == Op::Ite) {
      explain(args[0]);
      explain(args[model_.holds(args[0]) ? 1 : 2]);
    } else if ((term->op == Op::And || term->op == Op::Or) && holds == (term->op == Op::Or)) {
      explain(cheapest(term));
    } else if (term->op == Op::And || term->op == Op::Or || term->op == Op::Not || term->op == Op::AtMost) {
      for (const Term arg : args) explain(arg);
    } else if (const Term atom = withoutChoices(term); !atom.isConstant() && atoms_.insert(atom->id).second) {
      literals.push_back({atom, holds});
    }
  }

  std::vector<Literal> literals;

 private:
  /// Of the arguments that decide a junction, the one that adds the fewest conditions.
  Term cheapest(Term junction) {
    Term best;
    for (const Term arg : junction->args) {
      if (model_.holds(arg) != model_.holds(junction)) continue;
      if (explained_.contains(arg->id)) return arg;
      if (!best.exists() || cost(arg) < cost(best)) best = arg;
    }
    return best;
  }

  double cost(Term term) {
    if (const auto found = costs_.find(term->id); found != costs_.end()) return found->second;
    const bool isJunction = term->op == Op::And || term->op == Op::Or;
    double total = term->isBoolean && (term->op == Op::Equal || term->op == Op::Less || term->op == Op::Apply) ? 1 : 0;
    if (isJunction && model_.holds(term) == (term->op == Op::Or)) {
      total = cost(cheapest(term));
    } else if (term->op == Op::Ite) {
      total = cost(term->args[0]) + cost(term->args[model_.holds(term->args[0]) ? 1 : 2]);
    } else {
      for (const Term arg : term->args) total += cost(arg);
    }
    return costs_[term->id] = total;
  }

  Term withoutChoices(Term term) {
    if (term->op == Op::Ite) {
      explain(term->args[0]);
      return withoutChoices(term->args[model_.holds(term->args[0]) ? 1 : 2]);
    }
    const Terms args = mapped(term->args, [&](Term arg) { return withoutChoices(arg); });
    switch (term->op) {
      case Op::Equal:
        return equal(args[0], args[1]);
      case Op::Less:
        return less(args[0], args[1]);
      case Op::Add:
        return sum(args);
      case Op::Scale:
        return args[0] * term->value;
      case Op::Floor:
        return floor(args[0]);
      case Op::Apply:
        return smt::apply(term->function, args);
      default:
        return term;
    }
  }

  Model& model_;
  std::unordered_set<uint32_t> explained_;
  std::unordered_set<uint32_t> atoms_;
  std::unordered_map<uint32_t, double> costs_;
};

}  // namespace

Rational Model::valueOf(Term term) {
  if (term.isConstant()) return term->value;
  if (const auto found = known_.find(term->id); found != known_.end()) return found->second;
  const Rational value = evaluate(term, assignment_, [&](size_t i) { return valueOf(term->args[i]); });
  known_.emplace(term->id, value);
  return value;
}

ModelEditor::ModelEditor(Term formula, Assignment assignment) : assignment_(std::move(assignment)), nodes_{formula} {
  positions_.emplace(formula->id, 0);
  for (size_t i = 0; i < nodes_.size(); ++i) {
    for (const Term arg : nodes_[i]->args) {
      if (positions_.emplace(arg->id, 0).second) nodes_.push_back(arg);
    }
  }
  std::ranges::sort(nodes_, {}, [](Term term) { return term->id; });
  args_.resize(nodes_.size());
  users_.resize(nodes_.size());
  values_.resize(nodes_.size());
  for (uint32_t position = 0; position < nodes_.size(); ++position) {
    positions_[nodes_[position]->id] = position;
    for (const Term arg : nodes_[position]->args) {
      args_[position].push_back(positions_[arg->id]);
      users_[args_[position].back()].push_back(position);
    }
    values_[position] = compute(position);
    if (nodes_[position]->op == Op::Variable) variables_.push_back(nodes_[position]);
  }
}

Rational ModelEditor::compute(size_t position) const {
  return evaluate(nodes_[position], assignment_,
                  [&](size_t i) -> const Rational& { return values_[args_[position][i]]; });
}

Rational ModelEditor::valueOf(Term variable) const { return assigned(assignment_, variable); }

bool ModelEditor::tryToSet(const Changes& changes) {
  if (!std::ranges::all_of(changes, [](const auto& change) { return change.first->variable->admits(change.second); }))
    return false;
  std::vector<std::pair<uint32_t, Rational>> before;
  std::set<uint32_t> stale;
  const auto store = [&](uint32_t position, const Rational& value) {
    if (value == values_[position]) return;
    before.emplace_back(position, std::exchange(values_[position], value));
    stale.insert(users_[position].begin(), users_[position].end());
  };
  for (const auto& [variable, value] : changes) {
    if (const auto found = positions_.find(variable->id); found != positions_.end()) store(found->second, value);
  }
  while (!stale.empty()) {
    const uint32_t position = stale.extract(stale.begin()).value();
    store(position, compute(position));
  }
  if (values_.back() == 0) {
    for (auto undo = before.rbegin(); undo != before.rend(); ++undo) values_[undo->first] = undo->second;
    return false;
  }
  for (const auto& [variable, value] : changes) assignment_[variable->variable->index] = value;
  return true;
}

std::vector<Literal> implicant(Term formula, Model& model) {
  Explainer explainer(model);
  explainer.explain(formula);
  return std::move(explainer.literals);
}

}  // namespace rowcover::smt
