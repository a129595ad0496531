#include "outcome/observe.h"

#include "tests/support/harness.h"
#include "tests/support/scratch.h"
#include "util/error.h"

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

}  // namespace
}  // namespace rowcover::test
