#include "symbolic/encode/difference.h"

#include "symbolic/encode/rows.h"

namespace rowcover {
namespace {

using smt::number;

bool areAligned(const Answers& a, const Answers& b) { return a.rows.size() == b.rows.size(); }

Term countWhere(const Answers& answers, const std::function<Term(size_t)>& counts) {
  Terms parts;
  for (size_t i = 0; i < answers.rows.size(); ++i)
    parts.push_back(ite(answers.rows[i].present & counts(i), answers.rows[i].copies, number(0)));
  return sum(parts);
}

/// The columns that a change reaches, and a few more. Rows that differ in these differ, and the rest stay out of
/// the solver.
std::vector<size_t> tellingColumns(const Answers& a, const Answers& b, size_t others) {
  constexpr size_t kMostChanged = 8;
  std::vector<size_t> changed;
  std::vector<size_t> unchanged;
  for (size_t column = 0; column < a.outputs[0].size(); ++column) {
    bool alike = areAligned(a, b);
    for (size_t i = 0; alike && i < a.rows.size(); ++i) alike = a.outputs[i][column] == b.outputs[i][column];
    (alike ? unchanged : changed).push_back(column);
  }
  // Under a LIMIT a change seems to reach all columns, though it may show only in those of one row.
  if (changed.size() > std::max(kMostChanged, others))
    std::ranges::stable_sort(changed, {}, [&](size_t column) { return a.positionsInRow[column]; });
  changed.resize(std::min(changed.size(), std::max(kMostChanged, others)));
  unchanged.resize(std::min(unchanged.size(), others));
  append(changed, unchanged);
  return changed;
}

Term sameIn(const std::vector<size_t>& columns, const Values& a, const Values& b) {
  return smt::allOf(mapped(columns, [&](size_t column) { return same(a[column], b[column]); }));
}

Term hasSurplus(const Answers& own, const Answers& other, const std::vector<size_t>& columns, bool countsRepeats) {
  Terms ways;
  for (size_t i = 0; i < own.rows.size(); ++i) {
    const auto equalIn = [&](const Answers& answers) {
      return [&](size_t j) { return sameIn(columns, own.outputs[i], answers.outputs[j]); };
    };
    Terms equals;
    for (size_t j = 0; j < other.rows.size(); ++j) equals.push_back(other.rows[j].present & equalIn(other)(j));
    ways.push_back(
        own.rows[i].present &
        (countsRepeats ? less(countWhere(other, equalIn(other)), countWhere(own, equalIn(own))) : !anyOf(equals)));
  }
  return anyOf(ways);
}

}  // namespace

Term sizesDiffer(const Answers& a, const Answers& b) {
  const auto single = [](const Row& row) { return row.copies == number(1); };
  const auto all = [](size_t) { return smt::truth(true); };
  const Term counted = !equal(countWhere(a, all), countWhere(b, all));
  if (!areAligned(a, b) || !std::ranges::all_of(a.rows, single) || !std::ranges::all_of(b.rows, single)) return counted;
  // One side only gains rows: no arithmetic needed.
  Terms onlyA;
  Terms onlyB;
  for (size_t i = 0; i < a.rows.size(); ++i) {
    onlyA.push_back(a.rows[i].present & !b.rows[i].present);
    onlyB.push_back(b.rows[i].present & !a.rows[i].present);
  }
  return !equal(anyOf(onlyA), anyOf(onlyB));
}

Term hasRowThatOtherLacks(const Answers& own, const Answers& other) {
  if (own.outputs[0].size() != other.outputs[0].size()) return own.any();
  return hasSurplus(own, other, tellingColumns(own, other, SIZE_MAX), false);
}

Term resultsDiffer(const Answers& a, const Answers& b, bool thorough) {
  if (a.outputs[0].size() != b.outputs[0].size()) return a.any() | b.any();
  const std::vector<size_t> columns = tellingColumns(a, b, thorough ? SIZE_MAX : 2);
  return smt::anyOf({sizesDiffer(a, b), hasSurplus(a, b, columns, thorough), hasSurplus(b, a, columns, thorough)});
}

Term ordersDiffer(const Answers& a, const Answers& b) {
  if (!areAligned(a, b)) return smt::truth(false);
  const std::vector<size_t> columns = tellingColumns(a, b, 3);
  Terms swaps;
  Terms untied;
  for (size_t i = 0; i < a.rows.size(); ++i) {
    for (size_t j = 0; j < a.rows.size(); ++j) {
      if (i == j) continue;
      const Term both = a.rows[i].present & a.rows[j].present;
      if (i < j) untied.push_back(implies(both, !same(a.sortKeys[i], a.sortKeys[j])));
      swaps.push_back(smt::allOf(
          {both, b.rows[i].present, b.rows[j].present, !sameIn(columns, a.outputs[i], a.outputs[j]),
           precedes(a.sortKeys[i], a.sortKeys[j], a.order), precedes(b.sortKeys[j], b.sortKeys[i], b.order)}));
    }
  }
  return anyOf(swaps) & allOf(untied);
}

}  // namespace rowcover
