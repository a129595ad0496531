#pragma once

#include "sql/plan.h"

namespace rowcover {

/// The statement's text with a wrong name, or with a piece left out. Unlike a Mutant it has no formula: PostgreSQL
/// runs it as it is, and may find it invalid.
struct Slip {
  std::string sql;
  std::string purpose;
  Strings words;           ///< The names and parameters whose values may tell it from the statement.
  std::string assignment;  ///< The column whose assignment it drops, if that is its mutant.
  bool isInWindow = false;
  bool swapsAlias = false;
};

/// `tables` are those that the statement reads or writes. Pieces left out come before wrong names.
std::vector<Slip> slipsOf(const Query& query, const std::vector<const Table*>& tables);

}  // namespace rowcover
