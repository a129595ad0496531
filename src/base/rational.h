#pragma once

#include <compare>
#include <optional>
#include <string>
#include <string_view>

namespace rowcover {

using Wide = __int128;

/// An exact fraction. It allocates nothing, as the term evaluator's inner loop needs; past 128 bits it throws
/// std::overflow_error.
class Rational {
 public:
  Rational(Wide numerator = 0) : numerator_(numerator) {}  // NOLINT(google-explicit-constructor)
  Rational(Wide numerator, Wide denominator);
  /// Reads "-12.5" or "1e-3".
  static std::optional<Rational> parse(std::string_view text);
  static Rational powerOfTen(int exponent);

  Wide numerator() const { return numerator_; }
  Wide denominator() const { return denominator_; }
  bool isInteger() const { return denominator_ == 1; }
  Rational floor() const;
  Rational abs() const { return numerator_ < 0 ? -*this : *this; }
  /// The nearest multiple of `step`.
  Rational roundedTo(const Rational& step) const;
  /// Decimal notation with at least `places` digits after the point, and more (up to 12) if the value needs them.
  std::string decimal(int places = 0) const;

  Rational operator-() const;
  friend Rational operator+(const Rational& a, const Rational& b);
  friend Rational operator-(const Rational& a, const Rational& b) { return a + -b; }
  friend Rational operator*(const Rational& a, const Rational& b);
  friend Rational operator/(const Rational& a, const Rational& b);
  friend bool operator==(const Rational& a, const Rational& b) = default;
  friend std::strong_ordering operator<=>(const Rational& a, const Rational& b) {
    return a.denominator_ == b.denominator_ ? a.numerator_ <=> b.numerator_ : compareFractions(a, b);
  }

 private:
  static std::strong_ordering compareFractions(const Rational& a, const Rational& b);

  Wide numerator_;
  Wide denominator_ = 1;
};

Wide leastCommonMultiple(Wide a, Wide b);

}  // namespace rowcover
