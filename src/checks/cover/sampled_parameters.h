#pragma once

#include "model/routine/pools.h"
#include "sql/bind.h"

namespace rowcover {

/// Values for a statement's parameters from the rows in the database: each from a column that it is compared with or
/// written to, and those of one table from one row.
Tuples sampledParameters(const std::string& sql, const std::vector<Type>& types, const routine::Pinned& pinned,
                         const BindContext& context);

}  // namespace rowcover
