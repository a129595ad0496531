#include "model/mutants/list.h"

namespace rowcover {

Mutant& MutantList::add(const ExprPtr& from, const ExprPtr& to, std::string purpose) {
  Mutant& mutant = mutants_.emplace_back(
      Mutant{.purpose = std::move(purpose), .build = [root = query_.root, from, to] {
               return rewrite(root, {}, [&](const ExprPtr& expr) { return expr == from ? to : nullptr; });
             }});
  if (from->op != Expr::Op::Leaf) return mutant;
  std::shared_ptr<Alternatives>& alternatives = alternatives_[from.get()];
  if (!alternatives) alternatives = std::make_shared<Alternatives>(Alternatives{from});
  mutant.leaf = from->id;
  mutant.alternatives = alternatives;
  mutant.choice = alternatives->replacements.size();
  alternatives->replacements.push_back(to);
  return mutant;
}

Mutant& MutantList::add(const PlanPtr& from, const PlanPtr& to, std::string purpose) {
  return mutants_.emplace_back(Mutant{.purpose = std::move(purpose), .build = [root = query_.root, from, to] {
                                        return rewrite(
                                            root, [&](const PlanPtr& plan) { return plan == from ? to : nullptr; }, {});
                                      }});
}

Mutant& MutantList::change(const PlanPtr& plan, std::string purpose, const std::function<void(Plan&)>& edit) {
  Plan copy = *plan;
  edit(copy);
  return add(plan, make(std::move(copy)), std::move(purpose));
}

ExprPtr withOperator(const Expr& expr, const std::string& symbol) {
  return binary(symbol, expr.args[0], expr.args[1], expr.type);
}

}  // namespace rowcover
