#include "base/calendar.h"

#include <chrono>

#include "base/text.h"

namespace rowcover {
namespace {

constexpr std::chrono::sys_days kEpoch = std::chrono::year(2024) / 1 / 1;

Rational daysIn(const Rational& seconds) { return (seconds / kSecondsInDay).floor(); }

std::chrono::year_month_day dateOf(const Rational& instant) {
  return kEpoch + std::chrono::days(static_cast<int64_t>(daysIn(instant).numerator()));
}

std::optional<Rational> parseClock(const std::string& text) {
  const bool negative = text.starts_with('-');
  Rational total;
  Rational unit = 3600;
  for (const std::string& part : split(text, ':')) {
    const std::optional<Rational> value = Rational::parse(part);
    if (!value) return {};
    total = total + value->abs() * unit;
    unit = unit / 60;
  }
  return negative ? -total : total;
}

std::string formatClock(const Rational& seconds) {
  const Wide minutes = (seconds / 60).floor().numerator();
  const Rational rest = seconds - minutes * 60;
  return fmt::format("{:02}:{:02}:{}{}", minutes / 60, minutes % 60, rest < 10 ? "0" : "",
                     rest.roundedTo({1, 1000000}).decimal());
}

}  // namespace

Rational instantOf(int year, int month, int day) {
  const std::chrono::sys_days date = std::chrono::year(year) / month / day;
  return Wide{(date - kEpoch).count()} * kSecondsInDay;
}

int yearOf(const Rational& instant) { return static_cast<int>(dateOf(instant).year()); }

Rational truncatedTo(const std::string& unit, const Rational& instant) {
  const std::chrono::year_month_day date = dateOf(instant);
  if (unit == "year") return instantOf(yearOf(instant), 1, 1);
  if (unit == "month") return instantOf(yearOf(instant), static_cast<int>(static_cast<unsigned>(date.month())), 1);
  // The epoch is a Monday.
  const Rational length = unit == "week"   ? 7 * kSecondsInDay
                          : unit == "day"  ? kSecondsInDay
                          : unit == "hour" ? 3600
                                           : 60;
  return (instant / length).floor() * length;
}

Rational plusMonths(const Rational& instant, int months) {
  std::chrono::year_month_day date = dateOf(instant) + std::chrono::months(months);
  if (!date.ok()) date = date.year() / date.month() / std::chrono::last;
  return instant + Wide{(std::chrono::sys_days(date) - std::chrono::sys_days(dateOf(instant))).count()} * kSecondsInDay;
}

std::optional<Rational> parseInstant(const std::string& text) {
  const Strings words = split(text, ' ');
  const Strings date = split(words[0], '-');
  const auto isNumber = [](const std::string& part) {
    return !part.empty() && part.size() <= 4 && part.find_first_not_of("0123456789") == std::string::npos;
  };
  if (words.size() > 2 || date.size() != 3 || !std::ranges::all_of(date, isNumber)) return {};
  const Rational midnight = instantOf(std::stoi(date[0]), std::stoi(date[1]), std::stoi(date[2]));
  if (words.size() == 1) return midnight;
  const size_t zone = words[1].find_first_of("+-");
  const std::optional<Rational> clock = parseClock(words[1].substr(0, zone));
  const std::optional<Rational> offset = zone == std::string::npos ? Rational(0) : parseClock(words[1].substr(zone));
  if (!clock || !offset) return {};
  return midnight + *clock - *offset;
}

std::string formatDate(const Rational& instant) {
  const std::chrono::year_month_day date = dateOf(instant);
  return fmt::format("{:04}-{:02}-{:02}", static_cast<int>(date.year()), static_cast<unsigned>(date.month()),
                     static_cast<unsigned>(date.day()));
}

std::string formatTimestamp(const Rational& instant) {
  return formatDate(instant) + " " + formatClock(instant - daysIn(instant) * kSecondsInDay);
}

std::optional<Rational> parseInterval(const std::string& text) {
  const Strings words = split(text, ' ');
  Rational total;
  for (size_t i = 0; i < words.size(); i += 2) {
    const std::optional<Rational> value = i + 1 == words.size() ? parseClock(words[i]) : Rational::parse(words[i]);
    if (!value) return {};
    if (i + 1 == words.size()) return total + *value;
    const std::string& unit = words[i + 1];
    total = total + *value * kSecondsInDay * (unit.starts_with("year") ? 360 : unit.starts_with("mon") ? 30 : 1);
  }
  return total;
}

std::string formatInterval(const Rational& seconds) {
  const Rational days = daysIn(seconds.abs());
  const Rational rest = seconds.abs() - days * kSecondsInDay;
  const char* sign = seconds < 0 ? "-" : "";
  Strings parts;
  if (days != 0) parts.push_back(sign + counted(static_cast<size_t>(days.numerator()), "day"));
  if (rest != 0 || days == 0) parts.push_back(sign + formatClock(rest));
  return join(parts, " ");
}

}  // namespace rowcover
