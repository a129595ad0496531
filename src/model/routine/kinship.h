#pragma once

#include "model/routine/flow.h"

namespace rowcover::routine {

/// Which inputs must agree for rows to meet: by foreign keys, and by the equalities of the code.
class Kinship {
 public:
  Kinship(const Flow& flow, const Program& program);

  /// The inputs that start out with one value, the most telling of its type first.
  const std::vector<int>& classOf(int input) const { return classes_[roots_[input]]; }
  /// The inputs that it is compared with, written to or refers to, and the other way round.
  const std::vector<int>& partnersOf(int input) const { return partners_[input]; }
  /// A column whose values suit the class, though it should start with another than that column's; or -1.
  int modelOf(int input) const;

 private:
  void addForeignKeys(const Program& program);
  void unite(int a, int b);

  const Flow& flow_;
  std::vector<int> roots_;
  std::vector<std::vector<int>> classes_;  ///< By root.
  std::vector<std::vector<int>> partners_;
  std::vector<std::pair<int, int>> apart_;  ///< If these agreed, a row would be its own parent.
  std::map<int, int> models_;
};

bool isInForeignKey(const FlowInput& input);
bool isInUniqueKey(const FlowInput& input);
/// Also the columns that the key's expressions name.
std::vector<int> columnsOf(const Uniqueness& key, const Table& table);
std::vector<int> columnsNamedIn(const std::string& sql, const Table& table);

}  // namespace rowcover::routine
