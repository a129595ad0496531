#include "sql/procedure_call.h"

#include "base/error.h"
#include "base/quote.h"
#include "sql/parse_tree.h"

namespace rowcover {

std::string selectLikeCall(const std::string& call, Database& database) {
  const ParseTree tree(call);
  const Node function = tree.statement()["funccall"];
  const Strings name = function.names("funcname");
  const std::vector<Node> arguments = function.list("args");
  const std::string isFound =
      name.size() > 1 ? "pronamespace = to_regnamespace(" + quoteLiteral(quoteIdentifier(name[name.size() - 2])) + ")"
                      : "pg_function_is_visible(oid)";
  const Tuples declared = database
                              .run(fmt::format(R"(
      SELECT a.name, format_type(a.type, NULL) FROM (
        SELECT proargnames, types FROM pg_proc, coalesce(proallargtypes, proargtypes::oid[]) types
        WHERE prokind = 'p' AND proname = {} AND {} AND {} BETWEEN cardinality(types) - pronargdefaults AND cardinality(types)
        ORDER BY oid LIMIT 1) p
      LEFT JOIN unnest(p.proargnames, p.types) WITH ORDINALITY a(name, type, place) ON true ORDER BY a.place)",
                                               quoteLiteral(name.back()), isFound, arguments.size()))
                              .rows;
  if (declared.empty())
    throw QueryError(
        fmt::format("there is no procedure {} that takes {}", join(name, "."), counted(arguments.size(), "argument")),
        function.offset());
  Strings casts;
  for (const Node& argument : arguments) {
    const bool isNamed = argument.is("NamedArgExpr");
    const auto own = isNamed
                         ? std::ranges::find(declared, argument.text("name"), [](const Tuple& row) { return row[0]; })
                         : declared.begin() + std::ssize(casts);
    if (own == declared.end())
      throw QueryError(fmt::format("{} has no argument {}", name.back(), argument.text("name")), argument.offset());
    casts.push_back(
        fmt::format("CAST({} AS {})", (isNamed ? argument["arg"] : argument).sql(), (*own)[1].value_or("")));
  }
  return "SELECT " + join(casts, ", ");
}

}  // namespace rowcover
