#include "tests/claims/random_sql.h"

#include <regex>

#include "base/quote.h"

// A statement is drawn with choices in it, written «like this¦or this», and each of the pair takes one side of them.
// The draws of one statement stand in braces, whose order of evaluation is fixed.
namespace rowcover::test {

struct RandomSql::Kind {
  std::string family;
  std::string type;
  Strings values;
  Strings forms;  ///< Expressions of the family around a %.
};

namespace {

std::string sideOf(const std::string& text, const char* side) {
  return std::regex_replace(text, std::regex("«(.*?)¦(.*?)»"), side);
}

}  // namespace

RandomSql::RandomSql(unsigned seed) : random_(seed) {
  static const Strings kWhole{"% + 1",     "% - 1",     "% * 2",      "-%",          "abs(%)",  "% / 2",
                              "% / 2 * 2", "mod(%, 2)", "%::numeric", "% / 3.0 * 3", "%::real", "%::bigint"};
  static const Strings kFraction{"% + 1",     "% * 2",   "-%",    "round(%)", "%::tenths", "%::numeric(6, 1)",
                                 "% / 3 * 3", "%::real", "% - %", "abs(%)"};
  static const Strings kText{"lower(%)",   "%::text",       "% || ''",           "trim(%)",
                             "%::char(2)", "%::varchar(1)", "(% COLLATE \"C\")", "%::citext"};
  static const Strings kTime{"% + interval '1 day'", "% + interval '24 hours'", "%::date",        "%::timestamp",
                             "%::timestamptz",       "date_trunc('day', %)",    "%::timestamp(0)"};
  static const Strings kWords{"a", "A", "a ", "", "b", "B"};
  static const Strings kInstants{
      "2024-03-31 00:00", "2024-03-30 23:59:59", "2024-03-30 23:59:59.5", "2024-03-31 00:00+00", "infinity",
      "-infinity",        "9999-12-31"};
  static const std::vector<Kind> kKinds{
      {"number", "integer", {"0", "1", "2", "-1", "3", "2147483647", "16777217"}, kWhole},
      {"number", "smallint", {"0", "1", "2", "-1", "-32768", "32767"}, kWhole},
      {"number", "bigint", {"0", "1", "2", "-3", "1000000000000000000"}, kWhole},
      {"number", "numeric", {"0", "1", "1.0", "1.04", "0.1", "NaN", "Infinity", "1e-14", "1e25"}, kFraction},
      {"number", "numeric(3, 1)", {"0", "1", "0.1", "99.9", "NaN", "-1.5"}, kFraction},
      {"number",
       "real",
       {"0", "-0", "1", "0.1", "16777216", "NaN", "Infinity"},
       {"% + 1", "-%", "% * 2", "%::float8", "%::numeric", "abs(%)"}},
      {"number",
       "float8",
       {"0", "1", "0.1", "1e20", "NaN", "-Infinity"},
       {"% + 1", "-%", "%::real", "% - %", "round(%)"}},
      {"text", "text", kWords, kText},
      {"text", "varchar(2)", kWords, kText},
      {"text", "char(2)", kWords, kText},
      {"text", "citext", kWords, kText},
      {"text", "text COLLATE linguistic", kWords, kText},
      {"time",
       "date",
       {"2024-03-30", "2024-03-31", "2024-04-01", "infinity", "9999-12-31", "0001-01-01"},
       {"% + 1", "% - 1", "%::timestamp", "%::timestamptz"}},
      {"time", "timestamp", kInstants, kTime},
      {"time", "timestamp(0)", kInstants, kTime},
      {"time", "timestamptz", kInstants, kTime},
      {"span",
       "interval",
       {"1 day", "24 hours", "1 mon", "30 days", "0"},
       {"-%", "% * 2", "% + interval '1 day'", "justify_days(%)"}},
      {"flag", "boolean", {"t", "f"}, {"(NOT %)", "(% IS TRUE)", "(% AND NULL)"}},
      {"mood", "mood", {"low", "fine", "high"}, {"%::text::mood"}},
      {"range",
       "int4range",
       {"[1,2)", "[1,)", "empty", "(,)", "[1,1]"},
       {"(% * '[0,5)')", "int4range(lower(%), upper(%))"}},
      {"array", "integer[]", {"{}", "{1}", "{NULL}", "{1,1}"}, {"(% || 1)", "array_remove(%, 1)"}},
      {"json", "jsonb", {"null", "1", "1.0", "{\"a\": 1}", "[]"}, {"(% -> 'a')", "jsonb_strip_nulls(%)"}},
      {"pair", "pair", {"(,)", "(1,)", "(1,1)"}, {"%"}}};
  schema_ =
      "CREATE EXTENSION citext; CREATE DOMAIN tenths AS numeric(6, 1); CREATE TYPE mood AS ENUM ('low', 'fine', "
      "'high');\n"
      "CREATE TYPE pair AS (l integer, r integer);\n"
      // These look like pure functions, but one loses values and the other makes something of NULL.
      "CREATE FUNCTION unless_odd(v anyelement, id integer) RETURNS anyelement LANGUAGE sql IMMUTABLE "
      "AS 'SELECT CASE WHEN id % 2 = 0 THEN v END';\n"
      "CREATE FUNCTION is_known(v anyelement) RETURNS boolean LANGUAGE plpgsql STABLE "
      "AS 'BEGIN RETURN v IS NOT NULL; END';\n"
      // Some servers of scripts/test-servers are built without ICU.
      "DO $$ BEGIN CREATE COLLATION linguistic FROM \"und-x-icu\"; "
      "EXCEPTION WHEN undefined_object THEN CREATE COLLATION linguistic FROM \"C\"; END $$;\n";
  const Kind& first = pick(kKinds);
  const Kind* second = &pick(kKinds);
  while (second->family != first.family) second = &pick(kKinds);
  columns_ = {{"a", &first}, {"b", second}, {"c", &pick(kKinds)}, {"n", kKinds.data()}};
  for (const char* name : {"t0", "t1"}) addTable(name);
  if (chance(6)) {
    schema_ +=
        "CREATE TABLE heir () INHERITS (t1); ALTER TABLE t1 ALTER a DROP NOT NULL; "
        "ALTER TABLE ONLY t1 ALTER a SET NOT NULL;\n";
    tables_.emplace_back("heir");
  }
  addTriggerAndPolicy();
}

void RandomSql::addTriggerAndPolicy() {
  if (chance(2)) {
    const Column& column = columns_[random_() % 2];
    const Strings drawn{column.name, quoteLiteral(pick(column.kind->values)), oneOf({"UPDATE", "INSERT OR UPDATE"})};
    schema_ += fmt::format(
        "CREATE FUNCTION overrule() RETURNS trigger LANGUAGE plpgsql AS $f$ BEGIN IF NEW.id = 1 THEN NEW.{} := {}; "
        "END IF; RETURN NEW; END $f$;\n"
        "CREATE TRIGGER overrule BEFORE {} ON t1 FOR EACH ROW EXECUTE FUNCTION overrule();\n",
        drawn[0], drawn[1], drawn[2]);
  }
  if (!chance(3)) return;
  // A role that every server has.
  role_ = "pg_monitor";
  const std::string table = oneOf({"t0", "t1"});
  schema_ += fmt::format(
      "GRANT ALL ON t0, t1 TO {1}; ALTER TABLE {0} ENABLE ROW LEVEL SECURITY; CREATE POLICY second ON {0} USING (id = "
      "2);\n"
      "DO $d$ BEGIN CREATE POLICY drawn ON {0} USING ({2}); EXCEPTION WHEN OTHERS THEN END $d$;\n",
      table, role_, sideOf(test({table}, pick(columns_)), "$1"));
}

void RandomSql::addTable(const std::string& name) {
  Strings parts{"id integer PRIMARY KEY", "up integer" + oneOf({"", " NOT NULL"})};
  for (const Column& column : columns_)
    parts.push_back(column.name + " " + column.kind->type + oneOf({"", " NOT NULL", " NOT NULL", " UNIQUE"}));
  schema_ += fmt::format("CREATE TABLE {} ({}, twice integer GENERATED ALWAYS AS (id * 2) STORED);\n", name,
                         join(parts, ", "));
  Strings constraints;
  if (chance(2)) constraints.emplace_back("FOREIGN KEY (up) REFERENCES t0");
  if (chance(2)) constraints.push_back("CHECK (" + sideOf(test({name}, pick(columns_)), "$1") + ")");
  for (size_t i = 0; i < constraints.size(); ++i) {
    const bool isValid = !chance(4);
    // PostgreSQL refuses some of the checks that are drawn.
    schema_ += fmt::format("DO $d$ BEGIN ALTER TABLE {} ADD CONSTRAINT k{} {}{}; EXCEPTION WHEN OTHERS THEN END $d$;\n",
                           name, i, constraints[i], isValid ? "" : " NOT VALID");
    if (!isValid) loosening_ += fmt::format("ALTER TABLE {} DROP CONSTRAINT IF EXISTS k{};\n", name, i);
  }
  tables_.push_back(name);
}

Strings RandomSql::rows() {
  Strings inserts;
  for (const std::string& table : tables_) {
    for (int id = 1; id <= 2; ++id) {
      if (chance(5)) continue;
      Strings values{std::to_string(id), oneOf({"1", "1", "2", "3", "NULL"})};
      for (const Column& column : columns_)
        values.push_back(chance(9) ? "NULL" : quoteLiteral(pick(column.kind->values)));
      inserts.push_back(fmt::format("INSERT INTO {} VALUES ({})", table, join(values, ", ")));
    }
  }
  return inserts;
}

std::string RandomSql::constantFor(const Kind& kind) {
  const std::string& value = pick(kind.values);
  const bool isBare = kind.family == "number" && value.find_first_of("NI") == std::string::npos && !chance(4);
  return isBare ? "(" + value + ")" : quoteLiteral(value) + (kind.family == "pair" ? "::pair" : "");
}

std::string RandomSql::operand(const Strings& aliases, const Column& column) {
  const Strings drawn{pick(aliases) + "." + column.name, pick(column.kind->forms), constantFor(*column.kind)};
  const std::string& plain = drawn[0];
  const std::string formed = "(" + replaceAll(drawn[1], "%", plain) + ")";
  return oneOf({plain, plain, plain, plain, formed, formed, formed, "«" + plain + "¦" + formed + "»",
                fmt::format("coalesce({}, {})", plain, drawn[2]),
                fmt::format("unless_odd({}, {}.id)", plain, aliases[0]),
                fmt::format("{}({}, {})", oneOf({"nullif", "greatest", "least"}), plain, drawn[2])});
}

std::string RandomSql::test(const Strings& aliases, const Column& column) {
  const Column& other = columns_[column.name == "a" ? 1 : 0];
  const Column& partner = other.kind->family == column.kind->family && chance(2) ? other : column;
  const Strings drawn{operand(aliases, column), chance(2) ? operand(aliases, partner) : constantFor(*partner.kind),
                      constantFor(*column.kind), oneOf({"=", "=", "<>", "<", "<=", ">", ">="})};
  const Strings forms{"{0} {3} {1}",
                      "{0} {3} {1}",
                      "{0} {3} {1}",
                      "{0} {3} {1}",
                      "«{4} >= {5}¦NOT {4} < {5}»",
                      "«{4} <= {5}¦{4} < {2}»",
                      "{0} IS NULL",
                      "«is_known({4})¦{4} IS NOT NULL»",
                      "«{4} IS NOT NULL¦NOT {4} IS NULL»",
                      "«{4} IN ({5}, {2})¦({4} = {5} OR {4} = {2})»",
                      "{0} «NOT IN ({2})¦<> ALL (ARRAY[{2}])»",
                      "{0} «IS DISTINCT FROM¦<>» {1}",
                      "{0} BETWEEN {1} AND {2}",
                      "{0}::text LIKE '{6}'"};
  const Strings chosen{pick(forms), oneOf({"a%", "%.0", "_"})};
  return fmt::format(fmt::runtime(chosen[0]), drawn[0], drawn[1], drawn[2], drawn[3], sideOf(drawn[0], "$1"),
                     sideOf(drawn[1], "$1"), chosen[1]);
}

std::string RandomSql::condition(const Strings& aliases, const Column& column, int depth) {
  const size_t form = depth == 0 ? 0 : random_() % 12;
  if (form < 8) return "(" + test(aliases, chance(6) ? pick(columns_) : column) + ")";
  const Strings inner{condition(form < 10 ? aliases : Strings{aliases[0], "z"}, column, depth - 1),
                      condition(aliases, column, 0), oneOf({"t0", "t1"})};
  if (form < 10) return form == 8 ? "(" + inner[0] + " OR " + inner[1] + ")" : "NOT " + inner[0];
  const std::string rest = fmt::format(" FROM {} z WHERE {})", inner[2], inner[0]);
  if (form == 10) return oneOf({"EXISTS (SELECT", "NOT EXISTS (SELECT"}) + rest;
  return fmt::format("{0}.{1} {2}z.{1}{3}", aliases[0], column.name,
                     oneOf({"NOT IN (SELECT ", "IN (SELECT ", ">= ALL (SELECT "}), rest);
}

// Conditions on one column are the likeliest to clash.
std::string RandomSql::conditions(const Strings& aliases, const Column& column) {
  Strings parts;
  for (size_t count = 1 + random_() % 3; count > 0; --count) parts.push_back(condition(aliases, column, 2));
  return join(parts, " AND ");
}

std::string RandomSql::select(const Column& column) {
  const bool joins = chance(3);
  const Strings aliases = joins ? Strings{"x", "y"} : Strings{"x"};
  const Strings from{oneOf({"t0 x", "t1 x"}), oneOf({"JOIN", "LEFT JOIN", "«JOIN¦LEFT JOIN»", "FULL JOIN"}),
                     oneOf({"t0 y ON", "t1 y ON"}), oneOf({"x.up = y.id", "x.id = y.id", "x.a = y.b", "x.a = y.a"})};
  const Strings drawn{"FROM " + (joins ? join(from, " ") : from[0]) + " WHERE " + conditions(aliases, column),
                      operand(aliases, column),
                      condition(aliases, column, 1),
                      constantFor(*column.kind),
                      oneOf({"=", ">", "<"}),
                      oneOf({"min", "max", "sum"})};
  const Strings forms{
      "SELECT x.id {0}",
      "SELECT x.id {0}",
      "SELECT x.id, {2} {0}",
      "SELECT «DISTINCT¦» x.n {0}",
      "SELECT CASE WHEN {2} THEN 1 END {0}",
      "SELECT «count(*)¦count(x.{6})» {0} GROUP BY x.{6} HAVING count(*) > 1",
      "SELECT count(*) {0} HAVING {5}({1}) {4} {3}",
      "SELECT count(DISTINCT {1}) > 1 {0}",
      "SELECT x.n {0} «UNION¦UNION ALL» SELECT n FROM t1",
      "SELECT x.n {0} EXCEPT «¦ALL» SELECT n FROM t1",
      "SELECT r FROM (SELECT «rank()¦dense_rank()» OVER (ORDER BY x.{6}) r {0}) s WHERE r > 1",
      "SELECT id FROM (SELECT x.id, x.{6} AS v {0} ORDER BY x.{6} «¦NULLS FIRST», x.id LIMIT 1) s WHERE v {4} {3}",
      ("WITH w AS (SELECT l.v FROM t0 x, LATERAL (SELECT x.{6} AS v) l) "
       "SELECT 1 FROM w p, w q WHERE p.v {4} q.v AND p.v <> {3}")};
  return fmt::format(fmt::runtime(pick(forms)), drawn[0], drawn[1], drawn[2], drawn[3], drawn[4], drawn[5],
                     column.name);
}

std::string RandomSql::write(const Column& column) {
  const Strings drawn{conditions({"x"}, column), chance(2) ? operand({"x"}, column) : constantFor(*column.kind),
                      conditions({"w"}, column)};
  const Strings forms{
      "WITH w AS (UPDATE t1 x SET {3} = {1} RETURNING *) SELECT id FROM w WHERE {2}",
      "WITH w AS (UPDATE t1 x SET id = id + «2¦3» WHERE {0} RETURNING twice) SELECT 1 FROM w WHERE twice > 4 AND twice "
      "<> 6",
      "WITH w AS (DELETE FROM t1 x WHERE {0} RETURNING *) SELECT id FROM w WHERE {2}",
      "WITH w AS (INSERT INTO t1 AS x (id, up, a, b, c, n) SELECT id, up, a, b, c, n FROM t0 ON CONFLICT (id) "
      "DO UPDATE SET {3} = {1} RETURNING *) SELECT id FROM w WHERE {2}"};
  return fmt::format(fmt::runtime(pick(forms)), drawn[0], drawn[1], drawn[2], column.name);
}

std::string RandomSql::routine(const std::string& name) {
  const Column& column = columns_[random_() % 2];
  const Strings drawn{sideOf(conditions({"x"}, column), "$1"), oneOf({"t0", "t1"}),
                      quoteLiteral(pick(column.kind->values)), oneOf({"=", "<", ">=", "<>"})};
  const Strings forms{"sql AS $f$ SELECT x.id::text FROM {1} x WHERE {0} $f$",
                      "plpgsql AS $f$ BEGIN RETURN QUERY SELECT x.id::text FROM {1} x WHERE {0}; END $f$",
                      ("plpgsql AS $f$ DECLARE v {5} := {2}; total bigint; BEGIN SELECT count(*) INTO total FROM {1} x "
                       "WHERE x.{4} {3} v AND {0}; RETURN NEXT total; END $f$"),
                      ("plpgsql AS $f$ BEGIN UPDATE {1} SET {4} = {2} WHERE id = 1; "
                       "RETURN QUERY SELECT x.id::text FROM {1} x WHERE {0}; END $f$")};
  return fmt::format("CREATE FUNCTION {}() RETURNS SETOF text LANGUAGE ", name) +
         fmt::format(fmt::runtime(pick(forms)), drawn[0], drawn[1], drawn[2], drawn[3], column.name, column.kind->type);
}

std::pair<std::string, std::string> RandomSql::statements() {
  const Column& column = columns_[chance(4) ? random_() % columns_.size() : random_() % 2];
  const std::string both = chance(8) ? write(column) : select(column);
  return {sideOf(both, "$1"), sideOf(both, "$2")};
}

}  // namespace rowcover::test
