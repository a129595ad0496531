#pragma once

#include <array>
#include <variant>

#include "execution/observe.h"
#include "sql/print.h"

namespace rowcover {

/// The days that stand for all others: one for each day of the week. The first is the reference time; then come the
/// last moment of a leap day, the first of a year, the end of a long month after a short one, two plain days, and one
/// far off. Their fractions of a second round up and down at every precision, and as far as can be to seconds
/// and milliseconds.
inline const std::array<Datum, 7> kClocks = {kReferenceTime,
                                             "2032-02-29 23:59:59.777777+00",
                                             "2035-01-01 00:00:00.222222+00",
                                             "2033-03-31 08:00:00.499499+00",
                                             "2034-07-15 17:30:00.500501+00",
                                             "2030-10-08 03:10:00+00",
                                             "2399-12-31 12:00:00+00"};

/// Finds out what of an outcome stays the same from run to run. It runs the statement again on a second load of the
/// schema, on other days, under another user's name, and with other sequences and random numbers.
class Repeater {
 public:
  /// `secondLoad` may be the first, if nothing in the schema can differ.
  Repeater(Database& secondLoad, const Schema& schema, const Steps& steps);

  /// False if nothing that the statement or a fixture can reach varies.
  bool isNeeded() const { return isNeeded_; }
  bool computesWithClock() const { return computesWithClock_; }
  /// To run ahead of a fixture in its first run: the sequences are as the schema left them.
  std::string freshStart() const { return isNeeded_ ? startOf(0) : ""; }
  /// `first` with patterns in the columns that vary, and its rows in the order that they had; or why there is no
  /// such outcome. No other trial may be open on the second load.
  std::variant<Outcome, std::string> settle(const Outcome& first, const std::string& script, const Tuple& parameters);

 private:
  std::string startOf(size_t run) const;
  size_t runsFor(const std::string& script) const;

  Database& database_;
  const Schema& schema_;
  std::string role_;
  Reach reach_;  ///< With a fixture's.
  Statements readers_;
  Observer observer_;
  bool computesWithClock_;
  bool isNeeded_;
};

}  // namespace rowcover
