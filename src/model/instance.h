#pragma once

#include <map>
#include <string>
#include <vector>

#include "sql/plan.h"

namespace rowcover {

/// One cell of a c-instance, with the value that it has in one possible world.
struct Entry {
  enum class Kind {
    Constant,  ///< `example` itself, which may be SQL's NULL
    Labeled,   ///< A labeled null: any value but NULL that the conditions allow, the same wherever `label` stands
    Any,       ///< `*`
    Absent,    ///< A column that takes its default, or a key that a document lacks
  };
  static Entry of(Datum value) { return {.example = std::move(value)}; }
  static Entry absent(int input = -1) { return {.kind = Kind::Absent, .input = input}; }

  bool isFilled() const { return example || hasParts; }
  /// Neither NULL, nor made of parts, nor tied to the clock.
  bool isLiteral() const { return example && !hasParts && !clockBound; }
  std::string text() const { return example.value_or(""); }
  bool holdsSameAs(const Entry& other) const;
  /// Takes the other's value, and keeps its own `input`.
  void take(Entry other);

  Kind kind = Kind::Constant;
  std::string label;
  Datum example;
  ExprPtr clockBound;  ///< If set, the example can also be written as this bound plus `clockOffset` seconds.
  Rational clockOffset;
  bool hasParts = false;  ///< It is a document, an array or a row, whose `example` is put together from `parts`.
  std::vector<Entry> parts;
  int input = -1;  ///< Its place among the inputs of the code's flow, once that is known.
};

struct InstanceRow {
  const Table* table = nullptr;
  std::map<int, Entry> cells;  ///< By column; one that is left out is `*`.
  int copies = 1;              ///< It stands for this many rows, which differ in the columns `varied`.
  std::vector<int> varied;
};

/// A conditional instance: rows of labeled nulls, `*` and constants, and a conjunction of conditions. Its possible
/// worlds are the ways to fill it in that respect the conditions and the schema.
struct CInstance {
  std::vector<InstanceRow> rows;
  std::vector<Entry> parameters;
  Strings conditions;
  std::map<std::string, Entry> settings;  ///< For current_setting(), where they differ from the query's usual ones.

  size_t size() const { return rows.size() + conditions.size(); }
  bool followsClock() const;
  Tuple parameterValues() const;
};

/// A table of texts, for a terminal or a page.
struct Grid {
  std::string title;
  Strings columns;
  std::vector<Strings> rows;
};

/// A grid for each table, with only the columns that say something, and an example beside each labeled null.
std::vector<Grid> gridsOf(const CInstance& instance);
std::string renderGrid(const Grid& grid, const std::string& indent);
std::string render(const CInstance& instance, const std::string& indent);

struct GroundingOptions {
  bool relative = false;           ///< Write times relative to the clock where the query compares them with it.
  Datum clock;                     ///< Stands for now(), if set.
  bool descending = false;         ///< Copies count down rather than up.
  bool reversed = false;           ///< Each table's rows go in last to first.
  bool overrulesTriggers = false;  ///< Take out the rows that triggers add, and put back the values that they replace.
  bool setsFirst = false;          ///< The settings come before all rows, even before that of the user whom they name.
};

struct GroundInstance {
  std::string script;
  size_t rowCount = 0;
};

/// Turns a c-instance's example world into statements that insert it.
class Grounder {
 public:
  virtual ~Grounder() = default;
  virtual GroundInstance ground(const CInstance& instance, const GroundingOptions& options) = 0;
};

}  // namespace rowcover
