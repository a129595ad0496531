#pragma once

#include "symbolic/encode/encoder.h"

namespace rowcover {

/// The schema's constraints on the encoder's slots.
Term constraintsOn(Encoder& encoder);
/// Adds to `assumptions` that the row which `plan` writes meets its table's constraints.
void admitWritten(Encoder& encoder, const Plan& plan, const Row& written, Terms& assumptions);

}  // namespace rowcover
