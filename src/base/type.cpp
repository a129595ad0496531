#include "base/type.h"

#include <cstdlib>

#include "base/text.h"

namespace rowcover {
namespace {

Kind kindOf(const std::string& name) {
  if (name == "boolean") return Kind::Boolean;
  if (isOneOf(name, {"smallint", "integer", "bigint"})) return Kind::Integer;
  if (name == "numeric") return Kind::Decimal;
  if (isOneOf(name, {"real", "double precision"})) return Kind::Float;
  if (name == "date") return Kind::Date;
  if (isOneOf(name, {"timestamp without time zone", "timestamp with time zone"})) return Kind::Timestamp;
  if (name == "interval") return Kind::Interval;
  if (isOneOf(name, {"text", "character varying", "bpchar", "name", "unknown"})) return Kind::Text;
  return Kind::Other;
}

}  // namespace

Type Type::named(const std::string& sql) {
  Type type{.sql = sql, .name = sql};
  const size_t open = sql.find('(');
  if (open != std::string::npos && !mentions(sql, "\"")) {
    type.name.erase(open, sql.find(')') - open + 1);
    char* rest = nullptr;
    type.length = static_cast<int>(std::strtol(&sql[open + 1], &rest, 10));
    type.scale = *rest == ',' ? static_cast<int>(std::strtol(rest + 1, nullptr, 10)) : 0;
  }
  // Without a length these two names would mean a length of 1.
  if (isOneOf(type.name, {"character", "character[]"})) type.name.replace(0, 9, "bpchar");
  if (isOneOf(type.name, {"bit", "bit[]"})) type.name.replace(0, 3, "\"bit\"");
  type.kind = kindOf(type.name);
  return type;
}

std::string Type::family() const {
  if (isNumber()) return "numeric";
  if (isInstant()) return "timestamp with time zone";
  return kind == Kind::Text ? "text" : name;
}

Rational Type::step() const {
  if (kind == Kind::Decimal) return Rational::powerOfTen(length < 0 ? -2 : -std::min(scale, 6));
  if (kind == Kind::Float) return {1, 4};  // Exact in binary, so sums don't depend on the order of rows.
  return kind == Kind::Date ? 86400 : 1;
}

Rational Type::largest() const {
  if (name == "smallint") return INT16_MAX;
  if (name == "integer") return INT32_MAX;
  if (name == "bigint") return INT64_MAX;
  if (name == "real") return 1 << 22;
  if (kind == Kind::Decimal && length > 0) return Rational::powerOfTen(std::min(length - scale, 18)) - step();
  if (isInstant() || kind == Kind::Interval) return Wide{86400} * 365 * 2000;
  return Rational::powerOfTen(15);
}

}  // namespace rowcover
