#include "base/rational.h"

#include <charconv>
#include <stdexcept>

#include "base/text.h"

namespace rowcover {
namespace {

Wide product(Wide a, Wide b) {
  Wide result = 0;
  if (__builtin_mul_overflow(a, b, &result)) throw std::overflow_error("a number needs more than 128 bits");
  return result;
}

Wide sum(Wide a, Wide b) {
  Wide result = 0;
  if (__builtin_add_overflow(a, b, &result)) throw std::overflow_error("a number needs more than 128 bits");
  return result;
}

Wide greatestCommonDivisor(Wide a, Wide b) {
  while (b != 0) {
    const Wide rest = a % b;
    a = b;
    b = rest;
  }
  return a < 0 ? -a : a;
}

}  // namespace

Wide leastCommonMultiple(Wide a, Wide b) { return product(a / greatestCommonDivisor(a, b), b); }

Rational::Rational(Wide numerator, Wide denominator) {
  if (denominator == 0) throw std::domain_error("division by zero");
  const Wide divisor = greatestCommonDivisor(numerator, denominator) * (denominator < 0 ? -1 : 1);
  numerator_ = numerator / divisor;
  denominator_ = denominator / divisor;
}

Rational Rational::powerOfTen(int exponent) {
  Wide power = 1;
  for (int i = 0; i < std::abs(exponent); ++i) power = product(power, 10);
  return exponent < 0 ? Rational(1, power) : Rational(power);
}

std::optional<Rational> Rational::parse(std::string_view text) {
  constexpr int kMostDigits = 24;  // Leaves room to multiply and to compare.
  constexpr int kMostPlaces = 12;
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(1);
  int exponent = 0;
  if (const size_t mark = text.find_first_of("eE"); mark != std::string_view::npos) {
    const std::string_view power = text.substr(mark + (text.substr(mark + 1).starts_with('+') ? 2 : 1));
    const auto [end, error] = std::from_chars(power.begin(), power.end(), exponent);
    if (error != std::errc() || end != power.end() || exponent > kMostDigits || exponent < -kMostPlaces) return {};
    text = text.substr(0, mark);
  }
  Wide digits = 0;
  int whole = 0;
  int places = -1;
  for (const char c : text) {
    if (c == '.' && places < 0) {
      places = 0;
    } else if (c < '0' || c > '9' || (places < 0 && ++whole + std::max(exponent, 0) > kMostDigits)) {
      return {};
    } else if (places < kMostPlaces) {
      digits = digits * 10 + (c - '0');
      places += places >= 0 ? 1 : 0;
    }
  }
  if (whole == 0 && places <= 0) return {};
  return Rational(negative ? -digits : digits) * powerOfTen(exponent - std::max(places, 0));
}

Rational Rational::floor() const {
  const Wide quotient = numerator_ / denominator_;
  return numerator_ % denominator_ < 0 ? quotient - 1 : quotient;
}

Rational Rational::roundedTo(const Rational& step) const { return (*this / step + Rational(1, 2)).floor() * step; }

std::string Rational::decimal(int places) const {
  constexpr int kMostPlaces = 12;
  places = std::min(places, kMostPlaces);
  while (places < kMostPlaces && !(*this * powerOfTen(places)).isInteger()) ++places;
  std::string digits = fmt::format("{:0{}}", (abs() * powerOfTen(places)).roundedTo(1).numerator(), places + 1);
  if (places > 0) digits.insert(digits.size() - places, ".");
  return (numerator_ < 0 ? "-" : "") + digits;
}

Rational Rational::operator-() const {
  Rational result = *this;
  result.numerator_ = product(numerator_, -1);
  return result;
}

Rational operator+(const Rational& a, const Rational& b) {
  if (a.isInteger() && b.isInteger()) return sum(a.numerator_, b.numerator_);
  const Wide common = leastCommonMultiple(a.denominator_, b.denominator_);
  return {sum(product(a.numerator_, common / a.denominator_), product(b.numerator_, common / b.denominator_)), common};
}

Rational operator*(const Rational& a, const Rational& b) {
  if (a.isInteger() && b.isInteger()) return product(a.numerator_, b.numerator_);
  return {product(a.numerator_, b.numerator_), product(a.denominator_, b.denominator_)};
}

Rational operator/(const Rational& a, const Rational& b) {
  return b == 1 ? a : a * Rational(b.denominator_, b.numerator_);
}

std::strong_ordering Rational::compareFractions(const Rational& a, const Rational& b) {
  return product(a.numerator_, b.denominator_) <=> product(b.numerator_, a.denominator_);
}

}  // namespace rowcover
