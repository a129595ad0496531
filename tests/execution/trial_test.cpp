#include "execution/observe.h"

#include "base/error.h"
#include "execution/compare.h"
#include "execution/repeat.h"
#include "tests/support/harness.h"
#include "tests/support/scratch.h"

namespace rowcover::test {
namespace {

TEST(Trial, AStatementSeesOnlyTheFixtureAndWhatWasKept) {
  const Scratch scratch("CREATE TABLE t (n integer PRIMARY KEY)");
  {
    Trial trial(*scratch.session, "INSERT INTO t VALUES (1)", "");
    const auto contents = [&] { return trial.run("SELECT array_agg(n ORDER BY n) FROM t").rows[0][0]; };
    trial.run("INSERT INTO t VALUES (2)");
    EXPECT_EQ(contents(), "{1}");
    trial.run("DELETE FROM t");
    trial.runAndKeep("INSERT INTO t VALUES (3)");
    trial.run("INSERT INTO t VALUES (4)");
    EXPECT_THROW(trial.run("no statement"), SqlError);
    EXPECT_THROW(trial.run("INSERT INTO t VALUES (1)"), SqlError);
    EXPECT_EQ(contents(), "{1,3}");
    trial.run("INSERT INTO t VALUES (5)");
    const Outcome outcome = Observer(*scratch.session, scratch.schema, "DELETE FROM t WHERE n > 1").observe(trial, {});
    ASSERT_EQ(outcome.changes.size(), 1U);
    EXPECT_EQ(outcome.changes[0].removed, Tuples{{"3"}});
    EXPECT_EQ(contents(), "{1,3}");
  }
  EXPECT_EQ(scratch.session->value("SELECT count(*) FROM t"), "0");
}

TEST(Trial, ThatReplacesAnotherKeepsNothingOfIt) {
  const Scratch scratch("CREATE TABLE t (n integer PRIMARY KEY)");
  for (const Trial::Scope scope : {Trial::Scope::Transaction, Trial::Scope::Savepoint}) {
    if (scope == Trial::Scope::Savepoint) scratch.session->run("BEGIN READ WRITE");
    std::optional<Trial> trial;
    const auto rowsAfter = [&](const std::string& script) {
      Trial::replace(trial, *scratch.session, script, "", scope);
      return trial ? trial->read("TABLE t") : Tuples{};
    };
    EXPECT_EQ(rowsAfter("INSERT INTO t VALUES (1)"), Tuples{{"1"}});
    EXPECT_EQ(rowsAfter("INSERT INTO t VALUES (2)"), Tuples{{"2"}});
    for (const char* refused : {"no statement", "INSERT INTO t VALUES (3), (3)"}) {
      EXPECT_THROW(rowsAfter(refused), SqlError);
      EXPECT_FALSE(trial);
      EXPECT_EQ(scratch.session->value("SELECT count(*) FROM t"), "0");
      EXPECT_EQ(rowsAfter("INSERT INTO t VALUES (4)"), Tuples{{"4"}});
    }
  }
}

TEST(Repeater, NoticesAMarginThatRoundingToMillisecondsCanEat) {
  const Scratch scratch("CREATE TABLE t (n integer, stamp timestamptz(3))");
  const std::string script = "INSERT INTO t VALUES (1, now());";
  const auto within = [](const char* margin) {
    return fmt::format("SELECT n FROM t WHERE stamp < now() + interval '{} microseconds'", margin);
  };
  std::optional<Trial> trial(std::in_place, *scratch.session, script, "");
  const Outcome first = Observer(*scratch.session, scratch.schema, within("600")).observe(*trial, {});
  trial.reset();
  const auto holds = [&](const char* margin) {
    return std::holds_alternative<Outcome>(
        Repeater(*scratch.session, scratch.schema, Steps::single(within(margin))).settle(first, script, {}));
  };
  EXPECT_TRUE(holds("600"));
  EXPECT_FALSE(holds("450"));
}

TEST(Observer, SeesTheSameChangesWhenItTrustsTheReach) {
  const Scratch scratch(R"sql(CREATE TABLE r (n integer PRIMARY KEY, s text, b boolean, list text[]);
    CREATE TABLE child (n integer REFERENCES r ON DELETE CASCADE, r json);
    CREATE TABLE trail (s text);
    CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN INSERT INTO trail VALUES (OLD.s); RETURN NULL; END';
    CREATE TRIGGER note AFTER DELETE ON r FOR EACH ROW EXECUTE FUNCTION note())sql");
  Statements readers(*scratch.session);
  Trial trial(*scratch.session, R"sql(INSERT INTO r VALUES (1, '', true, '{"a b",NULL}'), (2, NULL, NULL, NULL),
    (3, 'a "b", \ (c)""', false, '{}'); INSERT INTO child VALUES (1, '{"k": "\""}'))sql",
              "");
  for (const char* sql : {"DELETE FROM r", "UPDATE r SET s = s || ',' WHERE n > 1", "INSERT INTO r VALUES (1)",
                          "INSERT INTO trail SELECT i FROM generate_series(1, 400) i"}) {
    Observer trusting(*scratch.session, scratch.schema, sql);
    trusting.trustReach(readers);
    const Outcome seen = trusting.observe(trial, {});
    const Outcome thorough = Observer(*scratch.session, scratch.schema, sql).observe(trial, {});
    EXPECT_TRUE(thorough.error || !thorough.changes.empty()) << sql;
    EXPECT_EQ(differences(thorough, seen), Strings{}) << sql;
  }
}

}  // namespace
}  // namespace rowcover::test
