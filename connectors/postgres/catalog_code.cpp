#include "connectors/postgres/catalog_reader.h"
#include "sql/lexer.h"

namespace rowcover::postgres {
namespace {

/// The conditions of `IF ... THEN RAISE EXCEPTION` and `IF ... THEN RETURN NULL` that read only the new row.
Strings rejections(const std::string& body) {
  const std::vector<Token> tokens = tokenize(body);
  Strings conditions;
  for (size_t start = 1; start < tokens.size(); ++start) {
    if ((!tokens[start].isWord("if") && !tokens[start].isWord("elsif")) || tokens[start - 1].isWord("end")) continue;
    std::string condition;
    size_t i = start + 1;
    for (; i + 2 < tokens.size() && !tokens[i].isWord("then") && !tokens[i].isWord("select"); ++i) {
      const bool isPrefix = tokens[i].isWord("new") || (tokens[i].text == "." && tokens[i - 1].isWord("new"));
      if (!isPrefix)
        condition += (tokens[i].begin == tokens[i - 1].end && tokens[i - 1].text != "." ? "" : " ") +
                     std::string(tokens[i].text);
    }
    if (i + 2 >= tokens.size() || !tokens[i].isWord("then")) continue;
    const bool raises = tokens[i + 1].isWord("raise") &&
                        !isOneOf(lower(tokens[i + 2].text), {"notice", "warning", "info", "log", "debug"});
    if (raises || (tokens[i + 1].isWord("return") && tokens[i + 2].isWord("null"))) conditions.push_back(condition);
  }
  return conditions;
}

/// From a mode, a type and a name for each.
std::vector<Argument> argumentsIn(const Strings& parts) {
  std::vector<Argument> arguments;
  for (size_t i = 0; i + 2 < parts.size(); i += 3)
    arguments.push_back(
        {parts[i + 2], parts[i + 1], mentions("ibv", parts[i]), mentions("obt", parts[i]), parts[i] == "v"});
  return arguments;
}

std::map<std::string, int> readRoutines(CatalogReader& reader) {
  constexpr const char* kArguments = R"(
      SELECT concat_ws(chr(31), coalesce(mode, 'i'), format_type(type, NULL), coalesce(name, ''))
      FROM unnest(coalesce(proallargtypes, proargtypes::oid[]), proargmodes::text[], proargnames) WITH ORDINALITY a(type, mode, name, place)
      ORDER BY place)";
  const std::string sql =
      fmt::format(R"(
      SELECT p.oid, proname, p.oid::regprocedure, lanname,
        CASE WHEN prokind = 'a' THEN (SELECT concat_ws('() ', aggtransfn, aggfinalfn, '') FROM pg_aggregate WHERE aggfnoid = p.oid)
             ELSE coalesce(pg_get_function_sqlbody(p.oid), prosrc) END,
        CASE WHEN prokind <> 'a' AND e.objid IS NULL THEN pg_get_functiondef(p.oid) END,
        {}, provolatile = 'v', p.oid IN (SELECT castfunc FROM pg_cast), e.objid IS NOT NULL, nspname,
             CASE WHEN e.objid IS NULL THEN {} END,
             CASE WHEN prokind <> 'p' THEN format_type(prorettype, NULL) END, CASE WHEN prosecdef THEN pg_get_userbyid(proowner) END
      FROM pg_proc p JOIN pg_language l ON l.oid = prolang JOIN pg_namespace n ON n.oid = pronamespace
      LEFT JOIN pg_depend e ON e.classid = 'pg_proc'::regclass AND e.objid = p.oid AND e.deptype = 'e'
      WHERE p.oid > 16383 ORDER BY p.oid::regprocedure::text)",
                  listOf("SELECT oprname FROM pg_operator WHERE oid > 16383 AND oprcode = p.oid"), listOf(kArguments));
  std::map<std::string, int> byOid;
  for (const Tuple& row : reader.session.run(sql).rows) {
    const Record r{row};
    const int id = byOid[r[0]] = static_cast<int>(reader.schema.routines.size());
    reader.schema.routinesByName.emplace(r[1], id);
    reader.schema.routines.push_back({.name = r[1],
                                      .signature = r[2],
                                      .language = r[3],
                                      .source = r[4],
                                      .definition = r[5],
                                      .operators = r.list(6),
                                      .isVolatile = r.flag(7),
                                      .isCast = r.flag(8),
                                      .isFromExtension = r.flag(9),
                                      .schema = r[10],
                                      .arguments = argumentsIn(r.list(11)),
                                      .result = r[12],
                                      .definer = r[13]});
  }
  return byOid;
}

// What a trigger plainly rejects is avoided from the start. Whatever else it does, the referee sees.
void readTriggers(CatalogReader& reader, const std::map<std::string, int>& routinesByOid) {
  constexpr const char* kTriggers = R"(
      SELECT tgrelid, tgname, tgfoid, tgtype & 4 > 0, tgtype & 16 > 0, tgtype & 8 > 0, tgtype & 32 > 0, tgtype & 2 > 0,
        tgtype & 1 > 0, pg_get_triggerdef(oid),
             array_to_string(ARRAY(SELECT attname FROM pg_attribute WHERE attrelid = tgrelid AND attnum = ANY (tgattr)), chr(31))
      FROM pg_trigger WHERE NOT tgisinternal AND tgenabled NOT IN ('D', 'R') ORDER BY tgname)";
  reader.forEach(kTriggers, [&](Table& table, const Record& r) {
    const int routine = routinesByOid.contains(r[2]) ? routinesByOid.at(r[2]) : -1;
    const unsigned events = (r.flag(3) ? kInsert : 0U) | (r.flag(4) ? kUpdate : 0U) | (r.flag(5) ? kDelete : 0U) |
                            (r.flag(6) ? kTruncate : 0U);
    table.hasTriggers = true;
    table.triggers.push_back({r[1], routine, events, r.flag(7), r[9], r.list(10)});
    if (routine < 0 || !r.flag(3) || !r.flag(8)) return;
    for (const std::string& condition : rejections(reader.schema.routines[routine].source))
      table.checks.push_back({"the trigger " + r[1], "(" + condition + ") IS NOT TRUE", -1, false});
  });
  reader.forEach(
      "SELECT ev_class, pg_get_ruledef(oid) FROM pg_rewrite WHERE ev_type <> '1' AND oid > 16383 ORDER BY rulename",
      [](Table& table, const Record& r) {
        table.hasTriggers = true;
        table.ruleSql += r[1];
      });
}

void readPolicies(CatalogReader& reader) {
  const std::string roles = listOf(R"(
      SELECT 'public' WHERE 0 = ANY (polroles) UNION ALL
      SELECT rolname FROM pg_roles r WHERE NOT rolsuper AND rolname !~ '^rowcover_'
        AND EXISTS (SELECT FROM unnest(polroles) p WHERE CASE WHEN p <> 0 THEN pg_has_role(r.oid, p, 'USAGE') END))");
  reader.forEach(fmt::format("SELECT polrelid, polname, {}, polcmd, polpermissive, pg_get_expr(polqual, polrelid), "
                             "pg_get_expr(polwithcheck, polrelid) FROM pg_policy ORDER BY polname",
                             roles),
                 [](Table& table, const Record& r) {
                   table.policies.push_back({r[1], r.list(2), r[3][0], r.flag(4), r[5], r[6]});
                 });
  const std::string exempt = listOf(R"(
      SELECT rolname FROM pg_roles r WHERE rolname !~ '^rowcover_'
        AND (rolsuper OR rolbypassrls OR (pg_has_role(r.oid, relowner, 'USAGE') AND NOT relforcerowsecurity)) ORDER BY 1)");
  reader.forEach(fmt::format("SELECT oid, {} FROM pg_class WHERE relrowsecurity", exempt),
                 [](Table& table, const Record& r) { table.exemptRoles = r.list(1); });
}

void readKindsOfFunctions(CatalogReader& reader) {
  // PostgreSQL 14 calls one form of timezone() volatile, which would leave every AT TIME ZONE unchecked.
  constexpr const char* kFunctions = R"(
      SELECT proname, prokind = 'a', proretset,
        provolatile = 'v' AND l.lanname IN ('c', 'internal') AND prosrc <> 'timetz_zone',
        provolatile <> 'i' AND p.oid > 16383
      FROM pg_proc p JOIN pg_language l ON l.oid = prolang
      WHERE prokind = 'a' OR proretset OR provolatile = 'v' OR p.oid > 16383)";
  Schema& schema = reader.schema;
  for (const Tuple& row : reader.session.run(kFunctions).rows) {
    const Record r{row};
    if (r.flag(1)) schema.aggregates.insert(r[0]);
    if (r.flag(2)) schema.setReturning.insert(r[0]);
    if (r.flag(3)) schema.volatiles.insert(r[0]);
    if (r.flag(4)) schema.changeable.insert(r[0]);
  }
}

void readTypes(CatalogReader& reader) {
  Session& session = reader.session;
  for (const Tuple& row :
       session.run("SELECT format_type(enumtypid, -1), enumlabel FROM pg_enum ORDER BY enumsortorder").rows)
    reader.schema.enums[Record{row}[0]].push_back(Record{row}[1]);
  for (const Tuple& row :
       session.run("SELECT format_type(oid, -1) FROM pg_type WHERE typtype = 'c' AND oid > 16383").rows)
    reader.schema.composites.insert(Record{row}[0]);
  reader.schema.hasLooseCollations = session.value("SELECT bool_or(NOT collisdeterministic) FROM pg_collation") == "t";
}

}  // namespace

void readCode(CatalogReader& reader) {
  readTriggers(reader, readRoutines(reader));
  readPolicies(reader);
  readKindsOfFunctions(reader);
  readTypes(reader);
}

}  // namespace rowcover::postgres
