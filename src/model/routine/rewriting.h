#pragma once

#include "model/mutants/mutants.h"
#include "model/routine/program.h"

namespace rowcover::routine {

/// The code with these changes, which may nest. Its loops also get a bound on their turns: beyond it they raise
/// query_canceled, which no handler for OTHERS catches.
std::string rewritten(const Code& code, std::vector<Rewrite> rewrites);
/// A statement that gives the code another text until the transaction or savepoint ends.
std::string replacing(const Code& code, const std::string& text);

}  // namespace rowcover::routine
