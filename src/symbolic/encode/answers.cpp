#include "symbolic/encode/answers.h"

namespace rowcover {
namespace {

void sortSourcesLast(const Trace* trace, std::set<const Trace*>& seen, std::vector<const Trace*>& order) {
  if (trace == nullptr || !seen.insert(trace).second) return;
  for (const auto& source : trace->sources) sortSourcesLast(source.second.get(), seen, order);
  order.push_back(trace);
}

}  // namespace

Term Answers::any() const {
  return smt::anyOf(mapped(rows, [](const Row& row) { return row.present; }));
}

std::map<int, Term> Answers::branchIds() const {
  Trace all;
  for (const Row& row : rows) all.sources.emplace_back(row.present, row.trace);
  std::set<const Trace*> seen;
  std::vector<const Trace*> order;
  sortSourcesLast(&all, seen, order);
  std::map<const Trace*, Terms> reached{{&all, {smt::truth(true)}}};
  std::map<int, Terms> ways;
  for (auto trace = order.rbegin(); trace != order.rend(); ++trace) {
    const Term counts = anyOf(reached[*trace]);
    for (const auto& [condition, source] : (*trace)->sources) reached[source.get()].push_back(counts & condition);
    for (const auto& [branchId, holds] : (*trace)->branchIds) ways[branchId].push_back(counts & holds);
  }
  std::map<int, Term> result;
  for (const auto& [branchId, terms] : ways) result.emplace(branchId, anyOf(terms));
  return result;
}

}  // namespace rowcover
