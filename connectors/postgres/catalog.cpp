#include "connectors/postgres/catalog.h"

#include <functional>

#include "sql/lexer.h"

namespace rowcover::postgres {
namespace {

constexpr const char* kOwnRelations =
    "(SELECT c.* FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace "
    " WHERE c.relkind IN ('r', 'p', 'v', 'm') AND n.nspname !~ '^pg_' AND n.nspname <> 'information_schema')";

/// A result row, with NULL as "" and lists joined by the unit separator.
struct Record {
  const Tuple& values;
  std::string operator[](size_t i) const { return values[i].value_or(""); }
  bool flag(size_t i) const { return values[i] == "t"; }
  Strings list(size_t i) const { return (*this)[i].empty() ? Strings{} : split((*this)[i], '\x1f'); }
};

std::string listOf(const std::string& select) { return "array_to_string(ARRAY(" + select + "), chr(31))"; }

std::string columnNames(const std::string& numbers, const std::string& table) {
  return listOf(
      fmt::format("SELECT a.attname FROM unnest({}) WITH ORDINALITY u(number, place) JOIN pg_attribute a "
                  "ON a.attrelid = {} AND a.attnum = u.number ORDER BY u.place",
                  numbers, table));
}

std::vector<int> positions(const Table& table, const Strings& names) {
  return mapped(names, [&](const std::string& name) { return table.find(name); });
}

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

class CatalogReader {
 public:
  explicit CatalogReader(Session& session) : session_(session) {}

  Schema read(bool withRows) {
    readRelations();
    readColumns();
    readChecksAndForeignKeys();
    readUniqueness();
    readPolicies();
    readTriggers();
    liftFromPartitions();
    readFunctionsAndEnums();
    if (withRows) readRows();
    return std::move(schema_);
  }

 private:
  /// The first column is the table's oid.
  void forEach(const std::string& sql, const std::function<void(Table&, const Record&)>& use) {
    for (const Tuple& row : session_.run(sql).rows) {
      if (const auto found = byOid_.find(Record{row}[0]); found != byOid_.end())
        use(schema_.tables[found->second], {row});
    }
  }

  void readRelations() {
    schema_.searchPath = split(session_.value("SELECT array_to_string(current_schemas(false), chr(31))"), '\x1f');
    const std::string sql = fmt::format(
        "SELECT c.oid, n.nspname, c.relname, c.oid::regclass, CASE WHEN c.relkind IN ('v', 'm') THEN "
        "pg_get_viewdef(c.oid) END,"
        " c.relkind = 'm', c.relhassubclass AND c.relkind = 'r', c.relrowsecurity, c.relhasrules AND c.relkind = 'r' "
        "FROM {} c JOIN pg_namespace n ON n.oid = c.relnamespace ORDER BY n.nspname, c.relname",
        kOwnRelations);
    for (const Tuple& row : session_.run(sql).rows) {
      const Record r{row};
      byOid_[r[0]] = static_cast<int>(schema_.tables.size());
      schema_.tables.push_back({.id = byOid_[r[0]],
                                .schema = r[1],
                                .name = r[2],
                                .sql = r[3],
                                .viewSql = r[4],
                                .materialized = r.flag(5),
                                .hasTriggers = r.flag(8),
                                .hasHeirs = r.flag(6),
                                .rowSecurity = r.flag(7)});
    }
  }

  void readColumns() {
    const std::string sql = fmt::format(
        "WITH RECURSIVE layer AS ("
        "  SELECT oid AS domain, oid AS own, typbasetype AS base, typtypmod AS typmod FROM pg_type WHERE typtype = 'd' "
        "UNION ALL"
        "  SELECT l.domain, t.oid, t.typbasetype, t.typtypmod FROM layer l JOIN pg_type t ON t.oid = l.base AND "
        "t.typtype = 'd'),"
        "domains AS MATERIALIZED (SELECT l.domain, format_type(l.base, l.typmod) AS type,"
        "  EXISTS (SELECT FROM layer k JOIN pg_type t ON t.oid = k.own WHERE k.domain = l.domain AND t.typnotnull) AS "
        "required,"
        "  (SELECT typdefault FROM pg_type WHERE oid = l.domain) AS fallback, {} AS checks"
        "  FROM layer l JOIN pg_type b ON b.oid = l.base AND b.typtype <> 'd') "
        "SELECT a.attrelid, a.attname, quote_ident(a.attname), coalesce(m.type, format_type(a.atttypid, a.atttypmod)), "
        "a.attnotnull OR m.required,"
        " a.attidentity, a.attgenerated, coalesce(pg_get_expr(d.adbin, d.adrelid), m.fallback), m.checks, NOT "
        "o.collisdeterministic "
        "FROM {} c JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped "
        "LEFT JOIN pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum LEFT JOIN domains m ON m.domain = "
        "a.atttypid "
        "LEFT JOIN pg_collation o ON o.oid = a.attcollation ORDER BY a.attrelid, a.attnum",
        listOf("SELECT pg_get_expr(conbin, 0) FROM layer k JOIN pg_constraint ON contypid = k.own AND contype = 'c' "
               "WHERE k.domain = l.domain ORDER BY conname"),
        kOwnRelations);
    forEach(sql, [](Table& table, const Record& r) {
      const bool generated = !r[6].empty();
      for (const std::string& check : r.list(8))
        table.checks.push_back({"the domain of " + r[1], check, static_cast<int>(table.columns.size())});
      table.columns.push_back({.name = r[1],
                               .sql = r[2],
                               .type = Type::named(r[3]),
                               .notNull = r.flag(4),
                               .alwaysIdentity = r[5] == "a",
                               .usesSequence = !r[5].empty() || r[7].starts_with("nextval("),
                               .defaultSql = generated ? "" : r[7],
                               .generatedSql = generated ? r[7] : "",
                               .looseEquality = r.flag(9)});
    });
  }

  void readChecksAndForeignKeys() {
    const std::string sql = fmt::format(
        "SELECT conrelid, conname, pg_get_expr(conbin, conrelid), convalidated AND NOT connoinherit, confrelid, {}, "
        "{}, confmatchtype = 'f', convalidated "
        "FROM pg_constraint k WHERE contype IN ('c', 'f') AND NOT EXISTS (SELECT FROM pg_constraint p WHERE p.oid = "
        "k.conparentid AND p.conrelid = k.conrelid) "
        "ORDER BY conname",
        columnNames("conkey", "conrelid"), columnNames("confkey", "confrelid"));
    forEach(sql, [&](Table& table, const Record& r) {
      if (!r[2].empty()) return table.checks.push_back({r[1], r[2], -1, r.flag(3)});
      if (!byOid_.contains(r[4])) return;
      const Table& parent = schema_.tables[byOid_[r[4]]];
      table.foreignKeys.push_back({r[1], positions(table, r.list(5)), parent.id, positions(parent, r.list(6)),
                                   r.flag(7), r.flag(8), parent.sql});
    });
  }

  void readUniqueness() {
    const std::string sql = fmt::format(
        "SELECT i.indrelid, c.relname, {}, {}, pg_get_expr(i.indpred, i.indrelid), pg_get_indexdef(i.indexrelid) LIKE "
        "'%NULLS NOT DISTINCT%', {}, i.indisprimary "
        "FROM pg_index i JOIN pg_class c ON c.oid = i.indexrelid JOIN {} t ON t.oid = i.indrelid "
        "LEFT JOIN pg_constraint x ON x.conindid = i.indexrelid AND x.contype = 'x' "
        "WHERE i.indisunique OR i.indisexclusion ORDER BY i.indisprimary DESC, c.relname",
        listOf("SELECT pg_get_indexdef(i.indexrelid, k, false) FROM generate_series(1, i.indnkeyatts) k"),
        listOf("SELECT oprname FROM unnest(x.conexclop) WITH ORDINALITY u(id, place) JOIN pg_operator o ON o.oid = "
               "u.id ORDER BY place"),
        columnNames("i.indkey[0:i.indnkeyatts - 1]", "i.indrelid"), kOwnRelations);
    forEach(sql, [](Table& table, const Record& r) {
      const bool plain = r.list(6).size() == r.list(2).size();
      table.uniques.push_back({.name = r[1],
                               .keys = r.list(2),
                               .operators = r.list(3),
                               .predicate = r[4],
                               .nullsAgree = r.flag(5),
                               .columns = plain ? positions(table, r.list(6)) : std::vector<int>{},
                               .primary = r.flag(7)});
    });
  }

  void readPolicies() {
    const std::string roles = listOf(
        "SELECT 'public' WHERE 0 = ANY (polroles) UNION ALL SELECT rolname FROM pg_roles r WHERE EXISTS "
        "(SELECT FROM unnest(polroles) p WHERE CASE WHEN p <> 0 THEN pg_has_role(r.oid, p, 'USAGE') END) AND NOT "
        "rolsuper AND rolname !~ '^rowcover_'");
    forEach("SELECT polrelid, " + roles +
                ", polcmd, polpermissive, pg_get_expr(polqual, polrelid) FROM pg_policy WHERE polqual IS NOT NULL "
                "ORDER BY polname",
            [](Table& table, const Record& r) { table.policies.push_back({r.list(1), r[2][0], r.flag(3), r[4]}); });
  }

  // What a trigger plainly rejects is avoided from the start. Whatever else it does, the probe sees.
  void readTriggers() {
    forEach(
        "SELECT tgrelid, tgname, CASE WHEN tgtype & 5 = 5 THEN prosrc END FROM pg_trigger JOIN pg_proc p ON p.oid = "
        "tgfoid "
        "WHERE NOT tgisinternal AND tgenabled <> 'D' ORDER BY tgname",
        [](Table& table, const Record& r) {
          table.hasTriggers = true;
          for (const std::string& condition : rejections(r[2]))
            table.checks.push_back({"the trigger " + r[1], "(" + condition + ") IS NOT TRUE", -1, false});
        });
  }

  static void lift(const Table& partition, const std::string& bounds, Table& parent) {
    const auto moved = [&](const std::vector<int>& columns) {
      return mapped(columns, [&](int column) { return parent.find(partition.columns[column].name); });
    };
    parent.hasTriggers = parent.hasTriggers || partition.hasTriggers;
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
  void liftFromPartitions() {
    std::map<int, Strings> bounds;
    const std::string sql = fmt::format(
        "SELECT c.oid, t.relid::oid, coalesce(pg_get_partition_constraintdef(t.relid), 'true') FROM {} c, "
        "pg_partition_tree(c.oid) t "
        "WHERE (c.relkind = 'p' OR c.relispartition) AND t.isleaf ORDER BY t.relid::text",
        kOwnRelations);
    forEach(sql, [&](Table& table, const Record& r) {
      const std::string own = mentions(r[2], "satisfies_hash_partition") ? "true" : "(" + r[2] + ")";
      bounds[table.id].push_back(own);
      if (r[1] != r[0] && byOid_.contains(r[1])) lift(schema_.tables[byOid_[r[1]]], own, table);
    });
    for (const auto& [id, list] : bounds)
      schema_.tables[id].checks.push_back({"the bounds of the partitions", join(list, " OR ")});
  }

  void readFunctionsAndEnums() {
    const Result functions = session_.run(
        "SELECT proname, prokind = 'a', proretset, provolatile = 'v' AND l.lanname IN ('c', 'internal'), provolatile "
        "<> 'i' AND p.oid > 16383 "
        "FROM pg_proc p JOIN pg_language l ON l.oid = prolang WHERE prokind = 'a' OR proretset OR provolatile = 'v' OR "
        "p.oid > 16383");
    for (const Tuple& row : functions.rows) {
      const Record r{row};
      if (r.flag(1)) schema_.aggregates.insert(r[0]);
      if (r.flag(2)) schema_.setReturning.insert(r[0]);
      if (r.flag(3)) schema_.volatiles.insert(r[0]);
      if (r.flag(4)) schema_.changeable.insert(r[0]);
    }
    schema_.codeDigest = session_.value(
        "SELECT md5(version() || string_agg(code, '' ORDER BY code)) FROM ("
        " SELECT concat(oid::regprocedure, provolatile, proisstrict, prosrc, pg_get_function_sqlbody(oid)) FROM "
        "pg_proc WHERE oid > 16383 UNION ALL"
        " SELECT pg_get_triggerdef(oid) FROM pg_trigger WHERE NOT tgisinternal UNION ALL SELECT pg_get_ruledef(oid) "
        "FROM pg_rewrite WHERE oid > 16383 UNION ALL"
        " SELECT concat(enumtypid::regtype, enumsortorder, enumlabel) FROM pg_enum UNION ALL"
        " SELECT concat(oid::regclass, relacl::text) FROM pg_class WHERE oid > 16383 AND relacl IS NOT NULL UNION ALL"
        " SELECT concat(attrelid::regclass, attname, atttypid::regtype, attcollation::regcollation) FROM pg_attribute "
        "JOIN pg_class c ON c.oid = attrelid"
        "  WHERE attrelid > 16383 AND (relkind = 'c' OR attcollation NOT IN (0, 100)) UNION ALL"
        " SELECT concat(datcollate, current_schemas(false)) FROM pg_database WHERE datname = current_database()) "
        "parts(code)");
    for (const Tuple& row :
         session_.run("SELECT format_type(enumtypid, -1), enumlabel FROM pg_enum ORDER BY enumsortorder").rows) {
      schema_.enums[Record{row}[0]].push_back(Record{row}[1]);
    }
  }

  void readRows() {
    constexpr size_t kMostRows = 2000;
    const std::string sql = fmt::format(
        "SELECT oid FROM {} c WHERE relkind = 'p' OR relhassubclass OR (relkind = 'r' AND pg_relation_size(oid) > 0)",
        kOwnRelations);
    forEach(sql, [&](Table& table, const Record&) {
      const bool keyed = !table.uniques.empty() && table.uniques[0].isPlainKey();
      const std::string order = keyed ? join(table.uniques[0].keys, " DESC, ") : "rowcover_row::text";
      table.seeded =
          session_
              .run(fmt::format("SELECT * FROM {} rowcover_row ORDER BY {} DESC LIMIT {}", table.sql, order, kMostRows))
              .rows;
      table.seededCount = table.seeded.size() < kMostRows
                              ? table.seeded.size()
                              : std::stoul(session_.value("SELECT count(*) FROM " + table.sql));
      std::ranges::reverse(table.seeded);
    });
  }

  Session& session_;
  Schema schema_;
  std::map<std::string, int> byOid_;
};

}  // namespace

Schema readCatalog(Session& session, bool withRows) { return CatalogReader(session).read(withRows); }

}  // namespace rowcover::postgres
