#include "model/routine/code_inputs.h"

namespace rowcover::routine {
namespace {

Input describeInput(int id, const Program& program, const Flow& flow, const Pools& pools) {
  const FlowInput& own = flow.inputs[id];
  const std::vector<int>& equals = pools.kinship.classOf(id);
  const auto anyEqual = [&](bool (*test)(const FlowInput&)) {
    return std::ranges::any_of(equals, [&](int other) { return test(flow.inputs[other]); });
  };
  Input input = inputOf(own);
  input.origin = originOf(id, flow);
  input.name = input.word = flow.nameOf(id);
  // A field that the code takes as it comes is a text.
  if (own.type.isUnknown()) input.type = Type::named("text");
  input.isKey = anyEqual(isInUniqueKey);
  input.isFixed = anyEqual(isInForeignKey) || own.isLimit || own.isOffset || own.namesObject || own.meetsClock;
  // Code that takes a list apart computes with it.
  input.isComputed = own.isComputed || own.form != FlowInput::Form::Scalar;
  input.isShown = own.isColumn() || equals.size() == 1;
  if (!own.isColumn()) {
    input.isNullable = std::ranges::none_of(pools.kinship.partnersOf(id), [&](int other) {
      const FlowInput& partner = flow.inputs[other];
      return partner.isColumn() && partner.table->columns[partner.position].notNull;
    });
    return input;
  }
  const Column& column = own.table->columns[own.position];
  input.word = column.name;
  input.type = column.type;
  input.isNullable = !column.notNull;
  input.isFixed = input.isFixed || column.usesSequence || !column.allowed.empty() || !column.generatedSql.empty();
  if (column.type.isPooled()) input.labels = labelsOf(column, *own.table, program.schema);
  return input;
}

}  // namespace

Origin originOf(int input, const Flow& flow) {
  const FlowInput& own = flow.inputs[input];
  return {own.table == nullptr ? Origin::kParameter : own.table->id, own.position, own.whole >= 0 ? input : -1};
}

Inputs inputsOf(const Program& program, const Flow& flow, const Pools& pools) {
  Inputs inputs;
  inputs.links = foreignKeyLinks(program.schema);
  for (int id = 0; id < std::ssize(flow.inputs); ++id) {
    const FlowInput& own = flow.inputs[id];
    const bool isValue = own.root == FlowInput::Root::Column || own.root == FlowInput::Root::Parameter;
    const bool hasFields = own.form == FlowInput::Form::Object || own.form == FlowInput::Form::Record;
    if (!isValue || !own.isUsed || hasFields || pools.isPinned(id)) continue;
    inputs.all.push_back(describeInput(id, program, flow, pools));
    if (own.table != nullptr) addUnique(inputs.tables, own.table);
  }
  inputs.scans = inputs.tables.size();
  inputs.divides = std::ranges::any_of(program.codes, [](const Code& code) { return mentions(code.text, " / "); });
  inputs.picksRows = program.reach.mentionsAny({"limit", "min", "max", "exit", "greatest", "least"});
  return inputs;
}

}  // namespace rowcover::routine
