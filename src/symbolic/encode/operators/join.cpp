#include "symbolic/encode/operators/operators.h"

// A narrow join is encoded exactly, as all its pairs. A wide one (k rows in each of n tables make k^n combinations)
// is followed along a few witnesses, whose rows the solver picks; PostgreSQL's probe finds what they miss.
namespace rowcover {
namespace {

using smt::number;
using smt::truth;

/// A row of a join that is too wide to list, and which rows it was made of.
struct Witness {
  Row row;
  Terms choices;
};

Row merged(const Row& left, const Row& right, Term copies) {
  Row row{left.present & right.present, copies, left.cells, left.trace ? left.trace : right.trace};
  append(row.cells, right.cells);
  if (left.trace && right.trace)
    row.trace =
        std::make_shared<const Trace>(Trace{.sources = {{truth(true), left.trace}, {truth(true), right.trace}}});
  return row;
}

Row padding(const Row& layout) {
  Row row;
  for (const auto& [column, value] : layout.cells) row.cells.emplace_back(column, Value::nullLike(value.value));
  return row;
}

bool hasWitnesses(const Plan& plan) { return plan.op == Plan::Op::Join && !plan.keepsRight(); }

std::string pathOf(const Environment* environment) {
  return environment == nullptr ? "" : fmt::format("{}/{}", pathOf(environment->outer), environment->position);
}

size_t combinations(const PlanPtr& plan, Stage& stage) {
  constexpr size_t kBeyondAnyLimit = 1'000'000;
  Stage scratch = stage.sibling();
  if (!hasWitnesses(*plan)) return scratch.input(plan).size();
  const size_t right = plan->lateral ? 2 : combinations(plan->inputs[1], stage);
  return std::min(combinations(plan->inputs[0], stage) * (right + (plan->keepsLeft() ? 1 : 0)), kBeyondAnyLimit);
}

Row paired(const Plan& plan, const Row& left, const Row& right, size_t position, Stage& stage) {
  Row row = merged(left, right, stage.encoder.multiply(left.copies, right.copies, {.assumptions = &stage.assumptions}));
  stage.visit(row, position, [&](const Site& site) {
    row.present = site.reached & stage.encoder.value(plan.condition, site).isTrue();
  });
  for (const int leaf : plan.leaves) stage.addMark(row, leaf, truth(true));
  return row;
}

Rows allPairs(const Plan& plan, const Rows& left, Stage& stage) {
  Rows right = plan.lateral ? Rows{} : stage.input(plan.inputs[1]);
  std::vector<Terms> matchesOfRight(right.size());
  Rows rows;
  const auto addUnmatched = [&](Row row, const Terms& matches, size_t side) {
    row.present = row.present & !anyOf(matches);
    stage.addMark(row, side < plan.leaves.size() ? plan.leaves[side] : -1, truth(false));
    rows.push_back(std::move(row));
  };
  for (size_t i = 0; i < left.size(); ++i) {
    const Environment environment{&left[i], stage.outer, i};
    if (plan.lateral) right = stage.input(plan.inputs[1], &environment, left.size());
    stage.shared.width = stage.width * left.size() * right.size();
    constexpr size_t kMostPairs = 30'000;  // Each takes a few kilobytes.
    if (left.size() * right.size() > kMostPairs) throw std::overflow_error("the formula grew too large");
    Terms matches;
    for (size_t j = 0; j < right.size(); ++j) {
      matches.push_back(rows.emplace_back(paired(plan, left[i], right[j], rows.size(), stage)).present);
      if (plan.keepsRight()) matchesOfRight[j].push_back(matches.back());
    }
    if (plan.keepsLeft()) addUnmatched(merged(left[i], padding(right[0]), left[i].copies), matches, 0);
  }
  for (size_t j = 0; plan.keepsRight() && j < right.size(); ++j)
    addUnmatched(merged(padding(left[0]), right[j], right[j].copies), matchesOfRight[j], 1);
  return rows;
}

Witness pick(const Rows& rows, const std::string& name, Stage& stage) {
  if (rows.size() == 1) return {rows[0]};
  Numbers positions;
  for (size_t i = 0; i < rows.size(); ++i) positions.emplace_back(i);
  const Term choice =
      stage.encoder.universe().internal(fmt::format("{} of {}", name, rows.size()), {.choices = positions});
  return {chosenRow(rows, mapped(positions, [&](const Rational& position) { return equal(choice, number(position)); })),
          {choice}};
}

Witness witness(const PlanPtr& plan, int layer, Stage& stage) {
  const auto name = [&](const PlanPtr& of) {
    return fmt::format("witness {} {} {}", of->id, layer, pathOf(stage.outer));
  };
  if (!hasWitnesses(*plan)) return pick(stage.input(plan), name(plan), stage);
  Witness left = witness(plan->inputs[0], layer, stage);
  const Environment environment{&left.row, stage.outer, static_cast<size_t>(layer)};
  const auto allRight = [&] { return stage.input(plan->inputs[1], plan->lateral ? &environment : nullptr); };
  if (!plan->keepsLeft()) {
    const Witness right =
        plan->lateral ? pick(allRight(), name(plan->inputs[1]), stage) : witness(plan->inputs[1], layer, stage);
    append(left.choices, right.choices);
    return {paired(*plan, left.row, right.row, layer, stage), left.choices};
  }
  // "No match" speaks of every row on the right, so these are all tried.
  Rows options;
  for (const Row& right : allRight()) options.push_back(paired(*plan, left.row, right, options.size(), stage));
  const Term matched = smt::anyOf(mapped(options, [](const Row& row) { return row.present; }));
  const Witness right = pick(options, name(plan->inputs[1]), stage);
  stage.assumptions.push_back(implies(matched, right.row.present));
  Row alone = left.row;
  for (size_t i = alone.cells.size(); i < right.row.cells.size(); ++i) {
    alone.cells.emplace_back(right.row.cells[i].first, Value::nullLike(right.row.cells[i].second.value));
  }
  alone.present = left.row.present & !matched;
  stage.addMark(alone, plan->leaves.empty() ? -1 : plan->leaves[0], truth(false));
  for (const Term choice : right.choices) left.choices.push_back(ite(matched, choice, number(0)));
  Row row = chosenRow({right.row, alone}, {matched, !matched});
  row.present = left.row.present;
  return {row, left.choices};
}

}  // namespace

Rows encodeJoin(const PlanPtr& plan, Stage& stage) {
  // A row that a subquery overlooks turns NOT EXISTS or min() around, so subqueries stay exact for longer.
  constexpr size_t kSubqueryAllowance = 5;
  constexpr size_t kNestingAllowance = 24;
  const size_t count = hasWitnesses(*plan) ? combinations(plan, stage) : 0;
  const size_t widest = stage.encoder.shape().widestJoin * (stage.shared.subqueryDepth > 0 ? kSubqueryAllowance : 1) +
                        stage.shared.certainRows * stage.encoder.shape().level();
  // A row that a recursion overlooks could close a cycle.
  const bool fits = (count <= widest && count * stage.width <= stage.encoder.shape().widestJoin * kNestingAllowance) ||
                    !stage.shared.workTables.empty();
  // A mutant follows the query's choice, so that their rows line up.
  if (stage.shared.isNarrow.emplace(plan->id, fits || count <= static_cast<size_t>(stage.encoder.shape().level()))
          .first->second)
    return allPairs(*plan, stage.input(plan->inputs[0]), stage);
  stage.encoder.noteApproximation();
  std::vector<Witness> witnesses;
  Rows rows;
  for (int layer = 0; layer < stage.encoder.shape().level(); ++layer) {
    Witness next = witness(plan, layer, stage);
    for (const Witness& earlier : witnesses) {
      Terms alike;
      for (size_t i = 0; i < std::min(next.choices.size(), earlier.choices.size()); ++i)
        alike.push_back(equal(next.choices[i], earlier.choices[i]));
      next.row.present = next.row.present & !allOf(alike);
    }
    rows.push_back(next.row);
    witnesses.push_back(std::move(next));
  }
  return rows;
}

}  // namespace rowcover
