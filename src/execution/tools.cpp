#include "execution/tools.h"

#include <fmt/format.h>
#include <random>

#include "base/quote.h"

namespace rowcover {
namespace {

/// Keeps the queries, and the other users of a shared server, from the owner's rights.
const std::string& secret() {
  static const std::string kSecret = [] {
    std::random_device source;
    return fmt::format("{:08x}{:08x}{:08x}{:08x}", source(), source(), source(), source());
  }();
  return kSecret;
}

}  // namespace

// The owner's function keeps its caller's search path, for the sake of the DDL, so it qualifies all that it names.
std::string toolsScript() {
  return fmt::format(R"(
    CREATE SCHEMA rowcover_tools;
    CREATE FUNCTION {0}(site integer, truth boolean) RETURNS boolean LANGUAGE plpgsql STABLE COST 1 AS
      $$BEGIN RAISE INFO '{1}% %', site, truth; RETURN truth; END$$;
    CREATE FUNCTION {0}(site integer, side text, value anyelement) RETURNS anyelement LANGUAGE plpgsql STABLE COST 1 AS
      $$BEGIN RAISE INFO '{1}% % %', site, side, value; RETURN value; END$$;
    DO $do$BEGIN EXECUTE format($create$
      CREATE FUNCTION rowcover_tools.as_owner(secret bytea, ddl text) RETURNS void LANGUAGE plpgsql SECURITY DEFINER AS
        $$BEGIN IF pg_catalog.sha256(secret) OPERATOR(pg_catalog.=) %L THEN EXECUTE ddl; END IF; END$$
      $create$, sha256('{2}')); END$do$;
    GRANT USAGE ON SCHEMA rowcover_tools TO PUBLIC;
    GRANT EXECUTE ON ALL FUNCTIONS IN SCHEMA rowcover_tools TO PUBLIC)",
                     kTraceFunction, kTracePrefix, secret());
}

std::string asOwner(const std::string& ddl) {
  return fmt::format("SELECT rowcover_tools.as_owner('{}', {});\n", secret(), quoteLiteral(ddl));
}

}  // namespace rowcover
