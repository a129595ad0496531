#include "symbolic/smt/model_editor.h"

#include <algorithm>
#include <bit>
#include <numeric>

#include "base/text.h"
#include "symbolic/smt/evaluation.h"

namespace rowcover::smt {
namespace {

constexpr uint32_t kAbsent = UINT32_MAX;
constexpr uint32_t kWordBits = 64;

}  // namespace

ModelEditor::ModelEditor(const Terms& kept, Assignment assignment, const Terms& watched)
    : assignment_(std::move(assignment)) {
  Terms roots = kept;
  append(roots, watched);
  collect(roots);
  link();
  truths_.resize(nodes_.size());
  numbers_.resize(nodes_.size());
  pinned_.resize(nodes_.size());
  stale_.resize(nodes_.size() / kWordBits + 1);
  for (uint32_t position = 0; position < nodes_.size(); ++position) {
    refresh(position);
    undo_.clear();
    if (nodes_[position]->op == Op::Variable) variables_.push_back(nodes_[position]);
  }
  for (const Term formula : kept) pin(positions_[formula->id]);
}

void ModelEditor::collect(const Terms& roots) {
  const auto idOf = [](Term term) { return term->id; };
  positions_.assign(roots.empty() ? 0 : std::ranges::max(roots, {}, idOf)->id + 1, kAbsent);
  std::vector<std::pair<uint32_t, Term>> found;
  const auto reach = [&](Term term) {
    if (std::exchange(positions_[term->id], 0) == kAbsent) found.emplace_back(term->id, term);
  };
  std::ranges::for_each(roots, reach);
  for (size_t i = 0; i < found.size(); ++i) std::ranges::for_each(found[i].second->args, reach);
  std::ranges::sort(found, {}, [](const auto& entry) { return entry.first; });
  for (const auto& [id, term] : found) {
    positions_[id] = static_cast<uint32_t>(nodes_.size());
    nodes_.push_back(term);
  }
}

void ModelEditor::link() {
  args_.starts.push_back(0);
  users_.starts.resize(nodes_.size() + 1);
  for (const Term term : nodes_) {
    for (const Term arg : term->args) ++users_.starts[args_.targets.emplace_back(positions_[arg->id])];
    args_.starts.push_back(static_cast<uint32_t>(args_.targets.size()));
  }
  // Each list is filled from its end, which leaves `starts` at its beginning.
  std::partial_sum(users_.starts.begin(), users_.starts.end(), users_.starts.begin());
  users_.targets.resize(args_.targets.size());
  for (uint32_t position = 0; position < nodes_.size(); ++position) {
    for (const uint32_t arg : args_.of(position)) users_.targets[--users_.starts[arg]] = position;
  }
}

// Most steps break some part of a large conjunction, and can end right there.
void ModelEditor::pin(uint32_t position) {
  if (pinned_[position]) return;
  pinned_[position] = true;
  const Op op = nodes_[position]->op;
  if (op != Op::Not && op != (truths_[position] != 0 ? Op::And : Op::Or)) return;
  for (const uint32_t arg : args_.of(position)) pin(arg);
}

bool ModelEditor::refresh(uint32_t position) {
  const Term term = nodes_[position];
  const std::span<const uint32_t> args = args_.of(position);
  const auto truth = [&](size_t i) { return truths_[args[i]] != 0; };
  const auto number = [&](size_t i) -> const Rational& { return numbers_[args[i]]; };
  if (term->isBoolean) {
    const uint8_t value = evaluateFormula(term, assignment_, truth, number) ? 1 : 0;
    if (value == truths_[position]) return false;
    undo_.emplace_back(position, std::exchange(truths_[position], value));
  } else {
    const Rational value = evaluateNumber(term, assignment_, truth, number);
    if (value == numbers_[position]) return false;
    undo_.emplace_back(position, std::exchange(numbers_[position], value));
  }
  return true;
}

bool ModelEditor::propagate() {
  for (size_t word = 0; word < stale_.size(); ++word) {
    while (stale_[word] != 0) {
      const auto position = static_cast<uint32_t>(word * kWordBits + std::countr_zero(stale_[word]));
      stale_[word] &= stale_[word] - 1;
      if (!refresh(position)) continue;
      if (pinned_[position]) return false;
      for (const uint32_t user : users_.of(position)) stale_[user / kWordBits] |= uint64_t{1} << (user % kWordBits);
    }
  }
  return true;
}

Rational ModelEditor::valueOf(Term variable) const { return assigned(assignment_, variable); }

bool ModelEditor::tryToSet(const Changes& changes) {
  return tryToSet(changes, [] { return true; });
}

bool ModelEditor::tryToSet(const Changes& changes, const std::function<bool()>& accepts) {
  if (!std::ranges::all_of(changes, [](const auto& change) { return change.first->variable->admits(change.second); }))
    return false;
  const Numbers before = mapped(changes, [&](const auto& change) { return valueOf(change.first); });
  std::ranges::fill(stale_, 0);
  undo_.clear();
  for (const auto& [variable, value] : changes) {
    assignment_[variable->variable->index] = value;
    const uint32_t position = variable->id < positions_.size() ? positions_[variable->id] : kAbsent;
    if (position != kAbsent) stale_[position / kWordBits] |= uint64_t{1} << (position % kWordBits);
  }
  if (propagate() && accepts()) return true;
  for (const auto& [position, value] : undo_) {
    numbers_[position] = value;
    truths_[position] = value != 0 ? 1 : 0;
  }
  for (size_t i = 0; i < changes.size(); ++i) assignment_[changes[i].first->variable->index] = before[i];
  return false;
}

}  // namespace rowcover::smt
