#include "encode/encoder.h"
#include "sql/print.h"

// Functions that have no model: PostgreSQL evaluates them on candidates, and the solver gets the table.
namespace rowcover {
namespace {

using smt::number;
using smt::truth;

/// A call with its known arguments written in. So are the calls whose value can't be passed: a record has no text form,
/// and an age would lose its months.
struct Template {
  Strings form{""};
  Exprs holes;

  explicit Template(const Expr& call) { add(call); }

  void add(const Expr& call) {
    form.back() += call.form[0];
    for (size_t i = 0; i < call.args.size(); ++i) {
      const ExprPtr& arg = call.args[i];
      if (arg->known) {
        form.back() += typedLiteral(arg->value, arg->type);
      } else if (arg->op == Expr::Op::Call && (arg->type.name == "record" || arg->name == "age")) {
        add(*arg);
      } else {
        holes.push_back(arg);
        form.emplace_back();
      }
      form.back() += call.form[i + 1];
    }
  }
};

Term anyNull(const Values& args) {
  return smt::anyOf(mapped(args, [](const Value& arg) { return arg.null; }));
}

/// Thins the longest lists until the table is small enough. Returns whether it had to.
bool thin(std::vector<Numbers>& lists, const std::vector<bool>& bestFirst) {
  constexpr double kMostRows = 1000;
  for (bool thinned = false;; thinned = true) {
    double rows = 1;
    for (const Numbers& list : lists) rows *= static_cast<double>(list.size() + 1);
    const auto longest = std::ranges::max_element(lists, {}, &Numbers::size);
    if (rows <= kMostRows || longest->size() == 1) return thinned;
    const size_t victim = bestFirst[longest - lists.begin()]
                              ? longest->size() - 1
                              : stableHash(std::to_string(longest->size())) % longest->size();
    longest->erase(longest->begin() + static_cast<int>(victim));
  }
}

}  // namespace

Value Encoder::unknownValue(const std::string& name, const Values& args, const Type& type, Term null) {
  approximate_ = true;
  const Terms terms = mapped(args, [](const Value& arg) { return ite(arg.null, number(0), asNumber(arg.value)); });
  if (type.kind != Kind::Boolean)
    return {args.size() == 1 && type.isPooled() ? args[0].value * 1 : standIn(name, terms), null};
  return {universe_.internal(name + joinMapped(terms, ",", [](Term term) { return std::to_string(term->id); }),
                             {.isBoolean = true}),
          null};
}

std::optional<Value> Encoder::tabulated(const Strings& form, const Exprs& exprs, const Values& args, const Type& type,
                                        const Site& site) {
  constexpr size_t kMostArguments = 8;
  constexpr size_t kMostCombined = 200;
  if (args.size() > kMostArguments || type.name == "record") return {};
  std::vector<Numbers> lists;
  std::vector<bool> sampled;
  for (size_t i = 0; i < args.size(); ++i) {
    const Type& own = exprs[i]->type;
    const Numbers* values = smt::Arena::current().valuesOf(args[i].value);
    sampled.push_back(values == nullptr);
    if (own.isPooled() && (values == nullptr || (args.size() > 1 && values->size() > kMostCombined))) return {};
    lists.push_back(values == nullptr ? universe_.samplesFor(exprs[i]) : *values);
    std::erase_if(lists.back(), [&](const Rational& code) { return !universe_.codec().decode(own, code); });
    if (lists.back().empty() && !args[i].null.isTrue()) return {};
  }
  const bool confined = (!lists.empty() && thin(lists, sampled)) || contains(sampled, true);
  for (size_t i = 0; i < args.size(); ++i) {
    if (!args[i].null.isFalse()) lists[i].push_back(Universe::nullCode());
  }
  const Universe::Sampled& table =
      universe_.sample({form, mapped(exprs, [](const ExprPtr& expr) { return expr->type; }), type}, lists);
  if (table.isDefined->entries.empty() && !table.total) return {};
  approximate_ = true;
  const Terms keys = mapped(args, [&](const Value& arg) {
    return table.strict ? arg.value : ite(arg.null, number(Universe::nullCode()), asNumber(arg.value));
  });
  const Term skipped = table.strict ? anyNull(args) : truth(false);
  if (confined || !table.total) site.assume(skipped | smt::apply(table.isDefined, keys));
  return Value{smt::apply(table.value, keys), skipped | smt::apply(table.isNull, keys)};
}

Value Encoder::opaque(const Expr& expr, const Site& site) {
  const Template call(expr);
  const Values args = values(call.holes, site);
  if (!expr.isVolatile && (!site.shownOnly || args.empty())) {
    if (const std::optional<Value> result = tabulated(call.form, call.holes, args, expr.type, site)) return *result;
  }
  const bool keepsNulls =
      expr.name.starts_with("concat") || mentions(expr.name, "build") || isOneOf(expr.name, {"row", "array", "format"});
  return unknownValue(rowcover::join(call.form, ""), args, expr.type, keepsNulls ? truth(false) : anyNull(args));
}

// Row n of a set-returning function is there if the function returns more than n rows.
Rows Encoder::function(const Plan& plan, Stage& stage) {
  constexpr int kMostRows = 4;
  constexpr int kMostCertainRows = 400;
  const Site site{stage.outer, truth(true), &stage.assumptions};
  struct Source {
    Template call;
    Values args;
    Term count;
  };
  const auto select = [&](const Source& source, const std::string& what, const std::string& rest, const Type& type) {
    Strings form = source.call.form;
    form.front() = "(SELECT " + what + " FROM ROWS FROM (" + form.front();
    form.back() += ") f" + rest + ")";
    const std::optional<Value> result = tabulated(form, source.call.holes, source.args, type, site);
    return result ? *result : unknownValue(rowcover::join(form, ""), source.args, type, truth(false));
  };
  std::vector<Source> sources;
  int rowCount = 1;
  for (const Definition& definition : plan.definitions) {
    Source& source = sources.emplace_back(Source{Template(*definition.expr)});
    source.args = values(source.call.holes, site);
    const Value count = select(source, "count(*)", "", Type::named("bigint"));
    source.count = count.value;
    const Numbers* counts = smt::Arena::current().valuesOf(source.count);
    if (counts == nullptr) source.count = number(1);
    const int most = source.count.isConstant() ? kMostCertainRows : kMostRows;
    site.assume(atMost(source.count, number(most)));
    if (counts != nullptr)
      rowCount = std::max(rowCount, static_cast<int>(std::min<Wide>(counts->back().numerator(), most)));
  }
  Rows rows;
  for (int n = 0; n < rowCount; ++n) {
    Row& row = rows.emplace_back(
        Row{smt::anyOf(mapped(sources, [&](const Source& source) { return less(number(n), source.count); }))});
    size_t source = 0;
    Strings names;
    for (size_t i = 0; i + (plan.numbered ? 1 : 0) < plan.columns.size(); ++i) {
      if (source + 1 < sources.size() && plan.columns[i] == plan.definitions[source + 1].column) {
        ++source;
        names.clear();
      }
      names.push_back(fmt::format("v{}", names.size()));
      row.cells.emplace_back(
          plan.columns[i],
          select(sources[source], names.back(), fmt::format("({}) OFFSET {} LIMIT 1", rowcover::join(names, ", "), n),
                 plan.types[i]));
    }
    if (plan.numbered) row.cells.emplace_back(plan.columns.back(), Value::of(number(n + 1)));
  }
  return rows;
}

}  // namespace rowcover
