#include "model/solution.h"

#include <fmt/format.h>

namespace rowcover {

Effort& Effort::operator+=(const Effort& other) {
  return *this = {turns + other.turns, loads + other.loads, solverWork + other.solverWork, cases + other.cases,
                  goals + other.goals};
}

Effort& Effort::operator-=(const Effort& other) {
  return *this = {turns - other.turns, loads - other.loads, solverWork - other.solverWork, cases - other.cases,
                  goals - other.goals};
}

void shortenPurposes(Strings& purposes, size_t most) {
  if (purposes.size() <= most + 1) return;
  const size_t others = purposes.size() - most;
  purposes.resize(most);
  purposes.push_back(fmt::format("guards against {} other mutants", others));
}

}  // namespace rowcover
