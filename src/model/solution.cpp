#include "model/solution.h"

#include <fmt/format.h>

namespace rowcover {

void shortenPurposes(Strings& purposes, size_t most) {
  if (purposes.size() <= most + 1) return;
  const size_t others = purposes.size() - most;
  purposes.resize(most);
  purposes.push_back(fmt::format("guards against {} other slips", others));
}

}  // namespace rowcover
