#include <rowcover/gtest.h>

class Queries : public rowcover::fixtures::Test {};

TEST_P(Queries, GiveTheirResults) { EXPECT_TRUE(givesExpected(sandbox().sql())); }

ROWCOVER_INSTANTIATE(Queries, WORKLOAD, FIXTURES);

class Fines : public rowcover::fixtures::Test {};

TEST_P(Fines, AreGoneOncePaid) {
  EXPECT_EQ(sandbox().expectedSqlstate(), "");
  EXPECT_ANY_THROW(sandbox().run("UPDATE nowhere SET fine = $1", {"0"}));
  sandbox().run("UPDATE loan SET fine = $1", {"0"});
  EXPECT_TRUE(sandbox().run(sandbox().sql()).empty());
}

ROWCOVER_INSTANTIATE(Fines, WORKLOAD, FIXTURES, "unpaid_fines");
