#include "sql/script.h"

#include "base/error.h"
#include "sql/skipping.h"
#include "sql/statement.h"
#include "sql/surroundings.h"
#include "tests/support/harness.h"

namespace rowcover::test {
namespace {

using ::testing::ElementsAre;

Strings statementsOf(const std::string& text) {
  return mapped(splitScript({"s.sql", text}), [](const ScriptStatement& statement) { return statement.sql; });
}

TEST(Script, SplitsOnlyAtSemicolonsThatEndAStatement) {
  EXPECT_THAT(statementsOf("SELECT ';', E'\\';', \"a;\" /* ; /* ; */ */; -- ;\nDO $x$ ; $$ ; $x$;;"),
              ElementsAre("SELECT ';', E'\\';', \"a;\" /* ; /* ; */ */", "DO $x$ ; $$ ; $x$"));
  EXPECT_EQ(
      statementsOf("CREATE FUNCTION f() BEGIN ATOMIC SELECT CASE WHEN true THEN 1 END; SELECT 2; END; SELECT 3").size(),
      2);
}

TEST(Script, LeavesOutDownSections) {
  EXPECT_THAT(statementsOf("-- +goose Up\nA;\n-- +goose Down\nB;\n"), ElementsAre("A"));
  EXPECT_THAT(statementsOf("-- migrate:down\nB;\n-- migrate:up transaction:false\nA;"), ElementsAre("A"));
}

TEST(Script, RefusesAPsqlCommandThatMatters) {
  EXPECT_THAT(statementsOf("\\restrict abc\nA;\n\\unrestrict abc\n"), ElementsAre("A"));
  EXPECT_THAT([] { statementsOf("A;\n\\i other.sql"); },
              ::testing::ThrowsMessage<InputError>(HasSubstr("s.sql:2:1: the psql command \\i")));
}

TEST(Statement, NumbersNamedParametersInPlace) {
  const Statement statement =
      normalizeStatement("SELECT :who, x::text, a[1:n], ':no', b <@c, @who, sqlc.arg(other); -- done");
  EXPECT_EQ(statement.sql, "SELECT $1  , x::text, a[1:n], ':no', b <@c, $1  , $2             ");
  EXPECT_THAT(statement.parameterNames, ElementsAre("who", "other"));
}

TEST(Statement, ProseNamesItsParametersButNotInAString) {
  const Strings names{"who", "$2"};
  EXPECT_EQ(withParameterNames("a row's [a = $1 || 'it''s $1' || $1] and $2, $12", names),
            "a row's [a = :who || 'it''s $1' || :who] and $2, $12");
  EXPECT_EQ(withParameterNames("[a = 'cut $1...] for $1", names), "[a = 'cut $1...] for :who");
  EXPECT_EQ(withParameterNames("[a LIKE'x%' || $1]", names), "[a LIKE'x%' || :who]");
}

TEST(Surroundings, AStampIsNoComputationWithTheClock) {
  EXPECT_FALSE(computesWithClock("UPDATE t SET a = now(), b = CURRENT_TIMESTAMP WHERE id = $1"));
  EXPECT_FALSE(computesWithClock("INSERT INTO t VALUES (1, now()) ON CONFLICT (id) DO UPDATE SET a = now()"));
  EXPECT_FALSE(computesWithClock("INSERT INTO t DEFAULT VALUES"));
  EXPECT_TRUE(computesWithClock("UPDATE t SET a = now() WHERE a < now()"));
  EXPECT_TRUE(computesWithClock("UPDATE t SET a = now(), day = extract(dow FROM now())"));
  EXPECT_TRUE(computesWithClock("INSERT INTO t VALUES (1, date_trunc('week', now()))"));
  EXPECT_TRUE(computesWithClock("UPDATE t SET a = now(), b = 'today'::date"));
}

TEST(Statement, IsExactlyOne) {
  EXPECT_THROW(normalizeStatement("SELECT 1; SELECT 2"), QueryError);
  EXPECT_THROW(normalizeStatement("-- nothing\n;"), QueryError);
}

TEST(Skipping, ACatalogQueryIsSkippedUnlessItUsesTheSchema) {
  Schema schema;
  schema.routinesByName.emplace("label", 0);
  EXPECT_EQ(reasonToSkip("SELECT relname::text FROM pg_class WHERE oid = 'label'::regclass", schema),
            "it reads only the catalog");
  EXPECT_EQ(reasonToSkip("SELECT label(relname::text) FROM pg_class", schema), "");
}

}  // namespace
}  // namespace rowcover::test
