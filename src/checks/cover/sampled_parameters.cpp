#include "checks/cover/sampled_parameters.h"

namespace rowcover {
namespace {

/// Each is a run of the probe on all of the data.
constexpr size_t kSamples = 12;

/// The column that is likeliest to hold values of the input, or null.
const routine::FlowInput* columnFor(int input, const routine::Flow& flow, const routine::Pools& pools) {
  const std::vector<int>& partners = pools.kinship.partnersOf(input);
  const auto column = std::ranges::find_if(partners, [&](int id) { return flow.inputs[id].isColumn(); });
  return column == partners.end() || pools.isPinned(input) ? nullptr : &flow.inputs[*column];
}

}  // namespace

Tuples sampledParameters(const std::string& sql, const std::vector<Type>& types, const routine::Pinned& pinned,
                         const BindContext& context) {
  if (pinned.parameters.size() == types.size())
    return {mapped(pinned.parameters, [](const auto& entry) { return entry.second; })};
  const routine::Program program(Steps::single(sql, context.role, types), context.schema);
  const routine::Flow flow(program, context.oracle);
  const routine::Pools pools(flow, program, pinned, context.oracle);
  std::map<int, Tuples> rowsByTable;
  Tuples samples;
  for (size_t sample = 0; sample < kSamples; ++sample) {
    TestCase test{{.parameters = mapped(flow.parameters, [&](int input) { return pools.first(input); })}};
    for (const routine::ValueRef& place : routine::leavesOf(test)) {
      const routine::FlowInput* column = columnFor(place.value->input, flow, pools);
      if (column == nullptr) continue;
      if (!rowsByTable.contains(column->table->id)) {
        // Spread over the first rows, and the same each time.
        rowsByTable[column->table->id] =
            context.oracle.database()
                .run(fmt::format("SELECT * FROM (SELECT * FROM {} LIMIT 1000) r ORDER BY md5(r::text) LIMIT {}",
                                 column->table->sql, kSamples))
                .rows;
      }
      const Tuples& rows = rowsByTable.at(column->table->id);
      if (!rows.empty() && rows[sample % rows.size()][column->position])
        place.value->take(Entry::of(rows[sample % rows.size()][column->position]));
    }
    addUnique(samples, composed(test, flow).parameterValues());
  }
  return samples;
}

}  // namespace rowcover
