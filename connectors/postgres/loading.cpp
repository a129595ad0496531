#include "connectors/postgres/loading.h"

#include "base/error.h"
#include "base/quote.h"

namespace rowcover::postgres {
namespace {

/// The manifest is a file that anyone may edit, so its names go through the server's own lookup.
std::string checkedName(Database& database, const std::string& table) {
  const Datum name = database.run(fmt::format("SELECT to_regclass({})", quoteLiteral(table))).rows[0][0];
  if (!name) throw InputError(fmt::format("the database has no table {}; does it have the schema?", table));
  return *name;
}

/// True of the rows that the schema didn't insert. Nothing if they can't be told apart.
std::optional<std::string> isOtherRow(const std::string& table, const Manifest& manifest) {
  const auto seeded = manifest.seeded.find(table);
  if (seeded == manifest.seeded.end()) return "true";
  const SeededRows& rows = seeded->second;
  if (rows.keyColumns.empty()) return {};
  const std::string key = joinMapped(
      rows.keyColumns, ", ", [](const std::string& column) { return "format('%s', " + quoteIdentifier(column) + ")"; });
  return fmt::format(
      "({}) NOT IN (VALUES {})", key, joinMapped(rows.keys, ", ", [](const Tuple& values) {
        return "(" + joinMapped(values, ", ", [](const Datum& value) { return quoteLiteral(value.value_or("")); }) +
               ")";
      }));
}

Strings childrenOf(Database& database, const std::string& table) {
  const Result result = database.run(fmt::format(
      "SELECT DISTINCT coalesce(pg_partition_root(conrelid), conrelid::regclass)::text FROM "
      "pg_constraint WHERE contype = 'f' AND coalesce(pg_partition_root(confrelid), confrelid) = {}::regclass",
      quoteLiteral(table)));
  return mapped(result.rows, [](const Tuple& row) { return row[0].value_or(""); });
}

std::map<std::string, size_t> rowsRemoved(Database& database) {
  constexpr const char* kCounts = R"(
      SELECT coalesce(pg_partition_root(relid), relid::regclass), sum(n_tup_del + n_tup_upd)
      FROM pg_stat_xact_user_tables GROUP BY 1)";
  std::map<std::string, size_t> counts;
  for (const Tuple& row : database.run(kCounts).rows) counts[row[0].value_or("")] = std::stoul(row[1].value_or("0"));
  return counts;
}

void empty(Session& session, std::map<std::string, size_t>& occupied, const Manifest& manifest) {
  Strings tables = mapped(occupied, [](const auto& entry) { return entry.first; });
  Strings deletions;
  for (size_t i = 0; i < tables.size(); ++i) {
    const std::string table = tables[i];
    for (const auto& child : occupiedTables(session, childrenOf(session, table), manifest)) {
      if (occupied.insert(child).second) tables.push_back(child.first);
    }
    const std::optional<std::string> condition = isOtherRow(table, manifest);
    if (!condition)
      throw InputError(
          fmt::format("the rows that the schema put in {} can't be told from the others; nothing was changed", table));
    deletions.push_back(fmt::format("d{} AS (DELETE FROM {} WHERE {})", i, checkedName(session, table), *condition));
  }
  // One statement, so that the foreign keys are checked only when all is gone.
  const std::map<std::string, size_t> before = rowsRemoved(session);
  session.run("WITH " + join(deletions, ", ") + " SELECT");
  // Triggers, cascades and inheritance may have reached further.
  for (const auto& [table, rows] : rowsRemoved(session)) {
    const size_t earlier = before.contains(table) ? before.at(table) : 0;
    if (rows > earlier) occupied.emplace(table, rows - earlier);
  }
}

void advanceSequences(Session& session, const Strings& tables) {
  const Result uses = session.run(fmt::format(
      "SELECT s.seqrelid::regclass, a.attrelid::regclass, quote_ident(a.attname), s.seqincrement > 0, s.seqmin, "
      "s.seqmax "
      "FROM pg_sequence s, pg_attribute a WHERE a.attrelid = ANY (ARRAY[{}]::regclass[]) AND a.atttypid::regtype::text "
      "~ 'int|numeric' AND ("
      " EXISTS (SELECT FROM pg_depend d WHERE d.objid = s.seqrelid AND d.refobjid = a.attrelid AND d.refobjsubid = "
      "a.attnum) OR"
      " EXISTS (SELECT FROM pg_attrdef f JOIN pg_depend d ON d.objid = f.oid AND d.classid = 'pg_attrdef'::regclass"
      "   WHERE f.adrelid = a.attrelid AND f.adnum = a.attnum AND d.refobjid = s.seqrelid))",
      joinMapped(tables, ", ", quoteLiteral)));
  for (const Tuple& row : uses.rows) {
    const Strings use = mapped(row, [](const Datum& value) { return value.value_or(""); });
    const bool rises = use[3] == "t";
    session.run(fmt::format(
        "SELECT setval({}, last::bigint) FROM (SELECT {}({}) FROM {}) ids(last), {} WHERE last {} last_value AND last "
        "BETWEEN {} AND {}",
        quoteLiteral(use[0]), rises ? "max" : "min", use[2], use[1], use[0], rises ? ">=" : "<=", use[4], use[5]));
  }
}

}  // namespace

std::map<std::string, size_t> occupiedTables(Database& database, const Strings& tables, const Manifest& manifest) {
  std::map<std::string, size_t> occupied;
  for (const std::string& table : tables) {
    const std::optional<std::string> condition = isOtherRow(table, manifest);
    const size_t rows = std::stoul(database
                                       .run(fmt::format("SELECT count(*) FROM {} WHERE {}",
                                                        checkedName(database, table), condition.value_or("true")))
                                       .rows[0][0]
                                       .value_or("0"));
    const size_t own = condition ? 0 : manifest.seeded.at(table).count;
    if (rows > own) occupied[table] = rows - own;
  }
  return occupied;
}

std::map<std::string, size_t> commitFixture(Session& session, const Fixture& fixture, const Strings& tables,
                                            const Manifest& manifest, bool replace) {
  // A row that a policy hides would go uncounted, and a cascade would still delete it.
  session.run("BEGIN; SET LOCAL row_security = off");
  for (const std::string& table : tables)
    session.run(fmt::format("LOCK {} IN SHARE ROW EXCLUSIVE MODE", checkedName(session, table)));
  std::map<std::string, size_t> occupied = occupiedTables(session, tables, manifest);
  if (!occupied.empty() && !replace) {
    throw InputError(fmt::format("other rows are in {}; nothing was changed. Pass --replace to delete them",
                                 joinMapped(occupied, ", ", [](const auto& entry) {
                                   return fmt::format("{} ({})", entry.first, entry.second);
                                 })));
  }
  if (!occupied.empty()) empty(session, occupied, manifest);
  session.run(fixture.script + "\n;SET CONSTRAINTS ALL IMMEDIATE");
  // Last, as setval() can't be rolled back.
  advanceSequences(session, tables);
  session.run("COMMIT");
  return occupied;
}

// ALTER SEQUENCE gives a sequence new storage, which a rollback throws away. An identity column, or a function with its
// owner's rights, moves a sequence on which the user has no privilege at all.
std::string shieldSequences(Database& database, const Reach& reach) {
  constexpr const char* kSequences = R"(
      SELECT relname, seqrelid::regclass, seqincrement, pg_has_role(relowner, 'USAGE')
      FROM pg_sequence JOIN pg_class c ON c.oid = seqrelid WHERE relpersistence <> 't' ORDER BY 2)";
  std::string script;
  for (const Tuple& row : database.run(kSequences).rows) {
    const Sequence sequence{row[0].value_or(""), row[1].value_or("")};
    if (row[3] == "t") {
      script += fmt::format("ALTER SEQUENCE {} INCREMENT {};\n", sequence.sql, row[2].value_or(""));
    } else if (reach.uses(sequence)) {
      throw EnvironmentError(
          fmt::format("only the owner of the sequence {} can verify here without moving it", sequence.sql));
    }
  }
  return script;
}

}  // namespace rowcover::postgres
