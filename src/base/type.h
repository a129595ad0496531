#pragma once

#include <string>

#include "base/rational.h"

namespace rowcover {

/// How the solver sees a type: as a number, or (Text and Other) as a place in a sorted pool of candidates.
enum class Kind { Boolean, Integer, Decimal, Float, Date, Timestamp, Interval, Text, Other };

/// A PostgreSQL type. Domains stand for their base type; their checks are the table's.
struct Type {
  std::string sql = "unknown";   ///< With modifiers: "character varying(20)".
  std::string name = "unknown";  ///< Without: "character varying".
  Kind kind = Kind::Text;
  int length = -1;  ///< Characters, bits or digits.
  int scale = -1;

  /// From what format_type() prints.
  static Type named(const std::string& sql);
  static Type boolean() { return named("boolean"); }

  bool isUnknown() const { return name == "unknown"; }
  bool isArray() const { return name.ends_with("[]"); }
  bool isNumber() const { return kind == Kind::Integer || kind == Kind::Decimal || kind == Kind::Float; }
  bool isInstant() const { return kind == Kind::Date || kind == Kind::Timestamp; }
  bool isPooled() const { return kind == Kind::Text || kind == Kind::Other; }
  /// Its values lie closer together than `step()`.
  bool isDense() const {
    return kind == Kind::Float || kind == Kind::Timestamp || kind == Kind::Interval ||
           (kind == Kind::Decimal && (length < 0 || scale > 6));
  }
  /// A value may change as it is stored in a column of this type.
  bool isRounded() const { return (length >= 0 && name != "character varying") || name.starts_with("interval"); }
  Type element() const { return named(sql.substr(0, sql.size() - 2)); }
  Type unmodified() const { return named(name); }

  /// Types of one family can be compared in the solver without a cast.
  std::string family() const;
  /// The distance between neighbouring values that rowcover generates. Times count in seconds.
  Rational step() const;
  /// The largest magnitude that rowcover generates.
  Rational largest() const;
};

}  // namespace rowcover
