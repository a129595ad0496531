#pragma once

#include "symbolic/encode/encoder.h"

namespace rowcover {

/// A row with the values that an aggregate or a window function reads from it.
struct Member {
  Term included;
  Term copies;
  Values args;
  Values order;
};

Member memberOf(Encoder& encoder, const Aggregation& call, const Site& site, const Row& row);
/// The aggregate's value over those members that are included.
Value fold(Encoder& encoder, const Aggregation& call, std::vector<Member> members, const Site& site);

}  // namespace rowcover
