#pragma once

#include <map>
#include <set>

#include "base/schema.h"
#include "sql/surroundings.h"

namespace rowcover {

/// All that a statement may touch or run, through views, policies, defaults, triggers, cascades and routines. It goes
/// by the names in their texts, so it may list too much, but not too little unless `runsDynamicSql`.
struct Reach {
  std::set<int> tables;
  std::map<int, unsigned> written;  ///< The events, by table.
  std::set<int> routines;
  std::vector<std::pair<const Table*, const Trigger*>> triggers;
  std::vector<std::pair<const Table*, const Policy*>> policies;
  std::set<const Policy*> policiesOfOldRows;  ///< Those of them that do more than check an inserted row.
  std::set<std::string> words;                ///< Every name and keyword of those texts, also within their strings.
  Surroundings surroundings;
  bool runsDynamicSql = false;  ///< Or code in a language whose text says nothing.

  bool mayWrite() const { return !written.empty() || runsDynamicSql; }
  bool mentionsAny(std::initializer_list<const char*> names) const;
  bool uses(const Sequence& sequence) const {
    return runsDynamicSql || words.contains(sequence.name) || words.contains(sequence.sql);
  }
};

Reach reachOf(const std::string& sql, const Schema& schema);
/// Without the policies that can't apply to it under any of the `roles`, and without what only those reach.
Reach reachAs(Strings roles, const std::string& sql, const Schema& schema);
/// `reachOf`, and what filling those tables and their parents reaches, as a fixture does.
Reach reachWithFixture(const std::string& sql, const Schema& schema);

}  // namespace rowcover
