#include <fmt/format.h>

#include "base/calendar.h"
#include "base/quote.h"
#include "model/values/boundary_families.h"

namespace rowcover {
namespace {

/// Half an hour on either side of the zone's midnight, and the noon before each change of its clocks.
BoundaryValues boundaryInZone(const std::string& zone, const Rational& day, Oracle& oracle) {
  const auto offsetAt = [&](const std::string& time) {
    return fmt::format("({0} AT TIME ZONE {1}) - ({0} AT TIME ZONE 'UTC')", time, quoteLiteral(zone));
  };
  const auto valueOf = [&](const std::string& sql) { return oracle.valueOf(sql).value_or(Datum()).value_or(""); };
  const Rational offset = parseInterval(valueOf(offsetAt(quoteLiteral(formatDate(day)) + "::timestamptz"))).value_or(0);
  if (offset == 0 && !mentions(zone, "/")) return {};
  const Rational midnight = day - offset + (offset > 0 ? kSecondsInDay : 0);
  BoundaryValues values{
      {formatTimestamp(midnight - 1800), "a time just before midnight in " + zone, "a day cut in another zone"},
      {formatTimestamp(midnight + 1800), "a time just after midnight in " + zone, "a day cut in another zone"}};
  for (const char* pick : {"min", "max"}) {
    const std::string eve =
        valueOf(fmt::format("(SELECT {0}(t)::timestamp FROM generate_series('{1}-01-01 12:00'::timestamptz, "
                            "'{1}-12-31', '1 day') t WHERE {2} <> {3})",
                            pick, yearOf(day), offsetAt("t"), offsetAt("(t + interval '24 hours')")));
    if (!eve.empty())
      values.push_back({eve, "the day before the clocks change in " + zone, "taking a day for 24 hours"});
  }
  return values;
}

}  // namespace

BoundaryValues boundaryInstants(const Input& input, const Rational& tame, const Inputs& inputs, Oracle& oracle) {
  const Rational day = truncatedTo("day", tame);
  const bool hasTime = input.type.kind == Kind::Timestamp;
  BoundaryValues values;
  if (hasTime && (input.isComputed || !input.isParameter()))
    values.push_back({formatDate(day) + " 23:59:59.75", "the last fraction of a day", "a cut or rounded time"});
  if (!input.isComputed) return values;
  if (hasTime) {
    Strings zones = inputs.zones;
    if (std::ranges::any_of(inputs.all, &Input::isZone)) zones.emplace_back(kZoneWithDaylightSaving);
    for (const std::string& zone : zones) append(values, boundaryInZone(zone, day, oracle));
    values.push_back({formatDate(day) + " 00:30:00", "a time just after midnight", "a day cut in another zone"});
  }
  const std::string afternoon = hasTime ? " 15:00:00" : "";
  values.push_back({"2024-03-31" + afternoon, "a Sunday at a month's end",
                    "taking a month for 30 days, or another start of the week"});
  values.push_back({"2024-12-31" + afternoon, "a day in the next year's first week", "mixing up years and week years"});
  values.push_back({"2024-02-29" + afternoon, "29 February", "taking a year for 365 days"});
  values.push_back(
      {formatDate(plusMonths(day, -12)) + afternoon, "the same day of another year", "a date without its year"});
  values.push_back(
      {"1969-12-31" + afternoon, "the last day before 1970", "counting years by their numbers, or a lost sign"});
  if (!input.isTested || input.isParameter()) return values;
  const auto print = hasTime ? formatTimestamp : formatDate;
  values.push_back({print(plusMonths(tame, 1)), "the same day of another month", "a date without its month"});
  for (const char* period : hasTime ? std::vector{"month", "year"} : std::vector<const char*>{}) {
    const Rational end = plusMonths(truncatedTo(period, day), period == std::string("year") ? 12 : 1);
    values.push_back({formatDate(end - kSecondsInDay) + afternoon, fmt::format("the last afternoon of its {}", period),
                      "a period that ends as its last day begins"});
  }
  constexpr int kHalfDay = kSecondsInDay / 2;
  if (hasTime)
    values.push_back({print(tame + (tame - day < kHalfDay ? kHalfDay : -kHalfDay)),
                      "the same hour in the other half of the day", "a clock of twelve hours"});
  return values;
}

}  // namespace rowcover
