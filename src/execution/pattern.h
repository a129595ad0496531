#pragma once

#include <optional>
#include <utility>

#include "base/database.h"

namespace rowcover {

// A cell of an unstable column is expected to fit a pattern rather than to equal a value: NULL, "= VALUE", "not null",
// "any", a distance from the clock such as "now - 01:00:00" and "this month + 1 month - 1 day", or for a document, an
// array or a row, "like " and its text with a * for each part that varies.
inline constexpr const char* kAnyValue = "any";
inline constexpr const char* kNotNull = "not null";

/// From the start of a transaction to the end of the statement in it.
struct Moment {
  Rational from;
  Rational to;
};

/// From the two times as PostgreSQL prints them.
Moment momentIn(const Tuple& times);

struct ClockPattern {
  std::string unit;  ///< What the clock is cut to; empty for nothing.
  int months = 0;
  Rational seconds;

  static std::optional<ClockPattern> parse(const std::string& text);
  std::string text() const;
  bool fits(const std::string& value, const Moment& moment) const;
  /// The same test in SQL, of a text.
  std::string conditionOn(const std::string& sql) const;
};

/// The pattern that only this value fits.
Datum patternOf(const Datum& value);
/// The narrowest pattern that a cell's values in several runs all fit. The first of them is taken at the real time.
Datum patternOf(const std::vector<std::pair<Datum, Moment>>& runs);
/// A regular expression for a "like" pattern; nothing for any other.
std::optional<std::string> regexOfTemplate(const Datum& pattern);
/// Whether one value could fit both. A value can follow the clock only if the `moment` at which it arose is known.
bool agree(const Datum& expected, const Datum& actual, const std::optional<Moment>& moment);

}  // namespace rowcover
