#include "engine/solving/encodings.h"

#include "symbolic/encode/difference.h"
#include "symbolic/encode/presumed_keys.h"

namespace rowcover {

Encoding& Encodings::of(const Shape& shape, bool exact) {
  ShapeSolver& solver = finder_.solverFor(shape, exact);
  if (const auto found = encodings_.find(&solver); found != encodings_.end()) return found->second;
  Encoding encoding{&solver, solver.encoder.answers(query_.root, query_.outputs, true)};
  encoding.branchIds = encoding.answers.branchIds();
  const Answers bare = Encoder(finder_.universe(), finder_.queries(), {.empty = true}, exact)
                           .answers(query_.root, query_.outputs, false);
  encoding.showsRows =
      encoding.answers.any() & (bare.any().isFalse() ? smt::truth(true) : resultsDiffer(encoding.answers, bare, false));
  encoding.keysDiffer = solver.encoder.hasWideJoin() ? presumedKeysDiffer(query_, solver.encoder) : smt::truth(true);
  solver.shareTermsSoFar();
  return encodings_[&solver] = std::move(encoding);
}

}  // namespace rowcover
