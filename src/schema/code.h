#pragma once

#include <string>

#include "util/text.h"

namespace rowcover {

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
};

/// The kinds of write, as bits.
enum Event : unsigned { kInsert = 1U, kUpdate = 2U, kDelete = 4U, kTruncate = 8U, kAnyEvent = 15U };

struct Trigger {
  std::string name;
  int routine = -1;  ///< Its place in the schema's routines; -1 for a built-in function.
  unsigned events = 0;
  bool isBefore = false;
  std::string definition;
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
