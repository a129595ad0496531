#include "connectors/postgres/stand_ins.h"

#include "base/quote.h"
#include "sql/lexer.h"

namespace rowcover::postgres {
namespace {

/// Types, functions and operator classes that schemas take from each.
const std::map<std::string, Strings> kContrib{
    {"btree_gin", {"\"gin\""}},
    {"btree_gist", {"\"gist\""}},
    {"citext", {"citext"}},
    {"cube", {"cube"}},
    {"earthdistance", {"ll_to_earth", "earth_distance", "earth_box"}},
    {"fuzzystrmatch", {"levenshtein", "soundex", "metaphone", "dmetaphone"}},
    {"hstore", {"hstore"}},
    {"intarray", {"gin__int_ops", "gist__int_ops", "gist__intbig_ops"}},
    {"ltree", {"ltree", "lquery", "nlevel"}},
    {"moddatetime", {"moddatetime"}},
    {"pg_trgm", {"gin_trgm_ops", "gist_trgm_ops", "similarity", "word_similarity"}},
    {"pgcrypto", {"crypt", "gen_salt", "gen_random_bytes", "digest", "hmac", "pgp_sym_encrypt", "pgp_sym_decrypt"}},
    {"unaccent", {"unaccent"}},
    {"uuid-ossp",
     {"uuid_generate_v1", "uuid_generate_v1mc", "uuid_generate_v3", "uuid_generate_v4", "uuid_generate_v5",
      "uuid_nil"}}};

std::string packageOf(const std::string& extension, int version) {
  static const std::map<std::string, std::string> kNames{{"vector", "pgvector"},
                                                         {"postgis", "postgis-3"},
                                                         {"postgis_topology", "postgis-3"},
                                                         {"pg_cron", "cron"},
                                                         {"pg_partman", "partman"}};
  return fmt::format("postgresql-{}-{}", version,
                     kNames.contains(extension) ? kNames.at(extension) : replaceAll(extension, "_", "-"));
}

/// The schema and the name in "type "public.citext" does not exist" or "function f(text) does not exist".
std::pair<std::string, std::string> subjectOf(const std::string& message) {
  const size_t start = message.starts_with("function ") ? message.find(' ') : message.find('"');
  if (start == std::string::npos) return {};
  const std::string name = message.substr(start + 1, message.find_first_of("\"([", start + 1) - start - 1);
  const size_t dot = name.rfind('.');
  return {dot == std::string::npos ? "" : name.substr(0, dot), name.substr(dot + 1)};
}

std::string creating(const std::string& extension, const std::string& schema) {
  const std::string place = quoteIdentifier(schema.empty() ? "public" : schema);
  return fmt::format("CREATE SCHEMA IF NOT EXISTS {0}; CREATE EXTENSION IF NOT EXISTS {1} SCHEMA {0} CASCADE;", place,
                     quoteIdentifier(extension));
}

/// Blanks the tokens from `first` to `last`, so that offsets still hold.
void erase(std::string& sql, const Token& first, const Token& last) {
  sql.replace(first.begin, last.end - first.begin, last.end - first.begin, ' ');
}

}  // namespace

int StandIns::version(Session& session) {
  if (version_ == 0) version_ = std::stoi(session.value("SHOW server_version_num")) / 10'000;
  return version_;
}

std::string StandIns::adapted(const std::string& sql, Session& session) {
  const Token first = nextToken(sql, 0);
  if (first.isWord("select") && mentions(sql, "pg_restore_") && mentions(sql, "_stats(")) return "";
  if (!isOneOf(lower(first.text), {"create", "alter", "grant", "revoke", "comment"})) return sql;
  const std::vector<Token> tokens = tokenize(sql);
  const auto word = [&](size_t position) { return position < tokens.size() ? tokens[position].content() : ""; };
  if (word(0) == "create" && word(1) == "extension") {
    const std::string name = word(word(2) == "if" ? 5 : 2);
    if (!session.value("SELECT 1 FROM pg_available_extensions WHERE name = " + quoteLiteral(name)).empty()) return sql;
    if (!mentions(complaint, " " + name + " "))
      complaint += fmt::format("{}the extension {} is not installed; its package is likely {}",
                               complaint.empty() ? "" : "; ", name, packageOf(name, version(session)));
    return "";
  }
  std::string result = sql;
  for (size_t i = 1; i + 1 < tokens.size(); ++i) {
    const bool isPrivilege = word(i) == "maintain" && isOneOf(word(i - 1), {"grant", "revoke", ","}) &&
                             isOneOf(word(i + 1), {",", "on"}) && (word(0) != "create");
    if (isPrivilege && version(session) < 17) {
      if (word(i - 1) != "," && word(i + 1) != ",") return "";
      word(i - 1) == "," ? erase(result, tokens[i - 1], tokens[i]) : erase(result, tokens[i], tokens[i + 1]);
    }
    // A domain takes no modifiers.
    if (types.contains(word(i)) && word(i + 1) == "(")
      erase(result, tokens[i + 1],
            *std::ranges::find(tokens.begin() + static_cast<int>(i), tokens.end() - 1, ")", &Token::text));
  }
  for (size_t i = tokens.size(); i-- > 3;) {
    if (word(i) != "(" || word(i - 1) != "as" || word(i - 2) != "always" || version(session) >= 18) continue;
    size_t end = i;
    for (int depth = 1; depth > 0 && end + 1 < tokens.size();)
      depth += word(++end) == "(" ? 1 : word(end) == ")" ? -1 : 0;
    if (word(end + 1) == "virtual") erase(result, tokens[end + 1], tokens[end + 1]);
    if (word(end + 1) != "stored") result.insert(tokens[end].end, " STORED");
  }
  return result;
}

std::string StandIns::remedyFor(const SqlError& error, Session& session) {
  const std::string message = error.what();
  if (!isOneOf(error.state, {"42704", "42883", "3F000", "42P01"}) || !offered_.insert(message).second) return "";
  const auto [schema, name] = subjectOf(message);
  // The table in which a migration tool notes what it has run.
  if (error.state == "42P01") {
    if (!isOneOf(name, {"schema_migrations", "goose_db_version", "flyway_schema_history", "_prisma_migrations"}))
      return "";
    return fmt::format("CREATE TABLE {}{} (version text, dirty boolean)",
                       schema.empty() ? "" : quoteIdentifier(schema) + ".", name);
  }
  // Migration tools and hosts often make the schema that the scripts fill.
  if (message.starts_with("schema ")) return "CREATE SCHEMA " + quoteIdentifier(name);
  for (const auto& [extension, names] : kContrib) {
    const bool lacksClass = mentions(message, "no default operator class") && message.ends_with(names[0]);
    if (lacksClass || contains(names, name)) return creating(extension, schema);
  }
  if (isOneOf(name, {"uuidv4", "uuidv7"}) && version(session) < 18)
    return fmt::format("CREATE FUNCTION pg_catalog.{}() RETURNS uuid LANGUAGE internal AS 'gen_random_uuid'", name);
  if (complaint.empty() || !message.starts_with("type ")) return "";
  types.insert(name);
  return fmt::format("CREATE SCHEMA IF NOT EXISTS {0}; CREATE DOMAIN {0}.{1} AS text",
                     quoteIdentifier(schema.empty() ? "public" : schema), quoteIdentifier(name));
}

bool StandIns::excuses(const SqlError& error) const {
  // A setting of a newer server, at the top of a dump.
  if (error.state == "42704" && mentions(error.what(), "unrecognized configuration parameter")) return true;
  return !complaint.empty() && isOneOf(error.state, {"42704", "42883", "3F000", "42P01", "42703"});
}

std::string StandIns::extensionsForRoutines(Session& session) {
  const std::string bodies = session.value("SELECT string_agg(prosrc, E'\\n;') FROM pg_proc WHERE oid > 16383");
  const std::vector<Token> tokens = tokenize(bodies);
  std::string statements;
  for (const auto& [extension, names] : kContrib) {
    for (size_t i = 2; i + 1 < tokens.size(); ++i) {
      if (tokens[i + 1].text != "(" || !contains(names, tokens[i].content())) continue;
      const bool isKnown =
          !session
               .value(fmt::format(
                   "SELECT 1 FROM pg_proc WHERE proname = {0} UNION ALL SELECT 1 FROM pg_class WHERE relname = {0}",
                   quoteLiteral(tokens[i].content())))
               .empty();
      if (!isKnown) statements += creating(extension, tokens[i - 1].text == "." ? tokens[i - 2].content() : "");
      break;
    }
  }
  return statements;
}

bool expectsSupabase(const std::vector<Source>& scripts) {
  bool uses = false;
  for (const Source& script : scripts) {
    const std::string text = replaceAll(lower(script.text()), "\"", "");
    for (const char* own :
         {"schema if not exists auth", "schema auth", "table if not exists auth.users", "table auth.users"}) {
      if (mentions(text, std::string("create ") + own)) return false;
    }
    for (const char* name :
         {"auth.uid()", "auth.jwt()", "auth.role()", "auth.users", "supabase_realtime", "storage.objects"})
      uses = uses || mentions(text, name);
  }
  return uses;
}

// The fixture's statement then finds the partition there, which is far quicker than making it for each candidate.
void addPartitions(Session& admin, const std::string& runner, Schema* schema) {
  constexpr const char* kBare = R"(
      SELECT pg_partition_root(c.oid), relnamespace::regnamespace,
             format('CREATE TABLE IF NOT EXISTS %s%I PARTITION OF %s %s;', CASE WHEN NOT pg_table_is_visible(c.oid) THEN relnamespace::regnamespace || '.' END,
                    left(relname, 50) || '_for_fixtures', c.oid::regclass, CASE partstrat WHEN 'h' THEN 'FOR VALUES WITH (MODULUS 1, REMAINDER 0)' ELSE 'DEFAULT' END)
      FROM pg_class c JOIN pg_partitioned_table ON partrelid = c.oid WHERE c.oid NOT IN (SELECT inhparent FROM pg_inherits) ORDER BY 3)";
  for (const Tuple& row : admin.run(kBare).rows) {
    admin.run(row[2].value_or("") +
              (runner.empty() ? "" : fmt::format("GRANT CREATE ON SCHEMA {} TO {}", row[1].value_or(""), runner)));
    for (size_t i = 0; schema != nullptr && i < schema->tables.size(); ++i) {
      if (schema->tables[i].sql == row[0]) schema->tables[i].partitionSql += row[2].value_or("") + "\n";
    }
  }
}

}  // namespace rowcover::postgres
