#pragma once

#include <optional>
#include <string>

#include "base/rational.h"

/// Times as seconds since 2024-01-01 UTC, so that the solver's favourite number, 0, is a plausible date.
namespace rowcover {

constexpr int kSecondsInDay = 86400;

Rational instantOf(int year, int month, int day);
int yearOf(const Rational& instant);
/// The start of the minute, hour, day, week, month or year.
Rational truncatedTo(const std::string& unit, const Rational& instant);
/// As PostgreSQL adds them: a day that the month lacks becomes its last.
Rational plusMonths(const Rational& instant, int months);
/// Reads PostgreSQL's ISO output of a date or a timestamp.
std::optional<Rational> parseInstant(const std::string& text);
std::string formatDate(const Rational& instant);
std::string formatTimestamp(const Rational& instant);
/// Reads PostgreSQL's output of an interval. A month counts as 30 days, as it does when intervals are compared.
std::optional<Rational> parseInterval(const std::string& text);
std::string formatInterval(const Rational& seconds);

}  // namespace rowcover
