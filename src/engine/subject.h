#pragma once

#include "engine/traits.h"
#include "model/routine/code_inputs.h"
#include "model/routine/inner_statement.h"
#include "model/services.h"

namespace rowcover {

/// What is under test: some steps, and all the code that they run. Each analysis is made at its first use. That may
/// ask PostgreSQL, so the first use must not come while a test case is loaded.
class Subject {
 public:
  Subject(Steps own, routine::Pinned given, const Services& outside);
  /// For a query that is bound already. The code that it runs is not looked into.
  Subject(const Query& query, const std::map<int, Datum>& pinnedParameters, const Services& outside);

  const Schema& schema() const { return services.context.schema; }
  Oracle& oracle() const { return services.context.oracle; }
  Database& database() const { return oracle().database(); }

  /// Null for a sequence, a mere call of a routine, and a statement that rowcover can't translate.
  const Query* query() const;
  /// Of the query; all false without one.
  const QueryTraits& traits() const;
  const Inputs& inputs() const;

  const routine::Program& program() const;
  const routine::Flow& flow() const;
  const routine::Pools& pools() const;
  /// Those of its routines and of a sequence that name a table.
  const std::vector<routine::InnerStatement>& innerStatements() const;

  /// The case as it is loaded.
  TestCase composed(TestCase test) const { return flow_ ? routine::composed(std::move(test), *flow_) : test; }
  /// A `clock` stands for now().
  GroundInstance ground(const TestCase& test, const Datum& clock = {}) const;
  /// The values of the settings that the steps or their rows read, as most fixtures have them.
  std::map<std::string, std::string> usualSettings() const;
  /// The table whose key a setting holds, as that of the users; -1 if there is none.
  int tableNamedBySettings() const;

  const Steps steps;
  const routine::Pinned pinned;
  const Services services;
  const Reach reach;
  const bool isQueryAlone = false;
  /// It reaches a routine of the schema or a policy, and that code is under test.
  const bool runsCode = false;

 private:
  std::string refreshes_;
  mutable std::optional<std::optional<Query>> query_;
  mutable std::optional<QueryTraits> traits_;
  mutable std::optional<Inputs> inputs_;
  mutable std::optional<routine::Program> program_;
  mutable std::optional<routine::Flow> flow_;
  mutable std::optional<routine::Pools> pools_;
  mutable std::optional<std::vector<routine::InnerStatement>> innerStatements_;
};

/// While it lives, the subject's connections act as another role, such as the owner of a SECURITY DEFINER routine.
class ActingAs {
 public:
  ActingAs(const Services& given, const std::string& role);
  ~ActingAs();
  ActingAs(const ActingAs&) = delete;
  ActingAs& operator=(const ActingAs&) = delete;

  Services services;  ///< With that role.

 private:
  void become(const std::string& role) const;

  std::string usual_;
};

}  // namespace rowcover
