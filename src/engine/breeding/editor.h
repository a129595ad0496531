#pragma once

#include "base/error.h"
#include "engine/breeding/row_editor.h"

namespace rowcover::routine {

/// Makes small random changes to a test case.
class Editor {
 public:
  Editor(const Flow& flow, const Program& program, const Pools& pools, Dice& dice)
      : rows(flow, program, pools, dice), flow_(flow), pools_(pools), dice_(dice) {}

  void change(TestCase& test, int input);
  /// Changes it in a clone of its row, so that the row that passes stays. Returns false if it is in no row.
  bool changeClone(TestCase& test, int input);
  /// In one place that holds `from`. Returns false if none does.
  bool replace(TestCase& test, const std::string& from, const std::string& to);
  /// Moves the input, or the number of a table's rows, by a comparison's gap or a little more, up or down.
  /// Returns false if it has no magnitude.
  bool shift(TestCase& test, int input, const Rational& gap);
  /// Changes something that may be why the rows don't load.
  void mend(TestCase& test, const SqlError& error);

  RowEditor rows;

 private:
  /// Gives the row the keys of one that the code writes.
  void collide(TestCase& test, int row);
  void changeRows(TestCase& test, const Table& table);
  void changeWhole(TestCase& test, ValueRef place);
  void changeScalar(TestCase& test, ValueRef place);
  /// A constant, a boundary value, NULL or a fresh value.
  Entry anotherValue(TestCase& test, const Entry& old);
  bool copyFromPartner(TestCase& test, ValueRef place);
  bool pointAtClone(TestCase& test, int input, size_t number);

  const Flow& flow_;
  const Pools& pools_;
  Dice& dice_;
};

}  // namespace rowcover::routine
