#pragma once

#include "model/branches.h"
#include "sql/plan.h"

namespace rowcover {

// Code that a query runs, and whose conditions are not among its branches, gets an `unknown` branch. That way it can't
// hide behind a full coverage.

/// For the schema's routines, where nothing looks into them.
void addUnseenRoutines(const std::string& sql, const Schema& schema, std::vector<Branch>& branches);
void addUnseenRules(const std::string& sql, const Schema& schema, std::vector<Branch>& branches);
/// For the writes of a WITH that nothing reads.
bool hasUnreadWrites(const Query& query);
void addUnseenWrites(const Query& query, std::vector<Branch>& branches);
/// Where the statement names it; empty if it doesn't.
Span placeOfName(const std::string& sql, const std::string& name);

}  // namespace rowcover
