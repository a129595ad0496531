#include "symbolic/smt/implicant.h"

#include <unordered_set>

#include "base/text.h"

namespace rowcover::smt {
namespace {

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

std::vector<Literal> implicant(Term formula, Model& model) {
  Explainer explainer(model);
  explainer.explain(formula);
  return std::move(explainer.literals);
}

}  // namespace rowcover::smt
