#pragma once

#include "symbolic/encode/expression.h"

namespace rowcover {

/// A call with its known arguments written in. So are the calls whose value can't be passed: a record has no text form,
/// and an age would lose its months.
struct CallTemplate {
  Strings form{""};
  Exprs holes;

  explicit CallTemplate(const Expr& call) { add(call); }

 private:
  void add(const Expr& call);
};

/// A call that has no model. It is tabulated where a condition reads it.
Value sampledCall(ExpressionEncoder& encoder, const Expr& expr, const Site& site);
/// `form` around `args`, by a table that PostgreSQL has filled. Nothing if the arguments have no candidates to list.
std::optional<Value> tabulated(ExpressionEncoder& encoder, const Strings& form, const Exprs& exprs, const Values& args,
                               const Type& type, const Site& site);
/// A value of which only this is known: it changes with its arguments.
Value unknownValue(ExpressionEncoder& encoder, const std::string& name, const Values& args, const Type& type,
                   Term null);

}  // namespace rowcover
