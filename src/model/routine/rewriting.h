#pragma once

#include "model/routine/program.h"

namespace rowcover::routine {

/// Puts `before` and `after` around a stretch of a code's text, which goes unless it `isKept`.
struct Rewrite {
  Span span;
  std::string before;
  std::string after;
  bool isKept = true;
};

/// The code with these changes, which may nest. Its loops also get a bound on their turns: beyond it they raise
/// query_canceled, which no handler for OTHERS catches.
std::string rewritten(const Code& code, std::vector<Rewrite> rewrites);
/// A statement that gives the code another text until the transaction or savepoint ends.
std::string replacing(const Code& code, const std::string& text);

}  // namespace rowcover::routine
