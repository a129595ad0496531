#include <cstdint>
#include <cstdlib>

#include "base/error.h"
#include "calculus/drc/formula.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  try {
    const rowcover::drc::Query query = rowcover::drc::parse(std::string(reinterpret_cast<const char*>(data), size));
    if (leavesOf(negated(query.formula)).size() != leavesOf(query.formula).size()) std::abort();
  } catch (const rowcover::QueryError& error) {
    if (error.offset > static_cast<int>(size)) std::abort();
  }
  return 0;
}
