#pragma once

#include <map>

#include "base/type.h"
#include "sql/reach.h"

namespace rowcover {

/// One statement of a test.
struct Step {
  std::string name;  ///< Empty if the test has no other step.
  std::string role;  ///< Who runs it; empty for the session's own user.
  /// By the position of a parameter of later steps: the column of this step's first row that supplies it.
  std::map<size_t, std::string> results;
};

/// What a test runs once its rows are loaded. The statements share their parameters: the test case gives the first
/// ones, and the results of earlier steps give the rest.
struct Steps {
  static Steps single(std::string sql, std::string role = "", std::vector<Type> types = {});

  bool isSequence() const { return all.size() > 1; }
  /// The role that holds from the start. In a sequence each step sets its own.
  std::string openingRole() const { return isSequence() ? "" : all[0].role; }
  /// Of the parameters that the test case gives.
  std::vector<Type> givenTypes() const;
  /// Without the policies that apply to none of the steps' roles.
  Reach reach(const Schema& schema) const;

  std::string sql;  ///< A statement for each step, with semicolons between them.
  std::vector<Step> all;
  std::vector<Type> types;  ///< Of all parameters. For a single step it may be empty: PostgreSQL then infers them.
};

/// The statements of a text that has one for each step.
Strings statementsIn(const std::string& sql);

}  // namespace rowcover
