#pragma once

#include <map>

#include "base/source.h"
#include "checks/migrate/insertions.h"

namespace rowcover {

/// What the tables and columns that fixtures name are called now.
class Renames {
 public:
  /// Goes by the RENAMEs in the schema's scripts.
  Renames(const std::vector<Source>& scripts, const Schema& schema);

  /// Where a schema file was edited in place: a lost column is taken to be the one that now stands where it stood, and
  /// that no fixture names.
  void guessFrom(const std::vector<RowsInsert>& inserts);
  /// Null if it is gone.
  const Table* tableFor(const std::string& schema, const std::string& name) const;
  /// Empty if it is gone.
  std::string columnFor(const Table& table, const std::string& name) const;

 private:
  const Schema& schema_;
  std::map<std::string, std::string> tables_;
  std::map<std::pair<std::string, std::string>, std::string> columns_;  ///< By the table's present name.
};

}  // namespace rowcover
