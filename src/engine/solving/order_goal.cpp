#include "engine/strategies.h"

#include "sql/lexer.h"
#include "symbolic/encode/rows.h"

namespace rowcover {
namespace {

/// The statement without its outermost ORDER BY.
std::string unordered(const std::string& sql) {
  std::optional<size_t> begin;
  int depth = 0;
  for (const Token& token : tokenize(sql)) {
    depth += token.text == "(" ? 1 : token.text == ")" ? -1 : 0;
    if (depth == 0 && token.isWord("order")) begin = token.begin;
    if (depth == 0 && begin && isOneOf(lower(token.text), {"limit", "offset", "fetch", "for"}))
      return sql.substr(0, *begin) + sql.substr(token.begin);
  }
  return begin ? sql.substr(0, *begin) : "";
}

/// Two rows that look different and that the keys set apart, in the slots' opposite order.
Term hasRowsAgainstOrder(const Answers& answers) {
  Terms ways;
  Terms untied;
  for (size_t later = 0; later < answers.rows.size(); ++later) {
    for (size_t earlier = 0; earlier < later; ++earlier) {
      const Term both = answers.rows[earlier].present & answers.rows[later].present;
      untied.push_back(implies(both, !same(answers.sortKeys[earlier], answers.sortKeys[later])));
      ways.push_back(smt::allOf({both, !same(answers.outputs[earlier], answers.outputs[later]),
                                 precedes(answers.sortKeys[later], answers.sortKeys[earlier], answers.order)}));
    }
  }
  return anyOf(ways) & allOf(untied);
}

}  // namespace

std::optional<Goal> orderGoalOf(const Query& query) {
  const std::string sql = query.isOrdered() && query.returnsRows ? unordered(query.sql) : "";
  if (sql.empty()) return {};
  // Where a LIMIT cuts, the rows before the cut are the ones to store out of order.
  Plan uncut = *query.root;
  uncut.limit = uncut.offset = nullptr;
  const auto formula = [&query, root = make(std::move(uncut))](Encoding& encoding) {
    return hasRowsAgainstOrder(query.root->cutsRows() ? encoding.encoder().answers(root, query.outputs, false)
                                                      : encoding.answers);
  };
  const Mutant mutant{.reorders = true, .build = [root = query.root] { return root; }, .sql = sql};
  return Goal{.purpose = "guards against losing ORDER BY, with rows that are stored in another order",
              .formula = formula,
              .mutant = std::make_shared<const Mutant>(mutant),
              .dependsOnRowOrder = true};
}

}  // namespace rowcover
