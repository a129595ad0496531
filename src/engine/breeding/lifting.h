#pragma once

#include "engine/engine.h"

namespace rowcover::routine {

/// Has a second engine cover one statement of the code as if it stood alone. Each of its test cases is then lifted: its
/// rows join those that lead to the statement, and its parameters go to where the code gets its variables from. What
/// still shows in the outcome of the whole test is offered to the breeder.
void solveAndLift(const InnerStatement& inner, Engine& engine);

/// Whether the purpose is one that a lifted case has brought along.
bool isLiftedPurpose(const std::string& purpose);

}  // namespace rowcover::routine
