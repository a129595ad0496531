#pragma once

#include <map>
#include <string>
#include <vector>

#include "calculus/drc/formula.h"

namespace rowcover::chase {

/// A labeled null (from 0), `*`, or a constant (below `*`). Different symbols stand for different values: the chase
/// tries the existing ones before it makes a fresh one, so equal values are reached as one symbol.
using Symbol = int;
constexpr Symbol kAny = -1;
using Symbols = std::vector<Symbol>;

/// The query's constants, and the columns that its variables range over.
class Vocabulary {
 public:
  Vocabulary(const drc::Query& query, const Schema& schema) : query_(query), schema_(schema) {}

  struct Constant {
    std::string text;
    Type type;
    Rational code;
  };
  Symbol constant(const Constant& value);
  const Constant& constantOf(Symbol symbol) const { return constants_[-2 - symbol]; }
  const drc::Variable& variable(int index) const { return query_.variables[index]; }
  /// A variable that ranges over the column, or -1.
  int variableOver(Origin column) const;
  const Table& table(int id) const { return schema_.tables[id]; }

 private:
  const drc::Query& query_;
  const Schema& schema_;
  std::vector<Constant> constants_;
};

struct Fact {
  int table = 0;
  Symbols values;
  bool onlyForForeignKey = false;
};

/// `left` < `right`, or `left` is (or isn't) LIKE the pattern of the leaf `like`.
struct Condition {
  Symbol left = kAny;
  Symbol right = kAny;
  const drc::Formula* like = nullptr;
  bool positive = true;
  bool operator==(const Condition&) const = default;
};

/// A c-instance while it is being chased. Keys, functional dependencies and foreign keys hold at all times.
class Instance {
 public:
  explicit Instance(const Vocabulary& vocabulary) : vocabulary_(&vocabulary) {}

  const std::vector<Fact>& facts() const { return facts_; }
  const std::vector<Condition>& conditions() const { return conditions_; }
  int nullCount() const { return static_cast<int>(nulls_.size()); }
  /// The variable for whose domain a labeled null was made.
  int variableOf(Symbol null) const { return nulls_[null].variable; }
  /// Rows and conditions. Rows that exist only for a foreign key don't count.
  size_t size() const;
  /// What a symbol has been unified with.
  Symbol resolve(Symbol symbol) const;
  Symbols domainOf(int variable) const;
  /// Labeled nulls that stand in no row yet.
  Symbols homeless() const;
  bool contains(int table, const Symbols& pattern) const;
  bool entailsLess(Symbol a, Symbol b) const;
  /// Equal for two instances only if they are the same up to renaming the nulls from `firstRenamed` on.
  std::string canonicalForm(Symbol firstRenamed) const;

  Symbol freshNull(int variable);
  /// These return false if the instance has become contradictory.
  bool addFact(int table, Symbols values);
  bool addCondition(const Condition& condition);
  bool unify(Symbol a, Symbol b);
  /// Puts each homeless null in a row, so that it is in the active domain of every possible world.
  bool settleHomeless();

 private:
  struct Null {
    int variable;
    Symbol alias;
  };

  bool merge(Symbol a, Symbol b);
  bool restoreConstraints();
  enum class Repair { None, Done, Impossible };
  Repair repairKeys();
  Repair repairPair(size_t first, size_t second, const Uniqueness& rule);
  Repair repairForeignKeys();
  bool nameOpenCells();

  const Vocabulary* vocabulary_;
  std::vector<Null> nulls_;
  std::vector<Fact> facts_;
  std::vector<Condition> conditions_;
};

}  // namespace rowcover::chase
