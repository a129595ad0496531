#include "model/mutants/list.h"

// A set operation that treats repeats the other way, or keeps nothing out.
namespace rowcover {

void addSetMutants(const PlanPtr& plan, MutantList& list) {
  const bool isSetOperation =
      plan->op == Plan::Op::Append || plan->op == Plan::Op::Intersect || plan->op == Plan::Op::Except;
  if (!isSetOperation || plan->text.empty()) return;
  if (plan->op != Plan::Op::Append) {
    list.change(plan, fmt::format("guards against a lost or extra ALL, with a repeated row in {}", plan->text),
                [](Plan& copy) { copy.keepsDuplicates = !copy.keepsDuplicates; });
    list.change(plan, fmt::format("guards against losing {}, with a row that it keeps out", plan->text),
                [](Plan& copy) {
                  copy.op = Plan::Op::Except;
                  copy.inputs[1] = make(Plan{.op = Plan::Op::Filter,
                                             .inputs = {copy.inputs[1]},
                                             .columns = copy.inputs[1]->columns,
                                             .condition = booleanConstant(false)});
                })
        .goal = GoalKind::Miss;
  } else if (plan->keepsDuplicates) {
    Plan distinct{.op = Plan::Op::Aggregate, .inputs = {plan}, .isDistinct = true};
    for (size_t i = 0; i < plan->columns.size(); ++i)
      distinct.keys.push_back(columnRef(plan->columns[i], plan->types[i]));
    list.add(plan, make(std::move(distinct)), "guards against UNION in place of UNION ALL, with a repeated row");
  }
}

}  // namespace rowcover
