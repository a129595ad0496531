#pragma once

#include <map>
#include <set>

#include "model/routine/program.h"
#include "sql/oracle.h"

namespace rowcover::routine {

/// Something that a fixture chooses: a column, a parameter, a setting, a part of one of these, or a table's rows.
struct FlowInput {
  enum class Root { Column, Parameter, Setting, Rows };
  /// A JSON value takes the form that the code reads it in. A list's or an array's only part is its element.
  enum class Form { Scalar, Object, List, Array, Record };

  Root root = Root::Column;
  const Table* table = nullptr;
  int position = 0;  ///< Of the column or the parameter.
  std::string name;  ///< Of the column, setting, key or field.
  int whole = -1;    ///< The input that it is a part of.
  Form form = Form::Scalar;
  std::vector<int> parts;
  Type type;  ///< A text that is cast has the type that it is cast to.

  bool isUsed = false;
  bool isTested = false;
  bool isComputed = false;
  bool isChecked = false;  ///< A constraint or a trigger reads it as its row goes in.
  bool isLimit = false;
  bool isOffset = false;
  bool meetsClock = false;
  bool namesObject = false;  ///< It goes into dynamic SQL.
  Strings constants;         ///< Those that it is compared with.
  Strings regexes;
  Strings intervals;               ///< Those that lie between it and the clock.
  Strings clockExpressions;        ///< Values that it must equal, computed from the clock alone.
  std::optional<Datum> preferred;  ///< A value that some WHERE asks of it.

  bool isColumn() const { return root == Root::Column && whole < 0; }
  bool isDocument() const { return type.name.starts_with("json") || type.isUnknown(); }
};

struct Tie {
  enum class Kind {
    Equal,   ///< Rows pass if the two are equal.
    Near,    ///< They are compared in some other way.
    Stored,  ///< The first is written to the column that is the second.
  };

  int first = 0;
  int second = 0;
  Kind kind = Kind::Equal;

  auto operator<=>(const Tie&) const = default;
};

/// Which inputs a program reads, where, and what it compares them with. It goes by names and ignores the order of
/// steps, so it only guides the search: nothing is claimed from it.
struct Flow {
  Flow(const Program& program, Oracle& oracle);

  /// The inputs that matter within a span of a code. Those that it reads directly are listed several times.
  std::vector<int> inputsWithin(int code, Span span) const;
  /// "loan.fine", "$1", "an element of tags in $2"
  std::string nameOf(int input) const;
  int columnInput(const Table& table, int column) const { return rowsInputs.at(table.id) + 1 + column; }

  std::vector<FlowInput> inputs;
  std::set<Tie> ties;
  std::vector<int> parameters;
  std::map<std::string, int> settings;
  std::set<int> readTables;                         ///< Those whose rows it looks at.
  std::map<int, int> rowsInputs;                    ///< By table. Those of its columns follow it.
  std::map<int, std::multimap<int, int>> readings;  ///< By code: the inputs by the offset at which it reads them.
  std::set<std::pair<int, int>>
      selfComparisons;  ///< The code and the offset of each comparison of a column with itself.
  /// By the code and the offset of a variable or a parameter: the inputs whose value it may have.
  std::map<std::pair<int, int>, std::set<int>> valuesAt;
  std::map<int, int> depths;  ///< By code: how many calls lie between it and the statement.
};

}  // namespace rowcover::routine
