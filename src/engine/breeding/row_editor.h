#pragma once

#include <random>

#include "model/routine/pools.h"

namespace rowcover::routine {

/// Seeded choices that are the same on every platform.
class Dice {
 public:
  explicit Dice(unsigned seed) : engine_(seed) {}

  size_t below(size_t count) { return engine_() % count; }
  bool chance(unsigned percent) { return below(100) < percent; }
  template <typename Items>
  const auto& among(const Items& items) {
    return items[below(items.size())];
  }

 private:
  std::mt19937 engine_;
};

/// Adds, copies and removes a test case's rows so that its keys hold.
class RowEditor {
 public:
  RowEditor(const Flow& flow, const Program& program, const Pools& pools, Dice& dice)
      : flow_(flow), program_(program), pools_(pools), dice_(dice) {}

  /// A row in each table that the code reads, in which all that it compares agrees.
  TestCase firstCase();
  /// These return the new row's position.
  int add(TestCase& test, const Table& table);
  /// If it `isAlike`, only the clone's keys differ; else all that doesn't decide whether it is found.
  int addClone(TestCase& test, int row, bool isAlike, bool withDescendants);
  /// Adds clones that differ only in their keys, and their parents.
  void multiply(TestCase& test, int row, int count);
  /// The rows that refer to it go too, or stop referring to it.
  void remove(TestCase& test, int row) const;
  bool hasChildren(const TestCase& test, int row) const;

  /// The rows that refer to the place by a key follow it.
  void set(TestCase& test, ValueRef place, const Entry& value) const;
  /// A value that no place of the input's class has, if there is one.
  Entry fresh(TestCase& test, int input) const;
  /// Adds the parents that rows lack.
  void restoreKeys(TestCase& test);

 private:
  InstanceRow newRow(const Table& table) const;
  /// Changes the last row until it clashes with no other, if it can in other columns than the `fixed` ones.
  void setApart(TestCase& test, const std::vector<int>& fixed);
  bool hasParent(const TestCase& test, const InstanceRow& child, const ForeignKey& key) const;

  const Flow& flow_;
  const Program& program_;
  const Pools& pools_;
  Dice& dice_;
};

}  // namespace rowcover::routine
