#pragma once

#include <map>
#include <optional>
#include <string>

#include "sql/oracle.h"

namespace rowcover {

/// Gives every value a number with the same order. Numbers and times are themselves; any other value gets a place
/// in the pool of its type, which PostgreSQL sorts. A number, once given, never changes.
class Codec {
 public:
  explicit Codec(Oracle& oracle) : oracle_(oracle) {}

  /// Places many values in one round trip.
  void admit(const Type& type, const Strings& values);
  /// Whether a column of a type that is not pooled can hold the value with this number.
  static bool canHold(const Type& type, const Rational& code);
  /// Nothing for a value that has no number, such as one of 30 digits.
  std::optional<Rational> encode(const Type& type, const std::string& text);
  /// Nothing for a number that stands for no value.
  Datum decode(const Type& type, const Rational& code) const;

 private:
  struct Pool {
    std::map<std::string, Rational> codes;
    std::map<Rational, std::string> texts;
  };

  std::vector<int> ranks(const Type& type, const Strings& values);

  Oracle& oracle_;
  std::map<std::string, Pool> pools_;
};

}  // namespace rowcover
