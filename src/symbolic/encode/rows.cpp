#include "symbolic/encode/rows.h"

namespace rowcover {

Values valuesOf(const Row& row) {
  return mapped(row.cells, [](const auto& cell) { return cell.second; });
}

Row chosenRow(const Rows& rows, const Terms& choices) {
  Row result = rows.back();
  auto trace = std::make_shared<Trace>();
  for (size_t i = rows.size(); i-- > 0;) {
    if (choices[i].isFalse()) continue;
    if (rows[i].trace) trace->sources.emplace_back(choices[i], rows[i].trace);
    result.present = ite(choices[i], rows[i].present, result.present);
    result.copies = ite(choices[i], rows[i].copies, result.copies);
    for (size_t k = 0; k < result.cells.size(); ++k)
      result.cells[k].second = choose(choices[i], rows[i].cells[k].second, result.cells[k].second);
  }
  result.trace = trace->sources.empty() ? nullptr : trace;
  return result;
}

Term precedes(const Values& a, const Values& b, const std::vector<SortKey>& order) {
  Term result = smt::truth(false);
  for (size_t i = order.size(); i-- > 0;) {
    const Term byNull = order[i].nullsFirst ? a[i].null & !b[i].null : b[i].null & !a[i].null;
    const Term byValue = order[i].descending ? less(b[i].value, a[i].value) : less(a[i].value, b[i].value);
    result = smt::anyOf(
        {byNull, smt::allOf({!a[i].null, !b[i].null, byValue}), result.isFalse() ? result : result & same(a[i], b[i])});
  }
  return result;
}

}  // namespace rowcover
