#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

/// Runs rowcover's fixtures from C++. Every function throws std::runtime_error if it fails.
namespace rowcover::fixtures {

/// Values in PostgreSQL's text form.
using Row = std::vector<std::optional<std::string>>;
using Rows = std::vector<Row>;

/// One fixture of one query.
struct Case {
  std::string workload;  ///< The path of the workload.
  std::string folder;    ///< The path of the fixture folder.
  std::string query;     ///< The query's name.
  std::string file;      ///< Within the folder.
  std::string goal;
  Row parameters;
  std::vector<std::string> columns;
  Rows expected;
  std::vector<int> unstable;  ///< The columns that hold the clock or a random value.
};

/// The cases in a folder that `rowcover generate` wrote: all of them, or one query's.
std::vector<Case> readCases(const std::string& workload, const std::string& folder, const std::string& query = "");

/// Those on which the statement must raise an error.
std::vector<Case> readFailingCases(const std::string& workload, const std::string& folder,
                                   const std::string& query = "");

/// A database with a workload's schema, on a private server or on the one that $ROWCOVER_SERVER names. Make it
/// before the program starts threads.
class Sandbox {
 public:
  Sandbox(const std::string& workload, const std::string& folder);
  ~Sandbox();

  /// Loads the case's rows in a transaction, after rolling back the one before.
  void begin(const Case& fixture);
  void rollBack();

  /// Runs any statement in that transaction.
  Rows run(const std::string& sql, const Row& parameters = {});
  /// The case's query, as the workload has it now.
  std::string sql();
  /// That of the error which a failing case must raise; else empty.
  std::string expectedSqlstate();
  /// Runs a statement with the case's parameters and undoes it. Returns a line for each missing and extra row.
  std::vector<std::string> differences(const std::string& sql);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace rowcover::fixtures
