#include "model/values/inputs.h"

#include <fmt/format.h>

#include "model/values/hints.h"
#include "model/values/patterns.h"
#include "sql/lexer.h"

namespace rowcover {
namespace {

/// Lengths beyond this are left to the solver, as the text would not be readable.
constexpr int kLongestReadableText = 300;

class InputCollector {
 public:
  InputCollector(const Query& query, const Schema& schema, Inputs& inputs) : schema_(schema), inputs_(inputs) {
    lineage_.add(query.root);
    walk(
        query.root, [&](const PlanPtr& plan) { noteOperator(*plan); },
        [&](const ExprPtr& expr) {
          noteExpression(*expr);
          if (expr->op == Expr::Op::Call && !expr->args.empty() && !expr->known) noteSought(expr);
        });
    for (const ExprPtr& output : query.returnsRows ? query.outputs : Exprs{}) mark(output, &Input::isShown);
    for (const Write& write : query.writes) {
      for (const ExprPtr& value : write.before) mark(value, &Input::isInWrittenRow);
      for (const int column : write.updated) mark(write.before[column], &Input::isReplaced);
      for (const auto* columns : {&write.inserted, &write.updated}) {
        for (const int column : *columns) mark(write.after[column], &Input::isShown);
      }
    }
  }

  Input inputFor(Origin origin) {
    Input input = found_[origin];
    input.origin = origin;
    return input;
  }

 private:
  void mark(const ExprPtr& expr, bool Input::* use) {
    for (const Origin origin : expr ? lineage_.originsOf(expr) : std::set<Origin>{}) found_[origin].*use = true;
  }

  void noteOperator(const Plan& plan) {
    if (plan.op == Plan::Op::Scan) {
      ++inputs_.scans;
      addUnique(inputs_.tables, plan.table);
    }
    inputs_.picksRows = inputs_.picksRows || plan.cutsRows();
    if (plan.op == Plan::Op::Aggregate && plan.keys.empty()) inputs_.aggregatesAll = true;
    for (const ExprPtr& key : plan.keys) {
      mark(key, &Input::isTested);
      if (!plan.isDistinct) mark(key, &Input::isGrouped);
    }
    for (const ExprPtr& key : plan.distinctOn) mark(key, &Input::isTested);
    for (const SortKey& key : plan.order) mark(key.expr, &Input::isSorted);
    for (const Aggregation& call : plan.aggregations) {
      const bool picks = isOneOf(call.name, {"min", "max", "bool_and", "bool_or", "first_value", "last_value"});
      inputs_.picksRows = inputs_.picksRows || picks;
      for (const ExprPtr& arg : call.args)
        mark(arg, picks ? &Input::isSorted : call.name == "count" ? &Input::isTested : &Input::isComputed);
      for (const ExprPtr& key : call.partition) {
        mark(key, &Input::isTested);
        mark(key, &Input::isGrouped);
      }
      for (const SortKey& key : call.order) mark(key.expr, &Input::isSorted);
      for (const SortKey& key : call.windowOrder) mark(key.expr, &Input::isSorted);
    }
  }

  void noteExpression(const Expr& expr) {
    int tests = 0;
    const auto isColumn = [](const ExprPtr& arg) { return arg->op == Expr::Op::Column; };
    if (expr.op == Expr::Op::Exists)
      walk(expr.plan, {}, [&](const ExprPtr& part) {
        tests += part->op == Expr::Op::Leaf && !std::ranges::all_of(part->args[0]->args, isColumn) ? 1 : 0;
      });
    inputs_.asksForRow = inputs_.asksForRow || tests > 1;
    if (expr.op == Expr::Op::Leaf) {
      mark(expr.args[0], &Input::isTested);
    } else if (expr.op == Expr::Op::Call && expr.name == "=") {
      noteJoin(expr.args.front(), expr.args.back());
      noteJoin(expr.args.back(), expr.args.front());
    } else if (expr.op == Expr::Op::Call && computes(expr)) {
      for (const ExprPtr& arg : expr.args) {
        mark(arg, &Input::isComputed);
        if (arg->known && arg->value) noteConstant(expr, *arg->value);
      }
      for (const ExprPtr& arg : expr.args) {
        if (arg->op == Expr::Op::Parameter || (arg->name == "cast" && arg->args[0]->op == Expr::Op::Parameter))
          found_[*lineage_.originsOf(arg).begin()].operands.merge(lineage_.originsOf(make(expr)));
      }
      if (isOneOf(expr.name, {"/", "%", "mod", "div"}) && !expr.args.back()->known) inputs_.divides = true;
      if (expr.name == "timezone") mark(expr.args[0], &Input::isZone);
    }
  }

  /// What the call looks for in its first argument, or compares it with.
  void noteSought(const ExprPtr& call) {
    const ExprPtr& subject = call->args[0];
    const Datum sought = call->args.size() > 1 && call->args[1]->known ? call->args[1]->value : Datum();
    const bool isTest = call->type.kind == Kind::Boolean;
    if (isTest && sought) mark(subject, &Input::meetsConstant);
    if (isOneOf(call->name, {"length", "char_length", "character_length", "octet_length"}))
      mark(subject, &Input::isMeasured);
    noteField(call);
    const bool seeksText = sought && !sought->empty() && call->args[1]->type.kind == Kind::Text;
    const bool takesPattern = call->name.starts_with("regexp") || call->name == "substring";
    const bool takesText = isOneOf(
        call->name, {"replace", "btrim", "ltrim", "rtrim", "strpos", "position", "split_part", "string_to_array"});
    if (!seeksText || !(takesPattern || takesText)) return;
    for (const Origin origin : lineage_.originsOf(subject))
      addUnique(found_[origin].matches, takesPattern ? regexExamplePair(*sought) : std::pair(*sought, *sought));
  }

  void noteField(const ExprPtr& call) {
    const bool isCast = call->name == "cast" && readsJsonField(*call->args[0]);
    const bool listsElements = mentions(call->name, "array_elements") || call->name.ends_with("array_length");
    const bool editsField =
        isOneOf(call->name, {"-", "#-", "jsonb_set"}) && call->args[0]->type.name == "jsonb" && call->args[1]->value;
    if (!isCast && !listsElements && !editsField && !readsJsonField(*call)) return;
    Strings path;
    const ExprPtr document = jsonPath(call, path);
    if (editsField) append(path, elementsOf(call->args[1]->value.value_or("")));
    for (const Origin origin : path.empty() ? std::set<Origin>{} : lineage_.originsOf(document)) {
      Type& type = found_[origin].fields[path];
      if (isCast || listsElements) type = isCast ? call->type : Type::named("text[]");
    }
  }

  static bool computes(const Expr& call) {
    // A cast that rowcover added has the text of its operand.
    if (call.name == "cast") return call.text != call.args[0]->text && call.type.sql != call.args[0]->type.sql;
    return !isComparison(call) && !lower(call.name).starts_with("is ") && !isOneOf(call.name, {"isnull", "row"});
  }

  void noteConstant(const Expr& call, const std::string& value) {
    const auto isPlain = [](unsigned char c) { return std::isalnum(c) != 0; };
    if (isOneOf(call.name, {"timezone", "date_trunc"}) && (call.name == "timezone" || mentions(value, "/")))
      addUnique(inputs_.zones, value);
    if (!value.empty() && value.size() <= 2 && std::ranges::none_of(value, isPlain) && !mentions(value, "%"))
      addUnique(inputs_.separators, value);
    const Rational length = Rational::parse(value).value_or(0);
    if (call.args[0]->type.kind == Kind::Text && length > 0 && length <= kLongestReadableText)
      inputs_.longestLength = std::max(inputs_.longestLength, static_cast<size_t>(length.floor().numerator()));
  }

  void noteJoin(const ExprPtr& child, const ExprPtr& parent) {
    if (child->op != Expr::Op::Column || parent->op != Expr::Op::Column) return;
    const std::set<Origin> from = lineage_.originsOf(child);
    const std::set<Origin> to = lineage_.originsOf(parent);
    if (from.size() != 1 || to.size() != 1 || from == to) return;
    const Origin a = *from.begin();
    const Origin b = *to.begin();
    if (a.table == Origin::kParameter || b.table == Origin::kParameter) return;
    std::map<int, int>& joined = joined_[{a.table, b.table}];
    joined[b.column] = a.column;
    for (const Uniqueness& key : schema_.tables[b.table].uniques) {
      const auto isJoined = [&](int column) { return joined.contains(column); };
      if (contains(key.columns, b.column) && std::ranges::all_of(key.columns, isJoined))
        inputs_.links.push_back(
            {a.table, mapped(key.columns, [&](int own) { return joined[own]; }), b.table, key.columns});
    }
  }

  const Schema& schema_;
  Inputs& inputs_;
  Lineage lineage_;
  std::map<Origin, Input> found_;
  /// By child and parent: for a column of the parent, the last one of the child that was equated with it.
  std::map<std::pair<int, int>, std::map<int, int>> joined_;
};

/// A key that the statement computes with is free to change if only tables that it doesn't name refer to it.
bool tiesRows(const Input& input, const Inputs& inputs) {
  const Origin origin = input.origin;
  return std::ranges::any_of(inputs.links, [&](const Link& link) {
    const bool hasChildren = !input.isComputed || std::ranges::count(inputs.tables, link.child, &Table::id) > 0;
    return (link.child == origin.table && contains(link.columns, origin.column)) ||
           (link.parent == origin.table && contains(link.parentColumns, origin.column) && hasChildren);
  });
}

}  // namespace

// PostgreSQL prints `state IN ('a', 'b')` as `state = ANY (ARRAY['a'::text, 'b'::text])`.
Strings labelsOf(const Column& column, const Table& table, const Schema& schema) {
  if (const auto found = schema.enums.find(column.type.name); found != schema.enums.end()) return found->second;
  Strings labels;
  for (const Check& check : table.checks) {
    const std::vector<Token> tokens = tokenize(check.sql);
    const auto subject = std::ranges::find_if(tokens, [](const Token& token) { return token.text != "("; });
    const bool isList =
        subject != tokens.end() && subject->content() == column.name && mentions(check.sql, "= ANY (") &&
        std::ranges::none_of(tokens, [](const Token& token) { return token.isWord("and") || token.isWord("or"); });
    for (const Token& token : isList ? tokens : std::vector<Token>{}) {
      if (token.isString()) addUnique(labels, token.content());
    }
  }
  return labels;
}

bool Inputs::isReferredTo(Origin origin) const {
  return std::ranges::any_of(links, [&](const Link& link) {
    return link.parent == origin.table && contains(link.parentColumns, origin.column);
  });
}

std::vector<Link> foreignKeyLinks(const Schema& schema) {
  std::vector<Link> links;
  for (const Table& table : schema.tables) {
    for (const ForeignKey& key : table.foreignKeys)
      links.push_back({table.id, key.columns, key.parent, key.parentColumns});
  }
  return links;
}

Inputs::Inputs(const Query& query, const Schema& schema, const std::map<int, Datum>& pinnedParameters)
    : links(foreignKeyLinks(schema)) {
  InputCollector collector(query, schema, *this);
  for (const Write& write : query.writes) addUnique(tables, write.table);
  for (const Table* table : tables) {
    for (int i = 0; i < static_cast<int>(table->columns.size()); ++i) {
      const Column& column = table->columns[i];
      if (!column.generatedSql.empty()) continue;
      Input& input = all.emplace_back(collector.inputFor({table->id, i}));
      input.name = table->name + "." + column.name;
      input.word = column.name;
      input.type = column.type;
      input.isNullable = !column.notNull;
      if (column.type.isPooled()) input.labels = labelsOf(column, *table, schema);
      input.isFixed = column.usesSequence || !column.allowed.empty() || tiesRows(input, *this);
      input.isKey =
          std::ranges::any_of(table->uniques, [&](const Uniqueness& key) { return contains(key.columns, i); });
    }
  }
  for (int i = 0; i < static_cast<int>(query.parameters.size()); ++i) {
    if (pinnedParameters.contains(i)) continue;
    Input& input = all.emplace_back(collector.inputFor({Origin::kParameter, i}));
    input.name = input.word = fmt::format("${}", i + 1);
    input.type = query.parameters[i];
  }
}

}  // namespace rowcover
