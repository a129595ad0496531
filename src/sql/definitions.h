#pragma once

#include "sql/reach.h"

namespace rowcover {

/// The text without its comments, its layout and the case of its keywords.
std::string withoutLayout(const std::string& sql);
inline std::string asWritten(const std::string& sql) { return sql; }
/// All that the schema says of what is reached, in words that are the same on every machine. `text` is applied to the
/// routines' bodies.
std::string definitionsOf(const Reach& reach, const Schema& schema,
                          std::string (*text)(const std::string&) = withoutLayout);

}  // namespace rowcover
