#include "coverage/variants.h"

#include <array>
#include <map>

#include "util/quote.h"

namespace rowcover {
namespace {

std::string shown(const ExprPtr& expr) { return expr->text.empty() ? "the value" : expr->text; }

ExprPtr withOperator(const Expr& expr, const std::string& symbol) {
  return binary(symbol, expr.args[0], expr.args[1], expr.type);
}

class Collector {
 public:
  explicit Collector(const Query& query) : query_(query) {}

  std::vector<Mistake> collect() {
    walk(query_.root, [&](const PlanPtr& plan) { visit(plan); });
    std::ranges::stable_sort(mistakes_, {}, &Mistake::goal);
    return std::move(mistakes_);
  }

 private:
  Mistake& add(const ExprPtr& from, const ExprPtr& to, std::string purpose) {
    return mistakes_.emplace_back(
        Mistake{.purpose = std::move(purpose), .build = [root = query_.root, from, to] {
                  return rewrite(root, {}, [&](const ExprPtr& expr) { return expr == from ? to : nullptr; });
                }});
  }

  Mistake& add(const PlanPtr& from, const PlanPtr& to, std::string purpose) {
    return mistakes_.emplace_back(
        Mistake{.purpose = std::move(purpose), .build = [root = query_.root, from, to] {
                  return rewrite(root, [&](const PlanPtr& plan) { return plan == from ? to : nullptr; }, {});
                }});
  }

  Mistake& change(const PlanPtr& plan, std::string purpose, const std::function<void(Plan&)>& edit) {
    Plan copy = *plan;
    edit(copy);
    return add(plan, make(std::move(copy)), std::move(purpose));
  }

  void visit(const PlanPtr& plan) {
    for (const ExprPtr& expr : expressionsOf(*plan)) visit(expr, false);
    for (size_t i = 0; i < plan->aggregations.size(); ++i) aggregation(plan, i);
    if (plan->text.empty()) return;
    if (plan->op == Plan::Op::Join) joinTypes(plan);
    if (plan->op == Plan::Op::Join) matches(plan);
    if (plan->op == Plan::Op::Aggregate) grouping(plan);
    if (plan->op == Plan::Op::Sort) sorting(plan);
    if (plan->op == Plan::Op::Append || plan->op == Plan::Op::Intersect || plan->op == Plan::Op::Except)
      setOperation(plan);
  }

  void visit(const ExprPtr& expr, bool negated) {
    if (!seen_.insert(expr.get()).second) return;
    if (expr->op == Expr::Op::Leaf) {
      outcomes(expr, negated);
      const Expr& test = *expr->args[0];
      if (isComparison(test)) boundaries(expr, test);
      if (test.op == Expr::Op::Call && isOneOf(test.name, {"~~", "!~~", "~~*", "!~~*"})) patterns(expr, test);
    }
    if (expr->op == Expr::Op::Call && !expr->text.empty()) calls(expr);
    for (const ExprPtr& arg : expr->args) visit(arg, negated != (expr->op == Expr::Op::Not));
  }

  void outcomes(const ExprPtr& leaf, bool negated) {
    const auto flip = [&](Truth outcome, const ExprPtr& replacement, bool keepsOut) {
      Mistake& mistake =
          add(leaf, replacement,
              fmt::format("[{}] is {}, and that alone {}", leaf->text, nameOf(outcome),
                          keepsOut ? "keeps a row out or changes the result" : "lets a row in or changes the result"));
      mistake.goal = keepsOut ? GoalKind::Miss : GoalKind::Edge;
      mistake.mark = mistake.needs = markOf(leaf->id, outcome);
    };
    const ExprPtr opposite = logical(Expr::Op::Not, {leaf});
    const auto unlessNull = [&](bool value) {
      return leaf->nullable ? logical(value ? Expr::Op::Or : Expr::Op::And, {leaf, opposite}) : booleanConstant(value);
    };
    flip(Truth::False, unlessNull(true), !negated);
    flip(Truth::True, unlessNull(false), negated);
    if (leaf->nullable)
      flip(Truth::Null, call("coalesce", "COALESCE(%, %)", {leaf, booleanConstant(!negated)}, Type::boolean()), true);
  }

  void boundaries(const ExprPtr& leaf, const Expr& test) {
    const std::string& symbol = test.name;
    if (test.args[0]->type.kind == Kind::Boolean) return;
    // Each of these turns only true into false, or only false into true.
    const auto instead = [&](const ExprPtr& other, Truth changed, const char* purpose) {
      add(leaf, other, fmt::format(fmt::runtime(purpose), leaf->text)).needs = markOf(leaf->id, changed);
    };
    if (symbol == "=" || symbol == "<>") {
      const Truth unequal = symbol == "=" ? Truth::False : Truth::True;
      instead(withOperator(test, symbol == "=" ? ">=" : "<"), unequal, "the left side of [{}] is the larger");
      instead(withOperator(test, symbol == "=" ? "<=" : ">"), unequal, "the left side of [{}] is the smaller");
      return;
    }
    const bool strict = symbol.size() == 1;
    instead(withOperator(test, strict ? symbol + "=" : symbol.substr(0, 1)), strict ? Truth::False : Truth::True,
            "a value is on the boundary of [{}]");
    if (!strict) instead(withOperator(test, "="), Truth::True, "a value is inside the boundary of [{}]");

    // Moving the boundary by one step shows only if a value is right next to it.
    const Type& type = test.args[0]->type;
    const bool exact =
        type.kind == Kind::Integer || type.kind == Kind::Date || (type.kind == Kind::Decimal && type.length > 0);
    const ExprPtr& bound = test.args[1];
    if (!exact || !bound->known || (type.kind == Kind::Date && bound->type.kind != Kind::Date)) return;
    const ExprPtr step = type.kind == Kind::Decimal ? constant(type.step().decimal(), Type::named("numeric"))
                                                    : constant("1", Type::named("integer"));
    const bool upwards = symbol.starts_with('<') != strict;
    instead(binary(symbol, test.args[0], binary(upwards ? "+" : "-", bound, step, bound->type), test.type),
            strict ? Truth::True : Truth::False, "a value is next to the boundary of [{}]");
  }

  void patterns(const ExprPtr& leaf, const Expr& test) {
    add(leaf, withOperator(test, test.name.ends_with('*') ? replaceAll(test.name, "*", "") : test.name + "*"),
        fmt::format("only upper and lower case decide [{}]", leaf->text));
    const ExprPtr& pattern = test.args[1];
    if (pattern->op != Expr::Op::Constant || !pattern->value || pattern->value->size() < 2) return;
    const std::string& text = *pattern->value;
    const auto with = [&](const std::string& other, const char* end) {
      add(leaf, binary(test.name, test.args[0], constant(other, pattern->type), test.type),
          fmt::format("the {} of the text decides [{}]", end, leaf->text));
    };
    with(text.starts_with('%') ? text.substr(1) : "%" + text, "start");
    with(text.ends_with('%') ? text.substr(0, text.size() - 1) : text + "%", "end");
  }

  void calls(const ExprPtr& expr) {
    static const std::map<std::string, std::string> kConfused = {{"+", "-"}, {"-", "+"}, {"*", "+"}, {"/", "*"}};
    if (expr->known) return;
    if (expr->args.size() == 2 && kConfused.contains(expr->name) && !expr->args[1]->type.isInstant() &&
        !expr->type.isPooled()) {
      add(expr, withOperator(*expr, kConfused.at(expr->name)),
          fmt::format("the {} in {} matters", expr->name, expr->text));
    }
    if (expr->name == "date_trunc" && expr->args.size() == 2 && expr->args[0]->value) {
      static const Strings kUnits = {"second", "minute", "hour", "day", "week", "month", "quarter", "year", "decade"};
      const auto unit =
          std::ranges::find(kUnits.begin() + 1, kUnits.end() - 1, lower(expr->args[0]->value.value_or("")));
      for (const int step : unit == kUnits.end() - 1 ? std::vector<int>{} : std::vector{-1, 1}) {
        Expr other = *expr;
        other.args[0] = constant(unit[step], {});
        add(expr, make(std::move(other)), fmt::format("{} differs from a cut to the {}", expr->text, unit[step]));
      }
    }
    if (isOneOf(expr->name, {"coalesce", "nullif", "greatest", "least", "abs"})) {
      add(expr, expr->args[0], fmt::format("{} differs from {}", expr->text, shown(expr->args[0])));
    }
  }

  void joinTypes(const PlanPtr& plan) {
    if (plan->condition->op == Expr::Op::Constant && plan->join == Plan::JoinType::Inner) return;
    const auto as = [&](Plan::JoinType type, const std::string& purpose, int leaf) {
      Mistake& mistake = change(plan, purpose, [&](Plan& copy) { copy.join = type; });
      mistake.goal = GoalKind::Miss;
      if (plan->join == Plan::JoinType::Inner) mistake.innerJoin = plan;
      mistake.mark = mistake.needs = leaf < 0 ? -1 : markOf(leaf, Truth::False);
    };
    const std::string unmatched = fmt::format("a row has no match in {}", plan->text);
    if (plan->join == Plan::JoinType::Inner) as(Plan::JoinType::Left, unmatched + " and is left out", -1);
    if (plan->keepsLeft())
      as(plan->keepsRight() ? Plan::JoinType::Right : Plan::JoinType::Inner, unmatched + " and is kept",
         plan->leaves[0]);
    if (plan->keepsRight()) {
      as(plan->keepsLeft() ? Plan::JoinType::Left : Plan::JoinType::Inner,
         fmt::format("a row of {} has no match and is kept", plan->text), plan->leaves[1]);
    }
  }

  /// In an anti-join no answer has a match, but a match is what keeps a row out.
  void matches(const PlanPtr& plan) {
    for (const int leaf : plan->leaves) {
      if (leaf < 0) continue;
      Mistake& mistake = change(plan, fmt::format("a match in {} changes the result", plan->text),
                                [](Plan& copy) { copy.condition = booleanConstant(false); });
      mistake.mark = mistake.needs = markOf(leaf, Truth::True);
    }
  }

  void grouping(const PlanPtr& plan) {
    if (plan->isDistinct) {
      add(plan, plan->inputs[0], fmt::format("{} removes a repeated row", plan->text));
      return;
    }
    for (size_t i = 0; i < plan->keys.size() && plan->groupingSets.empty(); ++i) {
      const ExprPtr key = plan->keys[i];
      const bool hasMinimum = key->type.kind != Kind::Other && key->type.kind != Kind::Boolean;
      if (key->text.empty() || !hasMinimum) continue;
      change(plan, fmt::format("only {} sets two groups apart", key->text), [&](Plan& copy) {
        copy.keys.erase(copy.keys.begin() + static_cast<int>(i));
        copy.aggregations.push_back(
            {.column = key->id, .type = key->type, .name = "min", .function = "min", .args = {key}});
      }).needsAnswer = true;
    }
  }

  void aggregation(const PlanPtr& plan, size_t index) {
    static const std::multimap<std::string, std::string> kConfused = {
        {"min", "max"},         {"max", "min"},          {"sum", "max"},          {"avg", "max"},
        {"avg", "sum"},         {"bool_and", "bool_or"}, {"bool_or", "bool_and"}, {"rank", "row_number"},
        {"rank", "dense_rank"}, {"dense_rank", "rank"},  {"lag", "lead"},         {"lead", "lag"}};
    const Aggregation& call = plan->aggregations[index];
    if (call.text.empty()) return;
    const auto edit = [&](const std::string& purpose, const std::function<void(Aggregation&)>& apply) {
      change(plan, purpose, [&](Plan& copy) { apply(copy.aggregations[index]); }).needsAnswer = plan->keys.empty();
    };
    for (auto [other, end] = kConfused.equal_range(call.name); other != end; ++other) {
      const std::string name = other->second;
      edit(fmt::format("{} differs from {}", call.text, name),
           [&](Aggregation& copy) { copy.name = copy.function = name; });
    }
    const bool grouped = plan->op == Plan::Op::Aggregate;
    if (grouped && !call.args.empty() &&
        (call.distinct || call.dependsOnOrder() || isOneOf(call.name, {"count", "sum", "avg"}))) {
      edit(fmt::format("a value repeats in {}", call.text), [](Aggregation& copy) {
        copy.distinct = !copy.distinct;
        copy.order.clear();
      });
    }
    if (call.name == "count" && !call.args.empty() && !call.distinct && call.args[0]->nullable) {
      edit(fmt::format("{} skips a NULL", call.text), [](Aggregation& copy) { copy.args.clear(); });
    }
    if (call.name == "count" && call.args.empty()) {
      edit(fmt::format("{} counts several rows", call.text), [](Aggregation& copy) {
        copy.name = copy.function = "max";
        copy.args = {constant("1", Type::named("bigint"))};
      });
    }
    if (!call.partition.empty())
      edit(fmt::format("{} has several partitions", call.text), [](Aggregation& copy) { copy.partition.clear(); });
    for (const auto keys : {&Aggregation::order, &Aggregation::windowOrder}) {
      for (size_t i = 0; i < (call.*keys).size(); ++i) {
        edit(fmt::format("the order of {} matters in {}", (call.*keys)[i].text, call.text),
             [&](Aggregation& copy) { reverse((copy.*keys)[i]); });
      }
    }
  }

  static void reverse(SortKey& key) { key.descending = !key.descending; }

  void sorting(const PlanPtr& plan) {
    const bool shows = plan == query_.root && query_.returnsRows;
    for (size_t i = 0; i < plan->order.size() && (shows || plan->cutsRows()); ++i) {
      const SortKey& key = plan->order[i];
      change(plan, fmt::format("{} decides the order", key.text), [&](Plan& copy) {
        reverse(copy.order[i]);
      }).reorders = shows;
      if (!key.expr->nullable || i > 0) continue;
      change(plan, fmt::format("a NULL in {} has its place in the order", key.text), [&](Plan& copy) {
        copy.order[i].nullsFirst = !key.nullsFirst;
      }).reorders = shows;
    }
    if (plan->limit) change(plan, "the LIMIT cuts", [](Plan& copy) { copy.limit = nullptr; });
    if (plan->offset) change(plan, "the OFFSET skips a row", [](Plan& copy) { copy.offset = nullptr; });
    if (!plan->distinctOn.empty())
      change(plan, "DISTINCT ON removes a row", [](Plan& copy) { copy.distinctOn.clear(); });
  }

  void setOperation(const PlanPtr& plan) {
    if (plan->op != Plan::Op::Append) {
      change(plan, fmt::format("a row repeats in {}", plan->text),
             [](Plan& copy) { copy.keepsDuplicates = !copy.keepsDuplicates; });
      change(plan, fmt::format("{} keeps a row out", plan->text), [](Plan& copy) {
        copy.op = Plan::Op::Except;
        copy.inputs[1] = make(Plan{.op = Plan::Op::Filter,
                                   .inputs = {copy.inputs[1]},
                                   .columns = copy.inputs[1]->columns,
                                   .condition = booleanConstant(false)});
      }).goal = GoalKind::Miss;
    } else if (plan->keepsDuplicates) {
      Plan distinct{.op = Plan::Op::Aggregate, .inputs = {plan}, .isDistinct = true};
      for (size_t i = 0; i < plan->columns.size(); ++i)
        distinct.keys.push_back(columnRef(plan->columns[i], plan->types[i]));
      add(plan, make(std::move(distinct)), "UNION ALL keeps a repeated row");
    }
  }

  const Query& query_;
  std::set<const Expr*> seen_;
  std::vector<Mistake> mistakes_;
};

}  // namespace

std::string nameOf(GoalKind goal) {
  return std::array{"solution", "miss", "edge", "counterexample"}.at(static_cast<size_t>(goal));
}

GoalKind goalKindNamed(const std::string& name) {
  for (const GoalKind goal : {GoalKind::Solution, GoalKind::Miss, GoalKind::Counterexample}) {
    if (nameOf(goal) == name) return goal;
  }
  return GoalKind::Edge;
}

std::vector<Mistake> mistakesOf(const Query& query) { return Collector(query).collect(); }

}  // namespace rowcover
