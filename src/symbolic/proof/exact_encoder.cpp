#include "symbolic/proof/exact_encoder.h"

#include "symbolic/encode/constraints.h"

namespace rowcover {

Term ExactEncoder::constraints() {
  inConstraints_ = true;
  const Term all = constraintsOn(*this);
  inConstraints_ = false;
  return all;
}

Value ExactEncoder::opaque(const Expr& expr, const Site& site) {
  const Values operands = operandsOf(expr, site);
  return free_.ofExpression(expr, operands, inConstraints_ ? fmt::format("write {}", ++writes_) : "");
}

std::optional<Value> ExactEncoder::unmodelled(const Aggregation& call, const Terms& inputs, Term none) {
  if (exact_.has(call)) return {};
  const bool isPlain = exact_.isBuiltIn(call.name) && isOneOf(call.name, {"sum", "avg", "min", "max"});
  if (!isPlain) return free_.fresh(call.type);
  const std::string name = call.name + joinMapped(inputs, " ", [](Term input) { return std::to_string(input->id); });
  return Value{free_.named(name, call.type, false).value, none};
}

}  // namespace rowcover
