#pragma once

#include <stdexcept>
#include <string>
#include <utility>

namespace rowcover {

/// Bad usage or input: exit status 2.
struct InputError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// No server, no permission, no space: exit status 3.
struct EnvironmentError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// One query can't be handled; the others go on.
struct QueryError : std::runtime_error {
  explicit QueryError(const std::string& message, int at = -1) : std::runtime_error(message), offset(at) {}
  int offset;  ///< Bytes into the query's text, or -1.
};

/// A statement has run into a limit of time, rows or memory.
struct TooLarge : QueryError {
  explicit TooLarge(const std::string& cause) : QueryError(cause) {}
};

struct StatementTimedOut : TooLarge {
  StatementTimedOut() : TooLarge("it runs into the statement timeout") {}
};

/// A query's `timeout` has struck. Every other limit of a search is a plain std::overflow_error.
struct TimeRanOut : std::overflow_error {
  TimeRanOut() : std::overflow_error("the time ran out") {}
};

/// PostgreSQL refused a statement.
struct SqlError : std::runtime_error {
  SqlError(const std::string& message, std::string code, int at)
      : std::runtime_error(message), state(std::move(code)), offset(at) {}
  /// A timeout, or a lack of memory or disk.
  bool isAboutLimit() const { return state == "57014" || state.starts_with("53"); }

  std::string state;  ///< The SQLSTATE.
  int offset;         ///< Bytes into the statement, or -1.
};

}  // namespace rowcover
