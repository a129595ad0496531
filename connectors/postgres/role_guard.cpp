#include "connectors/postgres/role_guard.h"

#include "base/error.h"

namespace rowcover::postgres {
namespace {

/// What holds for the whole server, each with the statements that remove it and that bring it back, if there are any.
struct Fact {
  std::string role;  ///< The one that it is about.
  std::string removal;
  std::string restoration;
};
using Facts = std::map<std::string, Fact>;

Facts factsOf(Session& session) {
  const bool readsPasswords = session.value("SELECT has_table_privilege('pg_authid', 'SELECT')") == "t";
  const std::string sql = fmt::format(R"(
      SELECT 'the role ' || rolname, rolname, format('DROP ROLE IF EXISTS %I', rolname), '' FROM pg_roles
      UNION ALL SELECT format('the role %s (%s)', rolname, md5(r::text)), rolname, '', '' FROM {} r
      UNION ALL SELECT format('%s in %s %s', member::regrole, roleid::regrole, admin_option), '',
          format('REVOKE %s FROM %s', roleid::regrole, member::regrole),
          format('GRANT %s TO %s %s', roleid::regrole, member::regrole, CASE WHEN admin_option THEN 'WITH ADMIN OPTION' END)
        FROM pg_auth_members
      UNION ALL SELECT format('the settings of %s (%s)', coalesce(rolname, datname), md5(s::text)), coalesce(rolname, ''), '', ''
        FROM pg_db_role_setting s LEFT JOIN pg_roles r ON r.oid = setrole LEFT JOIN pg_database d ON d.oid = setdatabase
        WHERE datname IS DISTINCT FROM current_database()
      UNION ALL SELECT format('the database %s (%s)', datname, md5(concat(datdba, datacl, datconnlimit))), '', '', ''
        FROM pg_database WHERE datname <> current_database())",
                                      readsPasswords ? "pg_authid" : "pg_roles");
  Facts facts;
  for (const Tuple& row : session.run(sql).rows)
    facts[row[0].value_or("")] = {row[1].value_or(""), row[2].value_or(""), row[3].value_or("")};
  return facts;
}

/// In the order in which they arose; the janitor takes them backwards.
Strings undoingsOf(const Facts& before, const Facts& after, std::set<std::string>& ownRoles) {
  for (const auto& [name, fact] : after) {
    if (!before.contains(name) && fact.removal.starts_with("DROP ROLE")) ownRoles.insert(fact.role);
  }
  Strings undoings;
  const auto add = [&](const Facts& facts, const Facts& others, std::string Fact::* undoing) {
    for (const auto& [name, fact] : facts) {
      if (others.contains(name)) continue;
      if (!(fact.*undoing).empty()) undoings.push_back(fact.*undoing);
      if (!(fact.*undoing).empty() || ownRoles.contains(fact.role)) continue;
      throw SqlError(
          fmt::format("this would change {} on your server for good; leave out --server to use a private one",
                      name.substr(0, name.rfind(" ("))),
          "", -1);
    }
  };
  add(before, after, &Fact::restoration);
  add(after, before, &Fact::removal);
  return undoings;
}

}  // namespace

void RoleGuard::run(Session& session, const std::string& sql, bool inTransaction) {
  if (!inTransaction) session.run("BEGIN");
  try {
    const Facts before = factsOf(session);
    session.run(sql);
    for (const std::string& undoing : undoingsOf(before, factsOf(session), ownRoles_)) janitor_.remember(undoing);
    if (!inTransaction) session.run("COMMIT");
  } catch (const SqlError&) {
    if (!inTransaction) session.run("ROLLBACK");
    throw;
  }
}

}  // namespace rowcover::postgres
