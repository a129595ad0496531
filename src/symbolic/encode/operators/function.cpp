#include "symbolic/encode/operators/operators.h"
#include "symbolic/encode/sampled_call.h"

namespace rowcover {

using smt::number;
using smt::truth;

// Row n of a set-returning function is there if the function returns more than n rows.
Rows encodeFunction(const Plan& plan, Stage& stage) {
  constexpr int kMostRows = 4;
  constexpr int kMostCertainRows = 400;
  const Site site{stage.outer, truth(true), &stage.assumptions};
  struct Source {
    CallTemplate call;
    Values args;
    Term count;
  };
  const auto select = [&](const Source& source, const std::string& what, const std::string& rest, const Type& type) {
    Strings form = source.call.form;
    form.front() = "(SELECT " + what + " FROM ROWS FROM (" + form.front();
    form.back() += ") f" + rest + ")";
    const std::optional<Value> result = tabulated(stage.encoder, form, source.call.holes, source.args, type, site);
    return result ? *result : unknownValue(stage.encoder, join(form, ""), source.args, type, truth(false));
  };
  std::vector<Source> sources;
  int rowCount = 1;
  for (const Definition& definition : plan.definitions) {
    Source& source = sources.emplace_back(Source{CallTemplate(*definition.expr)});
    source.args = stage.encoder.values(source.call.holes, site);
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
      row.cells.emplace_back(plan.columns[i],
                             select(sources[source], names.back(),
                                    fmt::format("({}) OFFSET {} LIMIT 1", join(names, ", "), n), plan.types[i]));
    }
    if (plan.numbered) row.cells.emplace_back(plan.columns.back(), Value::of(number(n + 1)));
  }
  return rows;
}

}  // namespace rowcover
