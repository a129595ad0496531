#pragma once

#include <memory>

#include "sql/parse_tree.h"
#include "sql/plan.h"

namespace rowcover::routine {

/// SQL within a body.
struct Fragment {
  enum class Kind { Statement, Value, Condition };

  /// `left` is a stretch to leave out: PL/pgSQL's INTO.
  Fragment(const std::string& body, Span where, Kind what, Span left = {});

  Kind kind;
  Span span;
  Span into;                        ///< PL/pgSQL's INTO clause, which `sql` leaves out.
  std::string sql;                  ///< A value or a condition has SELECT before it.
  int shift = 0;                    ///< From an offset in `sql` to one in the body.
  std::shared_ptr<ParseTree> tree;  ///< Null if the parser refuses it.
};

/// A step runs only if an earlier step's condition has, or hasn't, come out true.
struct Guard {
  int step = 0;
  bool holds = true;
};

/// A statement of a routine, or the head of a compound one.
struct Step {
  enum class Kind {
    Declare,  ///< A variable or a cursor, with its first value
    Assign,
    Test,     ///< IF, ELSIF, WHEN, WHILE, EXIT, CONTINUE, ASSERT
    Match,    ///< A WHEN that compares the first fragment, that of its CASE, with its own
    Loop,     ///< Its targets take the rows or the values of its fragments
    Each,     ///< FOREACH: its targets take the elements
    Run,      ///< SQL, PERFORM or CALL
    Dynamic,  ///< SQL that is put together as text
    Return,
    Raise,  ///< Of an error
    Other,
  };

  Kind kind = Kind::Other;
  Span span;
  std::vector<Fragment> fragments;
  Strings targets;   ///< "total" or "new.total"
  std::string type;  ///< Of a variable, as it is written.
  std::vector<Guard> guards;
  int start = -1;      ///< Where another statement could go before it, if anywhere.
  int loopStart = -1;  ///< Where its loop's first statement goes.
  bool isInHandler = false;
  bool isSimple = false;  ///< No other statement stands within it.
};

/// Throws QueryError. libpg_query's parser of PL/pgSQL gives no offsets, which every change of a body needs.
std::vector<Step> stepsOfPlpgsql(const std::string& body);
/// Also takes BEGIN ATOMIC and RETURN.
std::vector<Step> stepsOfSql(const std::string& body);

}  // namespace rowcover::routine
