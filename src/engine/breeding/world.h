#pragma once

#include "model/instance.h"
#include "model/routine/flow.h"

namespace rowcover::routine {

/// What an input holds in one place.
struct Value {
  enum class State {
    Absent,  ///< A column that takes its default, or a key that is left out
    Null,
    Text,
    Clock,  ///< now(), then `text` such as "- interval '1 day'", then `offset` seconds
    Sql,    ///< `text` is an expression that reads the clock
    Parts,
  };

  static Value of(const Datum& datum) { return {datum ? State::Text : State::Null, datum.value_or("")}; }
  bool isFilled() const { return state != State::Absent && state != State::Null; }
  bool holdsSameAs(const Value& other) const;
  /// Keeps its own input.
  void take(const Value& other);

  State state = State::Absent;
  std::string text;
  Rational offset;
  std::vector<Value> parts;
  int input = -1;
};

struct Row {
  const Table* table = nullptr;
  std::vector<Value> cells;
};

/// Rows, parameters and settings that are being edited. Unlike a c-instance, it knows the parts of its values.
struct World {
  std::vector<Row> rows;
  std::vector<Value> parameters;
  std::vector<Value> settings;
  bool overrulesTriggers = false;
  bool setsFirst = false;
};

/// A value within a test case. It holds until the test case gains or loses a row or an element.
struct Place {
  Value* value = nullptr;
  int row = -1;  ///< If it stands in one.
};

std::vector<Place> placesOf(World& world, int input);
/// Every value that has no parts.
std::vector<Place> leavesOf(World& world);
bool refersTo(const Row& child, const ForeignKey& key, const Row& parent);

CInstance instanceOf(const World& world, const Flow& flow);
GroundingOptions groundingOf(const World& world);
/// The instance's rows and parameters, with the settings of `usual`. Nothing if it can't be edited here.
std::optional<World> worldOf(const CInstance& instance, const Flow& flow, const World& usual);

}  // namespace rowcover::routine
