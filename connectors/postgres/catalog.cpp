#include "connectors/postgres/catalog.h"

#include "connectors/postgres/catalog_reader.h"

namespace rowcover::postgres {
namespace {

std::string columnNames(const std::string& numbers, const std::string& table) {
  return listOf(
      fmt::format("SELECT a.attname FROM unnest({}) WITH ORDINALITY u(number, place) JOIN pg_attribute a "
                  "ON a.attrelid = {} AND a.attnum = u.number ORDER BY u.place",
                  numbers, table));
}

std::vector<int> positions(const Table& table, const Strings& names) {
  return mapped(names, [&](const std::string& name) { return table.find(name); });
}

void readRelations(CatalogReader& reader) {
  reader.schema.searchPath =
      split(reader.session.value("SELECT array_to_string(current_schemas(false), chr(31))"), '\x1f');
  const std::string sql = fmt::format(R"(
      SELECT c.oid, n.nspname, c.relname, c.oid::regclass, CASE WHEN c.relkind IN ('v', 'm') THEN pg_get_viewdef(c.oid) END,
        c.relkind = 'm', c.relhassubclass AND c.relkind = 'r', c.relrowsecurity, c.relispartition, pg_get_userbyid(c.relowner),
        EXISTS (SELECT FROM pg_options_to_table(c.reloptions)
                WHERE CASE WHEN option_name = 'security_invoker' THEN option_value::boolean END)
      FROM {} c JOIN pg_namespace n ON n.oid = c.relnamespace ORDER BY n.nspname, c.relname)",
                                      kOwnRelations);
  for (const Tuple& row : reader.session.run(sql).rows) {
    const Record r{row};
    const int id = reader.tablesByOid[r[0]] = static_cast<int>(reader.schema.tables.size());
    reader.schema.tablesByName.emplace(r[2], id);
    reader.schema.tables.push_back({.id = id,
                                    .schema = r[1],
                                    .name = r[2],
                                    .sql = r[3],
                                    .viewSql = r[4],
                                    .materialized = r.flag(5),
                                    .runsAsInvoker = r.flag(10),
                                    .owner = r[9],
                                    .isPartition = r.flag(8),
                                    .hasHeirs = r.flag(6),
                                    .rowSecurity = r.flag(7)});
  }
}

void readColumns(CatalogReader& reader) {
  const auto domainChecks = [](const char* which) {
    return listOf(
        fmt::format("SELECT pg_get_expr(conbin, 0) FROM layer k JOIN pg_constraint ON contypid = k.own "
                    "WHERE contype = 'c' AND {} convalidated AND k.domain = l.domain ORDER BY conname",
                    which));
  };
  // Since PostgreSQL 18, NOT NULL can be NOT VALID. A domain's can be got round, by way of an outer join.
  const std::string sql = fmt::format(R"(
      WITH RECURSIVE layer AS (
        SELECT oid AS domain, oid AS own, typbasetype AS base, typtypmod AS typmod FROM pg_type WHERE typtype = 'd'
        UNION ALL
        SELECT l.domain, t.oid, t.typbasetype, t.typtypmod FROM layer l JOIN pg_type t ON t.oid = l.base AND t.typtype = 'd'),
      domains AS MATERIALIZED (
        SELECT l.domain, format_type(l.base, l.typmod) AS type, {} AS checks, {} AS unvalidated,
          EXISTS (SELECT FROM layer k JOIN pg_type t ON t.oid = k.own WHERE k.domain = l.domain AND t.typnotnull) AS required,
          (SELECT typdefault FROM pg_type WHERE oid = l.domain) AS fallback
        FROM layer l JOIN pg_type b ON b.oid = l.base AND b.typtype <> 'd')
      SELECT a.attrelid, a.attname, quote_ident(a.attname), coalesce(m.type, format_type(a.atttypid, a.atttypmod)),
        a.attnotnull OR m.required, a.attidentity, a.attgenerated, coalesce(pg_get_expr(d.adbin, d.adrelid), m.fallback),
        m.checks, m.unvalidated,
        a.attnotnull AND (a.attrelid, a.attnum) NOT IN (SELECT conrelid, conkey[1] FROM pg_constraint
                                                        WHERE contype = 'n' AND NOT convalidated AND conrelid <> 0),
        CASE WHEN a.attidentity <> '' THEN
          (SELECT objid::regclass FROM pg_depend WHERE refclassid = 'pg_class'::regclass AND refobjid = a.attrelid
             AND refobjsubid = a.attnum AND classid = refclassid AND deptype = 'i' LIMIT 1) END
      FROM {} c JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
        LEFT JOIN pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum
        LEFT JOIN domains m ON m.domain = a.atttypid
      ORDER BY a.attrelid, a.attnum)",
                                      domainChecks(""), domainChecks("NOT"), kOwnRelations);
  reader.forEach(sql, [](Table& table, const Record& r) {
    const bool generated = !r[6].empty();
    const auto position = static_cast<int>(table.columns.size());
    for (const std::string& check : r.list(8)) table.checks.push_back({"the domain of " + r[1], check, position});
    for (const std::string& check : r.list(9))
      table.checks.push_back({"the domain of " + r[1], check, position, false});
    table.columns.push_back({.name = r[1],
                             .sql = r[2],
                             .type = Type::named(r[3]),
                             .notNull = r.flag(4),
                             .notNullAlways = r.flag(10) && !table.hasHeirs,
                             .alwaysIdentity = r[5] == "a",
                             .usesSequence = !r[5].empty() || r[7].starts_with("nextval("),
                             .defaultSql = generated ? "" : r[7],
                             .generatedSql = generated ? r[7] : "",

                             .sequence = r[11]});
  });
}

void readChecksAndForeignKeys(CatalogReader& reader) {
  // A foreign key whose triggers are switched off is not enforced.
  const std::string sql = fmt::format(R"(
      SELECT conrelid, conname, pg_get_expr(conbin, conrelid), convalidated AND NOT connoinherit, confrelid, {}, {},
        confmatchtype = 'f', convalidated AND k.oid NOT IN (SELECT tgconstraint FROM pg_trigger WHERE tgenabled IN ('D', 'R')),
        confdeltype IN ('c', 'n', 'd'), confupdtype IN ('c', 'n', 'd')
      FROM pg_constraint k WHERE contype IN ('c', 'f')
        AND NOT EXISTS (SELECT FROM pg_constraint p WHERE p.oid = k.conparentid AND p.conrelid = k.conrelid)
      ORDER BY conname)",
                                      columnNames("conkey", "conrelid"), columnNames("confkey", "confrelid"));
  reader.forEach(sql, [&](Table& table, const Record& r) {
    if (!r[2].empty()) return table.checks.push_back({r[1], r[2], -1, r.flag(3)});
    if (!reader.tablesByOid.contains(r[4])) return;
    const Table& parent = reader.schema.tables[reader.tablesByOid[r[4]]];
    table.foreignKeys.push_back({.name = r[1],
                                 .columns = positions(table, r.list(5)),
                                 .parent = parent.id,
                                 .parentColumns = positions(parent, r.list(6)),
                                 .matchFull = r.flag(7),
                                 .holdsAlways = r.flag(8) && !table.hasHeirs,
                                 .parentName = parent.sql,
                                 .followsOn = (r.flag(9) ? kDelete : 0U) | (r.flag(10) ? kUpdate : 0U)});
  });
}

void readUniqueness(CatalogReader& reader) {
  const std::string sql = fmt::format(
      "SELECT i.indrelid, c.relname, {}, {}, pg_get_expr(i.indpred, i.indrelid), pg_get_indexdef(i.indexrelid) LIKE "
      "'%NULLS NOT DISTINCT%', {}, i.indisprimary, i.indisvalid "
      "FROM pg_index i JOIN pg_class c ON c.oid = i.indexrelid JOIN {} t ON t.oid = i.indrelid "
      "LEFT JOIN pg_constraint x ON x.conindid = i.indexrelid AND x.contype = 'x' "
      "WHERE i.indisunique OR i.indisexclusion ORDER BY i.indisprimary DESC, c.relname",
      listOf("SELECT pg_get_indexdef(i.indexrelid, k, false) FROM generate_series(1, i.indnkeyatts) k"),
      listOf("SELECT oprname FROM unnest(x.conexclop) WITH ORDINALITY u(id, place) JOIN pg_operator o ON o.oid = "
             "u.id ORDER BY place"),
      columnNames("i.indkey[0:i.indnkeyatts - 1]", "i.indrelid"), kOwnRelations);
  reader.forEach(sql, [](Table& table, const Record& r) {
    const bool plain = r.list(6).size() == r.list(2).size();
    table.uniques.push_back({.name = r[1],
                             .keys = r.list(2),
                             .operators = r.list(3),
                             .predicate = r[4],
                             .nullsAgree = r.flag(5),
                             .columns = plain ? positions(table, r.list(6)) : std::vector<int>{},
                             .primary = r.flag(7),
                             .holdsAlways = r.flag(8) && !table.hasHeirs});
  });
}

void lift(const Table& partition, const std::string& bounds, Table& parent) {
  const auto moved = [&](const std::vector<int>& columns) {
    return mapped(columns, [&](int column) { return parent.find(partition.columns[column].name); });
  };
  parent.hasTriggers = parent.hasTriggers || partition.hasTriggers;
  for (const Trigger& trigger : partition.triggers) {
    if (std::ranges::count(parent.triggers, trigger.name, &Trigger::name) == 0) parent.triggers.push_back(trigger);
  }
  for (const Check& check : partition.checks) {
    if (check.valueColumn >= 0 || std::ranges::count(parent.checks, check.sql, &Check::sql) > 0) continue;
    parent.checks.push_back({check.name, fmt::format("NOT {} OR {}", bounds, check.sql), -1, check.holdsAlways});
  }
  for (Uniqueness rule : partition.uniques) {
    rule.columns = moved(rule.columns);
    rule.holdsAlways = rule.primary = false;
    if (std::ranges::count(parent.uniques, rule.keys, &Uniqueness::keys) == 0) parent.uniques.push_back(rule);
  }
  for (ForeignKey key : partition.foreignKeys) {
    key.columns = moved(key.columns);
    key.holdsAlways = false;
    if (std::ranges::count(parent.foreignKeys, key.columns, &ForeignKey::columns) == 0)
      parent.foreignKeys.push_back(key);
  }
}

// Rows go in through the parent, so it takes on its partitions' bounds and constraints.
void liftFromPartitions(CatalogReader& reader) {
  std::map<int, Strings> bounds;
  const std::string sql = fmt::format(
      "SELECT c.oid, t.relid::oid, coalesce(pg_get_partition_constraintdef(t.relid), 'true') FROM {} c, "
      "pg_partition_tree(c.oid) t "
      "WHERE (c.relkind = 'p' OR c.relispartition) AND t.isleaf ORDER BY t.relid::text",
      kOwnRelations);
  reader.forEach(sql, [&](Table& table, const Record& r) {
    const std::string own = mentions(r[2], "satisfies_hash_partition") ? "true" : "(" + r[2] + ")";
    bounds[table.id].push_back(own);
    if (r[1] != r[0] && reader.tablesByOid.contains(r[1]))
      lift(reader.schema.tables[reader.tablesByOid[r[1]]], own, table);
  });
  for (const auto& [id, list] : bounds) {
    // Applications add partitions as they run.
    Table& table = reader.schema.tables[id];
    table.checks.push_back(
        {"the bounds of the partitions", join(list, " OR "), -1, table.isPartition && list.size() == 1});
  }
}

}  // namespace

Schema readCatalog(Session& session, bool withRows) {
  CatalogReader reader{session};
  readRelations(reader);
  readColumns(reader);
  readChecksAndForeignKeys(reader);
  readUniqueness(reader);
  readCode(reader);
  liftFromPartitions(reader);
  readDigests(reader);
  if (withRows) readContents(reader);
  return std::move(reader.schema);
}

}  // namespace rowcover::postgres
