#include "sql/bind.h"

#include <utility>

#include "base/error.h"
#include "sql/binder.h"
#include "sql/lexer.h"

namespace rowcover {

Query bindQuery(const std::string& sql, const BindContext& context) {
  const ParseTree tree(sql);
  const Node statement = tree.statement();
  if (!isOneOf(statement.type(), {"SelectStmt", "InsertStmt", "UpdateStmt", "DeleteStmt"})) {
    const Token first = nextToken(sql, 0);
    throw QueryError(fmt::format("{} is not supported: a query is a SELECT, INSERT, UPDATE or DELETE",
                                 statement.is("MergeStmt") ? "MERGE" : upper(first.text)),
                     static_cast<int>(first.begin));
  }
  Query query{.sql = sql, .parameters = parameterTypes(sql, context.oracle.database(), context.parameterTypes)};
  try {
    const binding::Relation bound = binding::Binder(context, query).statement(statement, {});
    query.root = bound.plan;
    query.outputs = binding::expressionsOf(bound.fields);
  } catch (const SqlError& error) {
    if (error.isAboutLimit())
      throw TooLarge(fmt::format("PostgreSQL can't work out a constant of this query: {}", error.what()));
    throw QueryError(fmt::format("the types in this query can't be worked out: {}", error.what()));
  }
  query.returnsRows = statement.is("SelectStmt") || !statement.list("returning_list").empty();
  return query;
}

std::optional<Query> translatedQuery(const std::string& sql, const BindContext& context) {
  try {
    return bindQuery(sql, context);
  } catch (const TooLarge&) {
    throw;
  } catch (const QueryError&) {
    parameterTypes(sql, context.oracle.database(), context.parameterTypes);

    return {};
  }
}

ExprPtr bindTableExpression(const std::string& sql, const Table& table, int valueColumn, const BindContext& context) {
  binding::Relation row;
  for (size_t i = 0; i < table.columns.size(); ++i) {
    const Column& column = table.columns[i];
    if (valueColumn >= 0 && valueColumn != static_cast<int>(i)) continue;
    row.fields.push_back({valueColumn < 0 ? column.name : "value",
                          columnRef(constraintColumn(table, static_cast<int>(i)), column.type)});
  }
  row.ranges = {{table.name, row.fields}};
  Query unused;
  try {
    return binding::Binder(context, unused).catalogExpression(sql, {.from = &row});
  } catch (const SqlError& error) {
    throw QueryError(error.what());
  }
}

namespace binding {

ExprPtr Binder::catalogExpression(const std::string& sql, const Scope& scope) {
  const ParseTree tree("SELECT " + sql);
  const bool marked = std::exchange(marksLeaves_, false);
  ExprPtr bound = expression(tree.statement()["target_list"]["val"], scope);
  marksLeaves_ = marked;
  return bound;
}

std::string Binder::textOf(Node node) const {
  return marksLeaves_ && context_.describes ? abbreviate(oneLine(node.sql()), 160) : "";
}

// The parser records only where tokens begin, so the end is found by closing what is open.
Span Binder::spanOf(Node node) const {
  if (!view_.empty() || !policy_.empty() || !marksLeaves_) return viewSpan_;
  const auto [first, last] = node.extent();
  if (first < 0) return {};
  const auto continues = [](const Token& token) {
    return token.isWord("null") || token.isWord("not") || token.isWord("true") || token.isWord("false");
  };
  Token token = nextToken(query_.sql, first);
  Span span{first, first};
  for (int depth = 0; token.kind != Token::Kind::End; token = nextToken(query_.sql, token.end)) {
    const bool inside = static_cast<int>(token.begin) <= last || depth > 0;
    if (!inside && !continues(token) && token.text != "(" && token.text != "." && query_.sql[span.end - 1] != '.')
      break;
    depth = std::max(0, depth + (isOneOf(token.text, {"(", "["}) ? 1 : isOneOf(token.text, {")", "]"}) ? -1 : 0));
    span.end = static_cast<int>(token.end);
  }
  return span;
}

void Binder::refuse(Node node, const std::string& construct) const {
  throw QueryError(fmt::format("{} is not supported{}", construct, view_.empty() ? "" : " (in the view " + view_ + ")"),
                   spanOf(node).begin);
}

void markAltered(Field& field) {
  Expr copy = *field.expr;
  copy.mayBeAltered = true;
  field.expr = make(std::move(copy));
}

Exprs expressionsOf(const Fields& fields) {
  return mapped(fields, [](const Field& field) { return field.expr; });
}

Strings listForm(const std::string& before, size_t count, const std::string& after) {
  Strings form(count + 1, ", ");
  form.back() = after;
  form[0] = count == 0 ? before + after : before;
  return form;
}

}  // namespace binding
}  // namespace rowcover
