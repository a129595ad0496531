#pragma once

#include "execution/outcome.h"
#include "execution/trial.h"
#include "sql/reach.h"

namespace rowcover {

/// Reads all tables that a statement may write, and the moment, in one round trip. Asking the server which tables were
/// written, and then reading each, takes seven.
class Snapshots {
 public:
  /// Null unless `reach` lists every table that can be written.
  static std::unique_ptr<Snapshots> of(const Reach& reach, const Schema& schema, const std::string& momentSql);

  /// To call before the statement runs. Returns false if the tables hold too many rows.
  bool readBefore(Trial& trial, Statements& statements) const;
  /// Sets the outcome's changes and moment. Returns false if the tables hold too many rows.
  bool readAfter(Trial& trial, Statements& statements, Outcome& outcome) const;

 private:
  std::vector<const Table*> tables_;  ///< By name.
  std::string sql_;
};

}  // namespace rowcover
