#include "engine/running/reprinter.h"

#include "base/error.h"
#include "sql/bind.h"
#include "sql/print.h"
#include "tests/claims/random_sql.h"
#include "tests/support/harness.h"
#include "tests/support/scratch.h"

namespace rowcover::test {
namespace {

constexpr int kStatements = 25;
constexpr int kDatabases = 3;

std::optional<Tuples> rowsAlone(const Mutant& mutant, const Query& query, Trial& trial, int tieBreak) {
  try {
    return sorted(
        trial.run(printQuery({.root = mutant.root(), .outputs = query.outputs}, {.tieBreak = tieBreak})).rows);
  } catch (const SqlError&) {
    return {};
  }
}

/// Returns how many mutants gave rows.
size_t compareWithSingleRuns(const Query& query, Database& database, Trial& trial, int tieBreak) {
  const std::vector<Mutant> all = mutantsOf(query);
  const std::map<const Mutant*, Tuples> rows =
      Reprinter(query, database)
          .rowsOf(mapped(all, [](const Mutant& mutant) { return &mutant; }), trial, {.tieBreak = tieBreak});
  size_t withRows = 0;
  for (const Mutant& mutant : all) {
    // Whether a row that is kept out raises an error first is up to the plan.
    const std::optional<Tuples> alone = rowsAlone(mutant, query, trial, tieBreak);
    if (!alone) continue;
    EXPECT_EQ(rows.contains(&mutant) ? std::optional(sorted(rows.at(&mutant))) : std::nullopt, alone)
        << query.sql << "\n"
        << mutant.purpose;
    withRows += alone->empty() ? 0 : 1;
  }
  return withRows;
}

TEST(Reprinter, GivesEachMutantTheRowsThatItHasAlone) {
  RandomSql random(7);
  const Scratch scratch(random.schema());
  std::vector<Query> queries;
  while (queries.size() < kStatements) {
    try {
      queries.push_back(bindQuery(random.statements().first, scratch.services.context));
    } catch (const QueryError&) {
      continue;  // Not every drawn statement has its types right.
    }
  }
  size_t withRows = 0;
  for (int i = 0; i < kDatabases; ++i) {
    Trial trial(*scratch.session, "", "");
    for (const std::string& insert : random.rows()) {
      try {
        trial.runAndKeep(insert);
      } catch (const SqlError&) {
        continue;  // It breaks a constraint.
      }
    }
    for (const Query& query : queries) withRows += compareWithSingleRuns(query, *scratch.session, trial, 1);
  }
  EXPECT_GT(withRows, 100U);
}

TEST(Reprinter, BreaksTiesBothWaysAndOutlivesAMutantThatFails) {
  const Scratch scratch("CREATE TABLE t (n integer NOT NULL, s text)");
  Trial trial(*scratch.session, "INSERT INTO t VALUES (2, 'a'), (2, 'b'), (0, 'c'), (-1, 'd'), (-1, 'e')", "");
  const Query query = bindQuery("SELECT s, 6 / n FROM t WHERE n > 0 ORDER BY 2 LIMIT 1", scratch.services.context);
  for (const int tieBreak : {1, -1}) EXPECT_GT(compareWithSingleRuns(query, *scratch.session, trial, tieBreak), 2U);
  Reprinter runner(query, *scratch.session);
  EXPECT_EQ(runner.rowsOf(query.root, trial, {.tieBreak = 1}), (Tuples{{"a", "3"}}));
  EXPECT_EQ(runner.rowsOf(query.root, trial, {.tieBreak = -1}), (Tuples{{"b", "3"}}));
}

TEST(Reprint, NamesEachTableOfACteOnceHoweverOftenThatIsUsed) {
  const Scratch scratch("CREATE TABLE edge (a integer, b integer)");
  const Query query = bindQuery(R"(WITH one AS (SELECT a, b FROM edge WHERE a < b),
    two AS (SELECT x.a, y.b FROM one x JOIN one y ON x.b = y.a)
    SELECT x.a, y.b FROM two x JOIN two y ON x.b = y.a WHERE EXISTS (SELECT FROM one WHERE one.a = x.a))",
                                scratch.services.context);
  const std::string reprint = printQuery(query, {});
  EXPECT_EQ(reprint.find("edge"), reprint.rfind("edge")) << reprint;
  Trial trial(*scratch.session, "INSERT INTO edge VALUES (1, 2), (2, 3), (3, 4), (4, 5), (5, 1)", "");
  EXPECT_EQ(trial.run(reprint).rows, (Tuples{{"1", "5"}}));
}

}  // namespace
}  // namespace rowcover::test
