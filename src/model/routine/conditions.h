#pragma once

#include <array>

#include "model/routine/body.h"

namespace rowcover::routine {

/// An atomic condition. Its spans are exact, so that text can be put around them.
struct Condition {
  Span span;  ///< Empty if its extent can't be worked out.
  /// For a comparison, its two sides. One that is a literal has no span, but its text.
  std::array<Span, 2> operands;
  std::array<std::string, 2> literals;
  bool hasMagnitudes = false;  ///< It matters by how much its sides differ.
  bool canBeWrapped = true;    ///< False where PostgreSQL insists on the bare condition, as in a FULL JOIN.
};

std::vector<Condition> conditionsIn(const Fragment& fragment);
/// Where an expression stands in the body; empty if that can't be worked out.
Span exactSpan(Node node, const Fragment& fragment);
/// The text of a constant; nothing for NULL and for any other node.
Datum literalIn(Node node);
/// The symbol of an A_Expr.
std::string operatorOf(Node node);

}  // namespace rowcover::routine
