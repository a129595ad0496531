#pragma once

#include <string>

#include "base/text.h"

namespace rowcover {

struct Argument {
  std::string name;
  std::string type;
  bool isInput = true;
  bool isOutput = false;
  bool isVariadic = false;
};

/// A function or procedure that is not built in.
struct Routine {
  std::string name;
  std::string signature;  ///< As a statement names it: "tax(numeric)".
  std::string language;
  std::string source;  ///< Its body. For an aggregate, calls of the functions that it is made of.
  std::string definition;
  Strings operators;  ///< The symbols that stand for it.
  bool isVolatile = false;
  bool isCast = false;
  bool isFromExtension = false;
  std::string schema;
  std::vector<Argument> arguments;
  std::string result;   ///< Its type; empty for a procedure.
  std::string definer;  ///< Whose rights it runs with, if not its caller's.

  /// The schema defines it, rather than an extension, and it is no aggregate.
  bool isOwn() const { return !isFromExtension && !definition.empty(); }
};

/// The kinds of write, as bits.
enum Event : unsigned { kInsert = 1U, kUpdate = 2U, kDelete = 4U, kTruncate = 8U, kAnyEvent = 15U };

struct Trigger {
  std::string name;
  int routine = -1;  ///< Its place in the schema's routines; -1 for a built-in function.
  unsigned events = 0;
  bool isBefore = false;
  std::string definition;
  Strings columns;  ///< Those of UPDATE OF.
};

/// As the schema leaves it.
struct Sequence {
  std::string name;
  std::string sql;
  int64_t next = 1;
  int64_t increment = 1;
  int64_t last = INT64_MAX;  ///< The furthest that it can go.
};

}  // namespace rowcover
