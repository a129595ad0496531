#pragma once

#include <map>

#include "model/routine/program.h"

namespace rowcover::routine {

/// Why a branch id of a trigger's function can't be met: the statement fires it only for some kinds of write, and it
/// tests TG_OP. Branches without such a proof are left out.
std::map<int, std::string> deadBranchesOf(const Program& program);

}  // namespace rowcover::routine
