#include "sql/oracle.h"

#include "base/error.h"
#include "base/quote.h"
#include "sql/print.h"

namespace rowcover {
namespace {

std::string textArray(const Tuples& rows, size_t column, size_t begin, size_t end) {
  std::string text = "{";
  for (size_t i = begin; i < end; ++i) {
    const Datum& value = rows[i][column];
    text += i > begin ? "," : "";
    text += value ? '"' + replaceAll(replaceAll(*value, "\\", "\\\\"), "\"", "\\\"") + '"' : "NULL";
  }
  return quoteLiteral(text + "}") + "::text[]";
}

/// A larger one is left for PostgreSQL to work out each time.
constexpr size_t kLargestValue = 100'000;

Tuples asRows(const Strings& values) {
  return mapped(values, [](const std::string& value) { return Tuple{value}; });
}

}  // namespace

const std::vector<std::pair<std::string, Type>>& Oracle::describe(const std::string& select) {
  if (const auto found = described_.find(select); found != described_.end()) return found->second;
  const Result result = database_.run(select + " LIMIT 0");
  std::vector<std::pair<std::string, Type>> columns;
  columns.reserve(result.names.size());
  for (size_t i = 0; i < result.names.size(); ++i)
    columns.emplace_back(result.names[i], database_.typeWithId(result.typeIds[i]));
  return described_[select] = std::move(columns);
}

std::optional<Datum> Oracle::valueOf(const std::string& expression) {
  const auto [entry, added] = values_.try_emplace(expression);
  if (added) {
    try {
      const Tuples rows =
          database_
              .run(fmt::format("SELECT v FROM (SELECT {} OFFSET 0) s(v) WHERE coalesce(pg_column_size(v), 0) < {}",
                               expression, kLargestValue))
              .rows;
      if (!rows.empty()) entry->second = rows[0].at(0);
    } catch (const SqlError& error) {
      if (!error.isAboutLimit()) return entry->second;
      values_.erase(entry);
      throw TooLarge(fmt::format("PostgreSQL can't work out {}: {}", abbreviate(expression, 80), error.what()));
    }
  }
  return entry->second;
}

std::vector<std::optional<Datum>> Oracle::evaluate(const std::string& expression, const Tuples& arguments) {
  std::vector<std::optional<Datum>> results(arguments.size());
  if (!arguments.empty() && arguments[0].empty()) return {valueOf(expression)};
  if (!arguments.empty()) evaluateRange(expression, arguments, 0, arguments.size(), results);
  return results;
}

// One round trip if all goes well; a failing row is found by halving.
void Oracle::evaluateRange(const std::string& expression, const Tuples& arguments, size_t begin, size_t end,
                           std::vector<std::optional<Datum>>& results) {
  Strings arrays;
  Strings names;
  for (size_t column = 0; column < arguments[0].size(); ++column) {
    arrays.push_back(textArray(arguments, column, begin, end));
    names.push_back(fmt::format("a{}", column));
  }
  try {
    Result result = database_.run(
        fmt::format("SELECT {} FROM unnest({}) arguments({})", expression, join(arrays, ", "), join(names, ", ")));
    for (size_t i = 0; i < result.rows.size() && begin + i < end; ++i)
      results[begin + i] = std::move(result.rows[i][0]);
  } catch (const SqlError& error) {
    const bool failsForEveryRow = error.state.starts_with("42") || error.state.starts_with("0A");
    if (error.isAboutLimit())
      throw TooLarge(fmt::format("PostgreSQL can't work out {}: {}", abbreviate(expression, 80), error.what()));
    if (end - begin == 1 || (failsForEveryRow && error.offset >= 0)) return;
    database_.checkDeadline();
    const size_t middle = (begin + end) / 2;
    evaluateRange(expression, arguments, begin, middle, results);
    evaluateRange(expression, arguments, middle, end, results);
  }
}

Strings Oracle::canonical(const Strings& values, const Type& type) {
  Strings valid;
  for (const std::optional<Datum>& result : evaluate(fmt::format("CAST(a0 AS {})", type.sql), asRows(values))) {
    if (result && *result) addUnique(valid, **result);
  }
  return valid;
}

std::vector<int> Oracle::ranks(const Strings& values, const std::string& type) {
  const std::string array = textArray(asRows(values), 0, 0, values.size());
  const auto ranked = [&](const std::string& as) {
    return database_.run(fmt::format(
        "SELECT dense_rank() OVER (ORDER BY CAST(v AS {})) - 1 FROM unnest({}) WITH ORDINALITY u(v, n) ORDER BY n", as,
        array));
  };
  Result result;
  try {
    result = ranked(type);
  } catch (const SqlError&) {
    result = ranked("text");  // json, point and others have no order.
  }
  return mapped(result.rows, [](const Tuple& row) { return std::stoi(row[0].value_or("0")); });
}

std::string Oracle::placeholder(const ExprPtr& expr) {
  if (expr->op == Expr::Op::Constant) return typedLiteral(expr->value, expr->type);
  if (expr->op == Expr::Op::Call && expr->type.name == "record")
    return fillForm(expr->form, mapped(expr->args, placeholder));
  return fmt::format("CAST((SELECT CAST(NULL AS {0})) AS {0})", expr->type.name);
}

}  // namespace rowcover
