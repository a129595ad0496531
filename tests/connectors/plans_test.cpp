#include "tests/support/harness.h"

// rowcover's own sessions keep one plan for each statement. A user's session mostly plans each run for its parameters.
namespace rowcover::test {
namespace {

using OtherPlans = WithServer;

TEST_F(OtherPlans, AParameterFitsItsCastEvenIfNoRowGetsThere) {
  const std::string schema = "CREATE TABLE page (id int PRIMARY KEY); CREATE TABLE reader (token uuid PRIMARY KEY)";
  workload(schema, R"(queries:
  - name: visit
    sql: |
      SELECT id, token FROM page
      LEFT JOIN reader ON CASE WHEN $1::text <> '' THEN token = $1::uuid ELSE false END WHERE id = $2)");
  ASSERT_STATUS(generate(), 0);
  user.run(schema);
  user.run("ALTER DATABASE postgres SET plan_cache_mode = force_custom_plan");
  ASSERT_STATUS(verify("--dsn " + dsn()), 0);
}

TEST_F(OtherPlans, AStatementWithoutParametersIsPlannedAnewForItsHuntedFixtures) {
  // Its answer says which plan it has.
  workload(R"(
      CREATE FUNCTION scans() RETURNS text LANGUAGE plpgsql IMMUTABLE AS $$
      BEGIN RETURN current_setting('enable_seqscan'); END $$)",
           "queries: [{name: q, sql: SELECT scans()}]");
  EXPECT_THAT(generate().err, HasSubstr("the result depends on the plan"));
}

}  // namespace
}  // namespace rowcover::test
