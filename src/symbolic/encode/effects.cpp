#include "symbolic/encode/effects.h"

#include "sql/bind.h"

namespace rowcover {
namespace {

ExprPtr differs(const ExprPtr& a, const ExprPtr& b) {
  const auto test = [](const char* words, const ExprPtr& value) {
    return call(words, fmt::format("(% {})", words), {value}, Type::boolean());
  };
  return logical(Expr::Op::Or, {test("is true", binary("<>", a, b, Type::boolean())),
                                binary("<>", test("is null", a), test("is null", b), Type::boolean())});
}

Query effectOf(const Write& write, const std::set<int>& columns, int firstId) {
  Exprs values{booleanConstant(write.event == kDelete),
               write.identity ? write.identity : constant({}, Type::named("text"))};
  Exprs changes{booleanConstant(write.event != kUpdate)};
  for (const int column : columns) {
    values.push_back(write.event == kDelete ? constant({}, write.table->columns[column].type) : write.after[column]);
    if (contains(write.updated, column)) changes.push_back(differs(write.before[column], write.after[column]));
  }
  const PlanPtr changed =
      make(Plan{.op = Plan::Op::Filter, .inputs = {write.rows}, .condition = logical(Expr::Op::Or, changes)});
  Plan project{.op = Plan::Op::Project, .inputs = {changed}};
  Query effect{.writes = {write}};
  for (const ExprPtr& value : values) {
    project.columns.push_back(firstId++);
    project.definitions.push_back({project.columns.back(), value});
    effect.outputs.push_back(columnRef(project.columns.back(), value->type));
  }
  effect.root = make(std::move(project));
  return effect;
}

}  // namespace

std::vector<Query> effectsOf(const Query& query, const Query& other) {
  std::vector<Query> effects;
  for (const Write& write : query.writes) {
    std::set<int> columns;
    for (const Query* side : {&query, &other}) {
      for (const Write& alike : side->writes) {
        if (alike.table != write.table) continue;
        columns.insert(alike.inserted.begin(), alike.inserted.end());
        columns.insert(alike.updated.begin(), alike.updated.end());
      }
    }
    // Below the ids of the other query, and far above this one's.
    constexpr int kIdsPerEffect = 2048;
    const int ceiling = (query.root->id / kSecondQueryIds + 1) * kSecondQueryIds;
    effects.push_back(effectOf(write, columns, ceiling - kIdsPerEffect * (static_cast<int>(effects.size()) + 1)));
  }
  return effects;
}

}  // namespace rowcover
