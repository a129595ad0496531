#pragma once

#include "model/routine/pools.h"

namespace rowcover::routine {

Origin originOf(int input, const Flow& flow);

/// The columns, the parameters and their parts that a program reads. The flow knows less of their uses than a bound
/// query does, so this errs on the side of more uses.
Inputs inputsOf(const Program& program, const Flow& flow, const Pools& pools);

}  // namespace rowcover::routine
