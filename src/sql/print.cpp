#include "sql/print.h"

#include "base/quote.h"
#include "sql/surroundings.h"

namespace rowcover {
namespace {

constexpr const char* kTieBreakSetting = "rowcover.tie_break";

std::string selectFrom(const Strings& items, const std::string& extra, const std::string& rest) {
  const std::string list = join(items, ", ") + (items.empty() && !extra.empty() ? extra.substr(1) : extra);
  return "SELECT " + list + rest;
}

/// An aggregate without groups that stands right above a sorted subquery gets its rows in that order.
std::vector<SortKey> orderOfInput(const Plan& aggregate, const std::vector<int>& visible) {
  const Plan* input = aggregate.inputs[0].get();
  while (input->op == Plan::Op::Project) input = input->inputs[0].get();

  const bool isKept = aggregate.keys.empty() && std::ranges::all_of(input->order, [&](const SortKey& key) {
                        return key.expr->op == Expr::Op::Column && contains(visible, key.expr->id);
                      });
  return isKept ? input->order : std::vector<SortKey>{};
}

}  // namespace

std::string settingClock(const Datum& clock) {
  return clock ? fmt::format("SET LOCAL {} = '{}'; ", kClockSetting, *clock) : "";
}

std::string settingTieBreak(int tieBreak) {
  return tieBreak == 0 ? "" : fmt::format("SET LOCAL {} = '{}'; ", kTieBreakSetting, tieBreak);
}

std::string typedLiteral(const Datum& value, const Type& type) {
  return type.isUnknown() ? quoteNullable(value) : fmt::format("CAST({} AS {})", quoteNullable(value), type.sql);
}

std::string fillForm(const Strings& form, const Strings& args) {
  std::string text = form[0];
  for (size_t i = 0; i < args.size(); ++i) text += args[i] + form[i + 1];
  return text;
}

std::string printExpression(const ExprPtr& expr, const PrintOptions& options) {
  return Printer(options, {}).expression(expr);
}

std::string printQuery(const Query& query, const PrintOptions& options) {
  Printer printer(options, usedColumns(query.root, query.outputs));
  const std::string outputs =
      joinMapped(query.outputs, ", ", [](const ExprPtr& out) { return Printer::column(out->id); });
  const std::string with = printer.withClause(query.root);
  const std::string from = printer.relation(query.root);
  return fmt::format("{}SELECT {} FROM {}{}", with, outputs, from, query.isOrdered() ? printer.order(*query.root) : "");
}

// A reprint may stand inside a routine, where c1 could well be a variable.
std::string Printer::column(int id) { return fmt::format("_{}", id); }

std::string Printer::columnList(const std::vector<int>& ids) { return joinMapped(ids, ", ", column); }

std::string Printer::freshName(char prefix) { return fmt::format("{}{}", prefix, ++names_); }

std::string Printer::derived(const std::string& select) { return "(" + select + ") " + freshName('t'); }

std::string Printer::expressions(const Exprs& exprs, std::string_view separator) {
  return joinMapped(exprs, separator, [&](const ExprPtr& expr) { return expression(expr); });
}

std::string Printer::expression(const ExprPtr& expr) {
  const Exprs& args = expr->args;
  switch (expr->op) {
    case Expr::Op::Column:
      return column(expr->id);
    case Expr::Op::Constant:
      return typedLiteral(expr->value, expr->type);
    case Expr::Op::Parameter:
      if (options_.parameters.empty()) return fmt::format("${}", expr->id + 1);
      return typedLiteral(options_.parameters[expr->id], expr->type);
    case Expr::Op::Now:
      if (options_.hasSettableClock) return fmt::format("current_setting('{}')::{}", kClockSetting, expr->type.sql);
      return options_.clock ? typedLiteral(options_.clock, expr->type) : "now()";
    case Expr::Op::Call:
      return fillForm(expr->form, mapped(args, [&](const ExprPtr& arg) { return expression(arg); }));
    case Expr::Op::And:
      return "(" + expressions(args, " AND ") + ")";
    case Expr::Op::Or:
      return "(" + expressions(args, " OR ") + ")";
    case Expr::Op::Not:
      return "(NOT " + expression(args[0]) + ")";
    case Expr::Op::Case: {
      std::string text = "CASE";
      for (size_t i = 0; i + 1 < args.size(); i += 2) text += " WHEN " + expressions({args[i], args[i + 1]}, " THEN ");
      return text + " ELSE " + expression(args.back()) + " END";
    }
    case Expr::Op::Leaf:
      return expression(args[0]);
    case Expr::Op::Exists:
      return "EXISTS (SELECT FROM " + relation(expr->plan) + ")";
    case Expr::Op::Any:
    case Expr::Op::Scalar: {
      const std::string select = "(SELECT " + expression(args[0]);
      const std::string whole = select + " FROM " + relation(expr->plan) + ")";
      return expr->op == Expr::Op::Any ? "(true = ANY " + whole + ")" : whole;
    }
  }
  return {};
}

std::string Printer::withClause(const PlanPtr& root) {
  std::vector<PlanPtr> plans;
  std::map<PlanPtr, int> uses;
  const auto onPlan = [&](const PlanPtr& plan) {
    plans.push_back(plan);
    for (const PlanPtr& input : plan->inputs) ++uses[input];
  };
  walk(root, onPlan, [&](const ExprPtr& expr) { ++uses[expr->plan]; });
  Strings entries;
  for (const PlanPtr& plan : plans) {
    if (uses[plan] < 2 || plan->inputs.empty() || !std::ranges::includes(outerReferences(root), outerReferences(plan)))
      continue;
    entries.push_back(fmt::format("rowcover_with_{} AS (SELECT * FROM {})", entries.size(), relation(plan)));
    withNames_[plan] = fmt::format("rowcover_with_{}", entries.size() - 1);
  }
  return entries.empty() ? "" : "WITH " + join(entries, ", ") + " ";
}

std::string Printer::relation(const PlanPtr& plan) {
  if (withNames_.contains(plan)) return withNames_.at(plan) + " " + freshName('t');
  return derived(select(*plan, mapped(plan->inputs, [&](const PlanPtr& input) { return relation(input); })));
}

std::string Printer::joined(const Plan& plan, Strings inputs) {
  std::string condition = expression(plan.condition);
  if (plan.join == Plan::JoinType::Full) {
    // PostgreSQL plans a FULL JOIN only if it has an equality, which a mutant may lack.
    const Strings keys{freshName('k'), freshName('k')};
    for (size_t i = 0; i < 2; ++i)
      inputs[i] = derived(fmt::format("SELECT *, 1 AS {} FROM {} OFFSET 0", keys[i], inputs[i]));
    condition += " AND " + join(keys, " = ");
  }
  const char* side = plan.join == Plan::JoinType::Full ? "FULL "
                     : plan.keepsLeft()                ? "LEFT "
                     : plan.keepsRight()               ? "RIGHT "
                                                       : "";
  return fmt::format("{} {}JOIN {}{} ON {}", inputs[0], side, plan.lateral ? "LATERAL " : "", inputs[1], condition);
}

std::string Printer::select(const Plan& plan, const Strings& inputs, const std::string& extra) {
  Strings items;
  switch (plan.op) {
    case Plan::Op::Unit:
      return selectFrom({}, extra, "");
    case Plan::Op::Scan:
      return scan(plan, extra);
    case Plan::Op::Function:
      return function(plan, extra);
    case Plan::Op::Filter:
      return selectFrom({"*"}, extra, " FROM " + inputs[0] + " WHERE " + expression(plan.condition));
    case Plan::Op::Project:
      if (plan.keepsInput) items.emplace_back("*");
      for (const Definition& defined : plan.definitions)
        items.push_back(expression(defined.expr) + " AS " + column(defined.column));
      return selectFrom(items, extra, " FROM " + inputs[0]);
    case Plan::Op::Join:
      return selectFrom({"*"}, extra, " FROM " + joined(plan, inputs));
    case Plan::Op::Aggregate:
      return aggregate(plan, inputs[0], extra);
    case Plan::Op::Window:
      items.emplace_back("*");
      for (const Aggregation& call : plan.aggregations)
        items.push_back(window(call, plan) + " AS " + column(call.column));
      return selectFrom(items, extra, " FROM " + inputs[0]);
    case Plan::Op::Sort:
      return sort(plan, inputs[0], extra);
    case Plan::Op::Append:
    case Plan::Op::Intersect:
    case Plan::Op::Except:
      return setOperation(plan, inputs);
    case Plan::Op::Recursive:
      return recursive(plan,
                       {recursiveArm(plan, 0) + " FROM " + inputs[0], recursiveArm(plan, 1) + " FROM " + inputs[1]});
    case Plan::Op::WorkTable:
      for (size_t i = 0; i < plan.columns.size(); ++i)
        items.push_back(fmt::format("w{} AS {}", i, column(plan.columns[i])));
      return selectFrom(items, extra, fmt::format(" FROM rowcover_{}", plan.id));
  }
  return {};
}

std::string Printer::scan(const Plan& plan, const std::string& extra) const {
  Strings items;
  for (size_t i = 0; i < plan.columns.size(); ++i) {
    if (!used_.contains(plan.columns[i])) continue;
    const bool identity = i == plan.table->columns.size();
    items.push_back((identity ? "t_.ctid::text || t_.tableoid" : "t_." + plan.table->columns[i].sql) + " AS " +
                    column(plan.columns[i]));
  }
  // Inside a routine, a bare column name might be a variable's as well.
  return selectFrom(items, extra, (plan.only ? " FROM ONLY " : " FROM ") + plan.table->sql + " t_");
}

std::string Printer::function(const Plan& plan, const std::string& extra) {
  const std::string calls =
      joinMapped(plan.definitions, ", ", [&](const Definition& call) { return expression(call.expr); });
  return selectFrom({"*"}, extra,
                    fmt::format(" FROM ROWS FROM ({}){} f({})", calls, plan.numbered ? " WITH ORDINALITY" : "",
                                columnList(plan.columns)));
}

std::string Printer::aggregate(const Plan& plan, const std::string& input, const std::string& extra) {
  const Strings keys = mapped(plan.keys, [&](const ExprPtr& key) { return expression(key); });
  Strings items = keys;
  for (const Aggregation& call : plan.aggregations)
    items.push_back(aggregation(call, plan) + " AS " + column(call.column));
  std::string groups = keys.empty() ? "()" : join(keys, ", ");
  if (!plan.groupingSets.empty()) {
    groups = "GROUPING SETS (" +
             joinMapped(plan.groupingSets, ", ",
                        [&](const std::vector<int>& set) {
                          return "(" + joinMapped(set, ", ", [&](int key) { return keys[key]; }) + ")";
                        }) +
             ")";
  }
  return selectFrom(items, extra, " FROM " + input + " GROUP BY " + groups);
}

std::string Printer::aggregation(const Aggregation& call, const Plan& plan) {
  const std::string args = expressions(call.args);
  if (call.name == "grouping") return "GROUPING(" + args + ")";
  std::string text =
      call.function + (call.distinct ? "(DISTINCT " : "(") + (call.name == "count" && args.empty() ? "*" : args);
  if (call.withinGroup) {
    text += ") WITHIN GROUP (" + sortKeys(call.order, {});
  } else {
    const bool breaksTies = plan.op == Plan::Op::Aggregate && call.dependsOnOrder() && !call.distinct;
    const bool inheritsOrder = breaksTies && call.order.empty();
    text += sortKeys(inheritsOrder ? orderOfInput(plan, visibleColumns(*plan.inputs[0])) : call.order,
                     breaksTies ? Strings{args} : Strings{});
  }
  return text + ")" + (call.filter ? " FILTER (WHERE " + expression(call.filter) + ")" : "");
}

std::string Printer::window(const Aggregation& call, const Plan& plan) {
  const Frame& frame = call.frame;
  const auto edge = [&](Frame::Edge kind, const ExprPtr& offset, const char* unbounded) -> std::string {
    if (kind == Frame::Edge::Unbounded) return unbounded;
    if (kind == Frame::Edge::Current) return "CURRENT ROW";
    return expression(offset) + (kind == Frame::Edge::Preceding ? " PRECEDING" : " FOLLOWING");
  };
  const bool byRows = frame.unit == Frame::Unit::Rows;
  const bool hasOffset = frame.startOffset || frame.endOffset;
  const bool breaksTies = byRows || (call.dependsOnOrder() && !hasOffset);
  const Strings tieBreakers = breaksTies ? mapped(visibleColumns(*plan.inputs[0]), column) : Strings{};
  // Without an order all rows are peers, and a tie-break must not shrink the frame.
  const bool wholePartition = call.windowOrder.empty() && !byRows;
  std::string text = aggregation(call, plan) + " OVER (";
  if (!call.partition.empty()) text += "PARTITION BY " + expressions(call.partition);
  const size_t number = breaksTies ? windowNumbers_.emplace(call.column, windowNumbers_.size()).first->second : 0;
  text += sortKeys(call.windowOrder, tieBreakers, options_.tieBreak == kAlternatingTieBreak && number % 2 == 1);
  text += byRows ? " ROWS" : frame.unit == Frame::Unit::Range ? " RANGE" : " GROUPS";
  text += " BETWEEN " +
          edge(wholePartition ? Frame::Edge::Unbounded : frame.start, frame.startOffset, "UNBOUNDED PRECEDING");
  text += " AND " + edge(wholePartition ? Frame::Edge::Unbounded : frame.end, frame.endOffset, "UNBOUNDED FOLLOWING");
  return text + (frame.exclusion.empty() ? "" : " EXCLUDE " + frame.exclusion) + ")";
}

std::string Printer::sortKeys(const std::vector<SortKey>& keys, const Strings& tieBreakers, bool turnsRound) {
  Strings items = mapped(keys, [&](const SortKey& key) {
    return expression(key.expr) + (key.descending ? " DESC" : "") + (key.nullsFirst ? " NULLS FIRST" : " NULLS LAST");
  });
  const std::string whole = fmt::format("ROW({})::text", join(tieBreakers, ", "));
  if (options_.tieBreak == kSettableTieBreak && !tieBreakers.empty()) {
    items.push_back(fmt::format("CASE current_setting('{}') WHEN '1' THEN {} END", kTieBreakSetting, whole));
    items.push_back(whole + " DESC");
  } else if (options_.tieBreak != 0 && !tieBreakers.empty()) {
    items.push_back(whole + (options_.tieBreak < 0 || turnsRound ? " DESC" : ""));
  }
  return items.empty() ? "" : " ORDER BY " + join(items, ", ");
}

std::string Printer::order(const Plan& sort) {
  std::vector<SortKey> keys = sort.order;
  // PostgreSQL wants the DISTINCT ON expressions ahead of a tie-break.
  for (const ExprPtr& key : sort.distinctOn) {
    if (std::ranges::none_of(keys, [&](const SortKey& other) { return other.expr->id == key->id; }))
      keys.push_back({key});
  }
  return sortKeys(keys, sort.withTies ? Strings{} : mapped(visibleColumns(sort), column));
}

std::string Printer::sort(const Plan& plan, const std::string& input, const std::string& extra) {
  const std::string distinct = plan.distinctOn.empty() ? "" : "DISTINCT ON (" + expressions(plan.distinctOn) + ") ";
  std::string rest = " FROM " + input + order(plan);
  if (plan.offset) rest += " OFFSET " + expression(plan.offset);
  if (plan.limit)
    rest += " FETCH FIRST (" + expression(plan.limit) + (plan.withTies ? ") ROWS WITH TIES" : ") ROWS ONLY");
  return selectFrom({distinct + "*"}, extra, rest);
}

std::string Printer::setOperation(const Plan& plan, const Strings& inputs) const {
  Strings arms;
  for (size_t i = 0; i < inputs.size(); ++i) {
    arms.push_back(fmt::format("SELECT {} FROM {}", columnList(plan.inputs[i]->columns), inputs[i]));
  }
  const char* keyword = plan.op == Plan::Op::Append   ? " UNION "
                        : plan.op == Plan::Op::Except ? " EXCEPT "
                                                      : " INTERSECT ";
  const bool all = plan.op == Plan::Op::Append || plan.keepsDuplicates;
  return fmt::format("SELECT * FROM ({}) s{}", join(arms, std::string(keyword) + (all ? "ALL " : "")),
                     plan.columns.empty() ? "" : "(" + columnList(plan.columns) + ")");
}

std::string Printer::recursiveArm(const Plan& plan, size_t arm) const {
  Strings items;
  for (size_t i = 0; i < plan.columns.size(); ++i) {
    items.push_back(fmt::format("CAST({} AS {})", column(plan.inputs[arm]->columns[i]), plan.types[i].name));
  }
  return "SELECT " + join(items, ", ");
}

std::string Printer::recursive(const Plan& plan, const Strings& arms, const std::string& extraColumn) {
  Strings inner;
  Strings items;
  for (size_t i = 0; i < plan.columns.size(); ++i) {
    inner.push_back(fmt::format("w{}", i));
    items.push_back(inner.back() + " AS " + column(plan.columns[i]));
  }
  if (!extraColumn.empty()) {
    inner.emplace_back("extra");
    items.push_back("extra AS " + extraColumn);
  }
  // It turns a recursion without end into a wrong result rather than a timeout.
  constexpr int kMostRows = 100'000;
  return fmt::format("WITH RECURSIVE rowcover_{0}({1}) AS ({2}) SELECT {3} FROM rowcover_{0} LIMIT {4}", plan.id,
                     join(inner, ", "), join(arms, plan.keepsDuplicates ? " UNION ALL " : " UNION "), join(items, ", "),
                     kMostRows);
}

std::vector<int> Printer::visibleColumns(const Plan& plan) const {
  std::vector<int> columns = plan.columns;
  if (plan.op == Plan::Op::Scan)
    std::erase_if(columns, [&](int id) { return !used_.contains(id) || id == plan.columns.back(); });
  for (const ExprPtr& key : plan.keys) columns.push_back(key->id);
  for (const Aggregation& call : plan.aggregations) columns.push_back(call.column);
  const bool passesOn = plan.keepsInput || plan.op == Plan::Op::Filter || plan.op == Plan::Op::Join ||
                        plan.op == Plan::Op::Window || plan.op == Plan::Op::Sort;
  for (size_t i = 0; passesOn && i < plan.inputs.size(); ++i) append(columns, visibleColumns(*plan.inputs[i]));
  return columns;
}

}  // namespace rowcover
