#include "model/values/shifting.h"

#include "base/calendar.h"
#include "base/text.h"

namespace rowcover {
namespace {

/// Counts on in the last digits of the text, so that a pattern it matches still matches; else appends a number.
std::string countedOn(const std::string& text, const Type& type, int steps) {
  const size_t last = text.find_last_of("0123456789");
  if (last == std::string::npos) {
    const std::string suffix = std::to_string(steps + 1);
    const size_t at = text.find('@');
    if (type.length > 0)
      return firstCharacters(text, std::max(type.length - static_cast<int>(suffix.size()), 0)) + suffix;
    if (at != std::string::npos) return text.substr(0, at) + suffix + text.substr(at);
    // A slug's check allows no space.
    return text + (mentions(text, " ") ? " " : "") + suffix;
  }
  size_t first = last;
  while (first > 0 && last - first < 8 && text[first - 1] >= '0' && text[first - 1] <= '9') --first;
  const size_t width = last - first + 1;
  int64_t number = std::stoll(text.substr(first, width)) + steps;
  if (width > 2) number %= static_cast<int64_t>(Rational::powerOfTen(static_cast<int>(width)).numerator());
  return fmt::format("{}{:0{}}{}", text.substr(0, first), number, width, text.substr(last + 1));
}

}  // namespace

std::string shifted(const std::string& value, const Type& type, int steps) {
  if (type.isNumber()) return (Rational::parse(value).value_or(0) + steps).decimal(std::clamp(type.scale, 0, 2));
  if (!type.isInstant()) return countedOn(value, type, std::abs(steps));
  const Rational instant =
      parseInstant(value).value_or(0) + Wide{steps} * (type.kind == Kind::Date ? kSecondsInDay : 60);
  return type.kind == Kind::Date ? formatDate(instant)
                                 : formatTimestamp(instant) + (value.ends_with("+00") ? "+00" : "");
}

}  // namespace rowcover
