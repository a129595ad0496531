#pragma once

#include <random>

#include "base/text.h"

namespace rowcover::test {

/// Small schemas, databases and statements whose values favour the corners. All three draw on the same few values of
/// each type, so that conditions meet them.
class RandomSql {
 public:
  explicit RandomSql(unsigned seed);

  const std::string& schema() const { return schema_; }
  /// Drops the constraints that are NOT VALID, so that rows from before them can be loaded.
  const std::string& loosening() const { return loosening_; }
  /// Who runs the statements: the owner, whose name is empty, or a role under a drawn policy.
  const std::string& role() const { return role_; }
  /// INSERT statements for up to two rows a table. Some break a constraint.
  Strings rows();
  /// Two statements that are nearly the same, or look it.
  std::pair<std::string, std::string> statements();

  /// Creates the function `name()`, in SQL or in PL/pgSQL, which returns the rows of a drawn query as texts.
  std::string routine(const std::string& name);

 private:
  struct Kind;
  struct Column {
    std::string name;
    const Kind* kind;
  };

  bool chance(unsigned oneIn) { return random_() % oneIn == 0; }
  template <typename Items>
  const typename Items::value_type& pick(const Items& options) {
    return options[random_() % options.size()];
  }
  std::string oneOf(const Strings& options) { return pick(options); }

  void addTable(const std::string& name);
  void addTriggerAndPolicy();
  std::string constantFor(const Kind& kind);
  std::string operand(const Strings& aliases, const Column& column);
  std::string test(const Strings& aliases, const Column& column);
  std::string condition(const Strings& aliases, const Column& column, int depth);
  std::string conditions(const Strings& aliases, const Column& column);
  std::string select(const Column& column);
  std::string write(const Column& column);

  std::mt19937 random_;
  std::vector<Column> columns_;  ///< Every table has these, after `id` and `up`.
  std::string schema_;
  std::string loosening_;
  std::string role_;
  Strings tables_;
};

}  // namespace rowcover::test
