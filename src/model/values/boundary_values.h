#pragma once

#include "model/values/inputs.h"
#include "sql/oracle.h"

namespace rowcover {

/// A value that an operation, or a likely neighbour of it, treats in its own way.
struct BoundaryValue {
  Datum value;
  std::string what;  ///< "a zero"
  std::string risk;  ///< The mutant that it shows: "a division by zero".
  Datum partner;     ///< What another row must hold for the value to tell.
};

/// Those that are worth giving to the input, the most telling first. They stay close to `tame`, the value that it has
/// in a fixture, so that its row still passes the statement's conditions.
std::vector<BoundaryValue> boundaryValues(const Input& input, const std::string& tame, const Inputs& inputs,
                                          Oracle& oracle);

/// Values on either side of `tame`, the lower ones first, for finding out whether the input matters.
Strings contrastsTo(const Input& input, const std::string& tame, const Schema& schema);

}  // namespace rowcover
