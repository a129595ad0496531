#pragma once

#include <map>
#include <string>
#include <tuple>
#include <vector>

#include "model/values/candidates.h"
#include "symbolic/encode/footprint.h"
#include "symbolic/encode/value.h"

namespace rowcover {

/// What a solver variable stands for.
struct Meaning {
  enum class Role { Presence, Value, Nullness, Internal };
  Role role = Role::Internal;
  Origin origin;
  int slot = 0;
  Type type;
  Numbers preferences;  ///< The values that read best, best first.
};

/// A function that PostgreSQL evaluated on candidate arguments.
struct SampledFunction {
  Strings form;
  std::vector<Type> argumentTypes;
  Type type;
  enum class Part { Value, IsNull, IsDefined } part = Part::Value;
};

using PinnedParameters = std::map<int, Datum>;

/// The variables of one search: a row slot's presence and cells, and the parameters. They are the same however many
/// slots are in play, so a model that was found among few slots also holds among more.
class Universe {
 public:
  static constexpr int kMostSlots = 9;
  /// Passed to a sampled function for a NULL argument.
  static Rational nullCode() { return -(Wide{1} << 70U); }

  /// For a search, cells take values that suit a fixture. For a proof they take all, and the schema's own rows don't
  /// count.
  enum class Values { Suitable, All };

  Universe(const std::vector<const Query*>& queries, const BindContext& context, PinnedParameters pinned = {},
           unsigned seed = 0, Values values = Values::Suitable);

  bool hasAllValues() const { return values_ == Values::All; }
  Footprint& footprint() { return footprint_; }

  const Schema& schema() const { return schema_; }
  Oracle& oracle() { return oracle_; }
  Codec& codec() { return codec_; }
  const Footprint& footprint() const { return footprint_; }
  Hints& hints(Origin origin) { return hints_.of(origin); }
  Origin classOf(Origin origin) { return hints_.rootOf(origin); }
  size_t parameterCount() const { return parameters_.size(); }
  const Type& typeOf(Origin origin) const;

  /// Slots from 0 are new rows; slot -1 - n is the schema's own row n.
  Term present(const Table& table, int slot);
  Value cell(const Table& table, int slot, int column);
  Value parameter(int index);
  /// The schema's own rows that the solver sees.
  const std::vector<int>& seededSlots(const Table& table) { return seededSlots_[table.id]; }
  /// The same name gives the same variable.
  Term internal(const std::string& name, smt::Variable variable);
  const Meaning& meaningOf(Term variable) const { return meanings_[variable->variable->index]; }
  /// Throws QueryError for a value that has no number.
  Value constant(const Datum& value, const Type& type);

  struct Sampled {
    const smt::Function* value = nullptr;
    const smt::Function* isNull = nullptr;
    const smt::Function* isDefined = nullptr;
    bool strict = true;  ///< A NULL argument gives NULL, and the tables have no rows for it.
    bool total = true;
  };
  /// Tabulates `function` over every combination of the arguments' values.
  const Sampled& sample(const SampledFunction& function, const std::vector<Numbers>& arguments);
  const SampledFunction& sampledFunction(const smt::Function& function) const { return functions_[function.tag]; }
  Numbers samplesFor(const ExprPtr& expr);

 private:
  void collectHints(const std::vector<const Query*>& queries);
  void chooseSeededRows(const TableUse& use);
  Term declare(smt::Variable variable, Meaning meaning);
  Value declareValue(Origin origin, int slot, bool nullable, bool prefersNull);
  smt::Variable anyValueOf(Origin origin);
  Numbers sentinelsOf(Origin origin);
  const Numbers& candidates(Origin origin);
  Numbers numericCandidates(Origin origin, const Purpose& purpose);
  Origin representative(Origin origin);
  bool isSoleKey(Origin origin) const;
  bool hasFewValues(Origin origin);
  Rational stepFor(Origin origin);

  smt::Arena arena_;
  const Schema& schema_;
  Oracle& oracle_;
  Codec codec_;
  Footprint footprint_;
  std::vector<Type> parameters_;
  PinnedParameters pinned_;
  unsigned seed_;
  Values values_;
  HintCollector hints_;
  std::vector<Meaning> meanings_;
  std::map<int, std::vector<int>> seededSlots_;
  std::map<std::pair<int, int>, Term> presences_;
  std::map<std::pair<Origin, int>, Value> cells_;
  std::map<std::string, Term> internals_;
  std::map<Origin, Numbers> candidates_;
  std::map<Origin, int> firstIds_;
  std::map<std::pair<std::string, std::vector<Numbers>>, Sampled> sampled_;
  std::vector<SampledFunction> functions_;
};

}  // namespace rowcover
