#include "tests/support/harness.h"

namespace rowcover::test {
namespace {

constexpr const char* kUsersSchema = R"(
CREATE TABLE unit (code text PRIMARY KEY);
INSERT INTO unit VALUES ('kg');
CREATE TABLE item (id serial PRIMARY KEY, unit text NOT NULL REFERENCES unit, n integer NOT NULL);
CREATE TABLE remark (id integer GENERATED ALWAYS AS IDENTITY, item_id integer REFERENCES item);
CREATE TABLE unrelated (n integer);)";

class UsersDatabase : public WithServer {
 protected:
  void SetUp() override {
    user.run(kUsersSchema);
    workload(kUsersSchema,
             "queries:\n  - {name: q, sql: SELECT id FROM item WHERE n > 5}\n  - {name: add, sql: 'INSERT INTO remark "
             "(item_id) SELECT id FROM item RETURNING id'}");
    ASSERT_STATUS(generate(), 0);
  }

  Exit load(const std::string& flags = "") { return shell("rowcover load out q/01.sql --dsn " + dsn() + " " + flags); }
  std::string state() {
    return user.value(
        "SELECT concat((SELECT array_agg(i) FROM item i), (SELECT array_agg(r) FROM remark r), (SELECT "
        "array_agg(last_value) FROM pg_sequences),"
        "(SELECT array_agg(datname) FROM pg_database), (SELECT array_agg(rolname) FROM pg_roles))");
  }
};

TEST_F(UsersDatabase, LoadCommitsAndMovesSequencesPastItsIds) {
  ASSERT_STATUS(load(), 0);
  EXPECT_EQ(user.value("SELECT id FROM item WHERE n > 5"),
            query("q")["fixtures"][0]["expected"]["rows"][0][0].get<std::string>());
  EXPECT_EQ(user.value("INSERT INTO item (unit, n) VALUES ('kg', 0) RETURNING id > (SELECT max(id) FROM item)"), "t");
}

TEST_F(UsersDatabase, LoadRefusesOtherRowsAndNamesWhatReplacingEmpties) {
  user.run(
      "INSERT INTO unit VALUES ('lb'); INSERT INTO item VALUES (70, 'lb', 0); INSERT INTO remark (item_id) VALUES "
      "(70); INSERT INTO unrelated VALUES (1)");
  const std::string before = state();
  const Exit refused = load();
  EXPECT_EQ(refused.status, 2);
  EXPECT_THAT(refused.err, HasSubstr("other rows are in item (1), unit (1)"));
  EXPECT_EQ(state(), before);
  EXPECT_THAT(load("--replace").out, HasSubstr("emptied item (1 row)\nemptied remark (1 row)\nemptied unit (1 row)\n"));
  EXPECT_EQ(user.value("SELECT concat((SELECT array_agg(code) FROM unit), (SELECT count(*) FROM unrelated))"), "{kg}1");
}

TEST_F(UsersDatabase, LoadReplacesNothingWithoutTheManifest) {
  fs::remove(path("out/manifest.json"));
  const Exit refused = load("--replace");
  EXPECT_EQ(refused.status, 2);
  EXPECT_THAT(refused.err, HasSubstr("run generate"));
}

TEST_F(UsersDatabase, ALoadThatFailsChangesNothing) {
  user.run("INSERT INTO item VALUES (70, 'kg', 0); ALTER TABLE item ADD CHECK (n < 1)");
  const std::string before = state();
  ASSERT_STATUS(load("--replace"), 1);
  EXPECT_EQ(state(), before);
}

TEST_F(UsersDatabase, VerifyLeavesRowsAndSequencesAsTheyWere) {
  const std::string before = state();
  ASSERT_STATUS(verify("--dsn " + dsn()), 0);
  EXPECT_EQ(state(), before);
  user.run("INSERT INTO item VALUES (70, 'kg', 9)");
  EXPECT_THAT(verify("--dsn " + dsn()).err, HasSubstr("item holds other rows"));
}

TEST_F(UsersDatabase, AFixtureThatCommitsIsRefused) {
  const std::string before = state();
  write("out/q/01.sql", read("out/q/01.sql") + "commit;\n");
  const Exit exit = verify("--dsn " + dsn());
  EXPECT_EQ(exit.status, 2);
  EXPECT_THAT(exit.err, ::testing::ContainsRegex("q/01.sql:[0-9]+:1: .* may not have COMMIT"));
  EXPECT_EQ(state(), before);
}

TEST_F(UsersDatabase, VerifyRefusesToMoveAnIdentityThatIsNotTheUsers) {
  user.run("CREATE ROLE guest LOGIN; GRANT ALL ON unit, item, remark TO guest; ALTER TABLE item OWNER TO guest");
  const std::string before = state();
  const Exit exit = verify("--only add --dsn " + dsn("postgres user=guest"));
  EXPECT_THAT(exit.err, HasSubstr("only the owner of the sequence remark_id_seq"));
  EXPECT_EQ(state(), before);
}

TEST_F(UsersDatabase, LoadNamesATableThatATriggerEmpties) {
  user.run(R"(INSERT INTO item VALUES (70, 'kg', 0); INSERT INTO unrelated VALUES (1), (2);
    CREATE FUNCTION sweep() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN DELETE FROM unrelated; RETURN NULL; END';
    CREATE TRIGGER sweep AFTER DELETE ON item EXECUTE FUNCTION sweep())");
  EXPECT_THAT(load("--replace").out, HasSubstr("emptied unrelated (2 rows)"));
}

TEST_F(UsersDatabase, RolesAreAsBeforeWhateverMadeOrChangedThem) {
  user.run("CREATE ROLE staff; CREATE ROLE ana; CREATE ROLE ben IN ROLE staff");
  const auto roles = [&] {
    return state() + user.value(
                         "SELECT concat(array_agg((roleid, member) ORDER BY roleid, member), "
                         "(SELECT array_agg(rolcanlogin ORDER BY oid) FROM pg_roles)) FROM pg_auth_members");
  };
  const std::string before = roles();
  write("schema.sql", std::string(kUsersSchema) +
                          "DO $$ BEGIN EXECUTE 'CREATE ROLE ' || 'made'; ALTER ROLE made LOGIN; END $$;"
                          "GRANT staff TO ana, made; REVOKE staff FROM ben;");
  ASSERT_STATUS(generate("--server " + dsn()), 0);
  EXPECT_EQ(roles(), before);
  write("schema.sql", std::string(kUsersSchema) + "\nDO $$ BEGIN ALTER ROLE ana LOGIN; END $$;");
  EXPECT_THAT(generate("--server " + dsn()).err, HasSubstr("schema.sql:7:1: this would change the role ana"));
  EXPECT_EQ(roles(), before);
}

TEST_F(UsersDatabase, LibpqVariablesApplyToItButNotToThePrivateServer) {
  const std::string variables =
      fmt::format("PGHOST={} PGUSER=postgres PGDATABASE=postgres ", server.address().at("host"));
  ASSERT_STATUS(shell(variables + "rowcover verify w.yaml --fixtures out --dsn ''"), 0);
  ASSERT_STATUS(shell(variables + "rowcover load out q"), 0);
  EXPECT_EQ(user.value("SELECT count(*) FROM item"), "1");
  ASSERT_STATUS(shell("PGHOST=$PWD/none PGUSER=none PGPORT=1 PGOPTIONS='-c search_path=none' PGSSLMODE=require "
                      "rowcover verify w.yaml --fixtures out"),
                0);
}

TEST_F(UsersDatabase, AScratchDatabaseAndItsRolesAreDroppedEvenAfterAKill) {
  const std::string before = state();
  edit("schema.sql", "CREATE TABLE unrelated",
       "CREATE ROLE made; GRANT SELECT ON item TO missing; DROP DATABASE postgres; CREATE TABLE unrelated");
  ASSERT_STATUS(generate("--fresh --check --no-cache --server " + dsn()), 0);
  EXPECT_EQ(state(), before);
  write("schema.sql", "SELECT pg_sleep(60)");
  const std::string scratches =
      "psql -XAtd " + dsn() + " -c \"SELECT 1 FROM pg_database WHERE datname LIKE 'rowcover%'\" | grep -q 1";
  ASSERT_STATUS(shell(fmt::format("rowcover generate w.yaml --out out --server {0} & until {1}; do sleep .05; done; "
                                  "kill -9 $!; while {1}; do sleep .05; done",
                                  dsn(), scratches)),
                0);
  EXPECT_EQ(state(), before);
}

TEST_F(UsersDatabase, AUrlIsOnlyReadAndItsPasswordGoesNowhere) {
  const std::string url = fmt::format("postgresql://postgres:s3cret@/postgres?host={}", server.address().at("host"));
  const std::string before = state();
  write("w.yaml", "schema: " + url + "\nqueries: [{name: q, sql: SELECT id FROM item}]");
  const Exit exit =
      shell(fmt::format("export ROWCOVER_CACHE=$PWD/cache; rowcover generate w.yaml --out new && rowcover init "
                        "--schema '{0}' && rowcover cover w.yaml --dsn '{0}' &&"
                        "! rowcover load out q --dsn '{0}/none' && ! rowcover load out q --dsn '{0}&%zz' && ! grep -r "
                        "s3cret new cache rowcover.yaml",
                        url));
  EXPECT_EQ(exit.status, 0) << exit.err;
  EXPECT_THAT(exit.out + exit.err, Not(HasSubstr("s3cret")));
  EXPECT_EQ(state(), before);
}

class Output : public InFolder {
 protected:
  void SetUp() override {
    workload("CREATE TABLE t (n integer);",
             "queries: [{name: q, sql: SELECT n FROM t WHERE n > 5}, {name: gone, sql: SELECT n FROM t}]");
    ASSERT_STATUS(generate(), 0);
    before = filesIn("out");
    fs::create_directory(path("tmp"));
  }

  /// Starts a run that hangs in a query, does something to it, and waits until its server and folder have gone.
  Exit interrupted(const std::string& action) {
    edit("w.yaml", "SELECT n FROM t WHERE n > 5", "'SELECT n, pg_sleep(9) FROM t'");
    return shell(
        "set -m; TMPDIR=$PWD/tmp rowcover generate w.yaml --out out & run=$!\n"
        "until psql -XAt -h $PWD/tmp/rowcover-* -U postgres -c \"SELECT wait_event FROM pg_stat_activity\" 2>&1 | grep "
        "-q PgSleep; do sleep .05; done\n"
        "server=$(head -1 tmp/*/data/postmaster.pid); " +
        action +
        "; wait $run; status=$?\n"
        "for i in $(seq 200); do [[ -z $(ls tmp) ]] && ! grep -qs postgres /proc/$server/cmdline && exit $status; "
        "sleep .05; done; exit 99");
  }

  std::map<std::string, std::string> before;
};

TEST_F(Output, SurvivesCtrlC) {
  ASSERT_STATUS(interrupted("kill -INT -$run"), 130);
  EXPECT_EQ(filesIn("out"), before);
}

TEST_F(Output, SurvivesAKill) {
  ASSERT_STATUS(interrupted("kill -KILL -$run"), 137);
  EXPECT_EQ(filesIn("out"), before);
}

TEST_F(Output, SurvivesAServerCrash) {
  ASSERT_STATUS(interrupted("kill -KILL $(cat /proc/$server/task/$server/children) $server"), 3);
  EXPECT_EQ(filesIn("out"), before);
}

TEST_F(Output, NothingIsLeftAfterAnError) {
  write("schema.sql", "CREATE TABEL t ()");
  ASSERT_STATUS(shell("TMPDIR=$PWD/tmp rowcover generate w.yaml --out out"), 2);
  EXPECT_TRUE(fs::is_empty(path("tmp")));
}

TEST_F(Output, AManifestCantPointOutsideOrBeFromTheFuture) {
  edit("out/manifest.json", "gone/01.sql", "../schema.sql");
  EXPECT_THAT(generate().err, HasSubstr("'../schema.sql' is no .sql file inside the folder"));
  edit("out/manifest.json", "\"format\": 1", "\"format\": 2");
  EXPECT_THAT(verify().err, HasSubstr("format 2 is from a newer rowcover"));
}

TEST_F(Output, QueriesHaveNoSuperuserRightsAndATimeout) {
  for (const auto& [sql, message] :
       {std::pair{"SELECT pg_read_file('PG_VERSION')", "permission denied"},
        {"SELECT set_config('session_authorization', 'postgres', true)", "permission denied"},
        {"SELECT pg_sleep(30)", "statement timeout"}}) {
    write("w.yaml", fmt::format("schema: schema.sql\nqueries: [{{name: gone, sql: \"{}\"}}]", sql));
    EXPECT_THAT(verify("--statement-timeout 0.2").out, HasSubstr(message));
  }
}

using FullDisk = WithServer;

// A limit on the size of files makes a write fail half way, as a full disk does.
TEST_F(FullDisk, LeavesTheOldOutputWhole) {
  copyExample();
  ASSERT_STATUS(generate("--only unpaid_fines"), 0);
  const auto before = filesIn("out");
  const Exit exit = shell("trap '' XFSZ; ulimit -f 8; rowcover generate w.yaml --out out --server " + dsn());
  EXPECT_EQ(exit.status, 3);
  EXPECT_THAT(exit.err, HasSubstr("cannot write"));
  EXPECT_EQ(filesIn("out"), before);
  EXPECT_FALSE(fs::exists(path(".out.rowcover-new")));
}

}  // namespace
}  // namespace rowcover::test
