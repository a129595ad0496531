#include "connectors/postgres/catalog_reader.h"

namespace rowcover::postgres {

void readDigests(CatalogReader& reader) {
  // Names, never oids, which differ from load to load.
  constexpr const char* kPartsOfTables = R"(
      SELECT owner, md5(string_agg(part, chr(31) ORDER BY part)) FROM (
        SELECT oid, concat(relkind, relpersistence, reloptions, relacl, relowner::regrole, relrowsecurity, relforcerowsecurity)
          FROM pg_class WHERE oid > 16383
        UNION ALL SELECT attrelid, concat(attnum, attname, format_type(atttypid, atttypmod), attnotnull, attidentity,
                                          attgenerated, attcollation::regcollation, attacl)
          FROM pg_attribute WHERE attrelid > 16383 AND attnum > 0
        UNION ALL SELECT adrelid, concat(adnum, pg_get_expr(adbin, adrelid)) FROM pg_attrdef
        UNION ALL SELECT conrelid, concat(conname, pg_get_constraintdef(oid)) FROM pg_constraint WHERE conrelid > 16383
        UNION ALL SELECT indrelid, concat(pg_get_indexdef(indexrelid), indisvalid) FROM pg_index WHERE indrelid > 16383
        UNION ALL SELECT tgrelid, concat(tgfoid::regproc, tgenabled) FROM pg_trigger
        UNION ALL SELECT inhparent, concat(oid::regclass, pg_get_expr(relpartbound, oid))
          FROM pg_inherits JOIN pg_class ON oid = inhrelid
        UNION ALL SELECT partrelid, pg_get_partkeydef(partrelid) FROM pg_partitioned_table
      ) parts(owner, part) GROUP BY owner)";
  reader.forEach(kPartsOfTables, [](Table& table, const Record& r) { table.digest = r[1]; });
  // The scripts that made the rest are added by whoever ran them.
  reader.schema.generalDigest = reader.session.value(R"(
      SELECT md5(concat(version(), datcollate, datctype, current_schemas(false), current_setting('is_superuser'),
        (SELECT string_agg(concat(extname, extversion), '' ORDER BY extname) FROM pg_extension),
        (SELECT string_agg(pg_get_ruledef(oid), '' ORDER BY ev_class::regclass::text, rulename) FROM pg_rewrite
         WHERE oid > 16383 AND rulename <> '_RETURN')))
      FROM pg_database WHERE datname = current_database())");
  reader.schema.unseenCalls = reader.session.value(R"(
      SELECT string_agg(DISTINCT quote_ident(proname) || '(); ', '') FROM pg_proc p
        JOIN pg_depend ON refclassid = 'pg_proc'::regclass AND refobjid = p.oid
      WHERE p.oid > 16383 AND classid::regclass::text NOT IN ('pg_trigger', 'pg_rewrite', 'pg_policy', 'pg_attrdef'))");
}

}  // namespace rowcover::postgres
