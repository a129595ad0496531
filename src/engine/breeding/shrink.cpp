#include "engine/breeding/shrink.h"

namespace rowcover::routine {
namespace {

bool isRequiredColumn(const FlowInput& input) {
  return input.isColumn() && input.table->columns[input.position].notNull;
}

/// It can be left out, and no condition or key is about it.
bool isOptional(const Entry& value, const Subject& subject) {
  const std::vector<FlowInput>& inputs = subject.flow().inputs;
  const FlowInput& input = inputs[value.input];
  if (!value.isFilled() || input.isTested || isInUniqueKey(input) || isInForeignKey(input)) return false;
  if (!input.isColumn()) {
    return input.whole >= 0 && inputs[input.whole].form == FlowInput::Form::Object &&
           std::ranges::none_of(subject.pools().kinship.partnersOf(value.input),
                                [&](int id) { return isRequiredColumn(inputs[id]); });
  }
  const Column& column = input.table->columns[input.position];
  return column.allowed.empty() &&
         (column.defaultSql.empty() ? !column.notNull : !mentions(column.defaultSql, "(") && !input.type.isInstant());
}

}  // namespace

TestCase shrink(TestCase test, Shrinking care, const Subject& subject, const RowEditor& rows,
                const std::function<bool(const TestCase&)>& holds) {
  const auto adopts = [&](TestCase smaller) {
    if (!holds(smaller)) return false;
    test = std::move(smaller);
    return true;
  };
  std::vector<bool> isNeeded(test.rows.size());
  for (int row = static_cast<int>(isNeeded.size()) - 1; row >= 0; --row) {
    if (isNeeded[row] || rows.hasChildren(test, row)) continue;
    TestCase smaller = test;
    rows.remove(smaller, row);
    isNeeded[row] = !adopts(std::move(smaller));
    if (isNeeded[row]) continue;
    // Its parents may have no children now.
    isNeeded.erase(isNeeded.begin() + row);
    row = static_cast<int>(isNeeded.size());
  }

  const auto drops = [&](const std::function<bool(ValueRef, size_t)>& isChosen) {
    TestCase smaller = test;
    const std::vector<ValueRef> leaves = leavesOf(smaller);
    bool hasChanged = false;
    for (size_t i = 0; i < leaves.size(); ++i) {
      if (!isChosen(leaves[i], i)) continue;
      leaves[i].value->take(Entry::absent());
      hasChanged = true;
    }
    return !hasChanged || adopts(std::move(smaller));
  };
  if (!drops([&](ValueRef leaf, size_t) { return isOptional(*leaf.value, subject); }) && !test.rows.empty()) {
    for (int row = -1; row < std::ssize(test.rows); ++row)
      drops([&](ValueRef leaf, size_t) { return leaf.row == row && isOptional(*leaf.value, subject); });
  }
  for (size_t chosen = 0, count = care == Shrinking::EachValue ? leavesOf(test).size() : 0; chosen < count; ++chosen) {
    drops([&](ValueRef leaf, size_t i) {
      const FlowInput& input = subject.flow().inputs[leaf.value->input];
      return i == chosen && leaf.value->isFilled() && input.isColumn() && !isRequiredColumn(input);
    });
  }
  return test;
}

}  // namespace rowcover::routine
