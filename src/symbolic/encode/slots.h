#pragma once

#include "symbolic/encode/shape.h"

namespace rowcover {

/// The places for rows that one shape gives each table. Those below 0 hold the schema's own rows.
class Slots {
 public:
  Slots(Universe& universe, const std::vector<const Query*>& queries, const Shape& shape);

  const std::vector<int>& of(const Table& table) const { return slots_.at(table.id); }
  /// Leaves out the slots for which `keeps` is false.
  void keep(const std::function<bool(const Table&, int)>& keeps);
  /// The presence of each slot for a new row.
  Terms presences() const;
  /// Whether the table's first slot stands for as many rows as the shape has copies.
  Term isCopied(const Table& table) const;
  /// The columns in which those copies differ.
  const std::vector<int>& variedInCopies(const Table& table) const { return copyable_.at(table.id); }

 private:
  Universe& universe_;
  Shape shape_;
  std::map<int, std::vector<int>> slots_;
  std::map<int, std::vector<int>> copyable_;
};

}  // namespace rowcover
