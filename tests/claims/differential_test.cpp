#include "base/error.h"
#include "base/stopwatch.h"
#include "engine/running/probe.h"
#include "engine/solving/bounds.h"
#include "execution/observe.h"
#include "model/mutants/mutants.h"
#include "symbolic/proof/unreachable.h"
#include "tests/claims/random_sql.h"
#include "tests/support/harness.h"
#include "tests/support/scratch.h"

// Whatever PostgreSQL does on a drawn database must not have been ruled out: no branch that it takes is unreachable or
// bounded, no query that answers is empty, and no two statements that differ have "no difference".
namespace rowcover::test {
namespace {

constexpr int kStatementsPerSchema = 40;
constexpr int kDatabasesPerSchema = 80;
constexpr unsigned kWorkPerProof = 100'000;

/// What is proved of one pair of statements.
struct Claims {
  Query query;
  std::string other;
  std::map<int, std::string> ruledOut;  ///< By mark.
  std::string reprint;
  std::string probe;
  std::multimap<int, std::string> flips;  ///< By mark: the query with that outcome turned around.
  bool isEmpty = false;
  bool hasNoDifference = false;

  size_t count() const { return ruledOut.size() + (isEmpty ? 1 : 0) + (hasNoDifference ? 1 : 0); }
};

struct Counts {
  size_t statements = 0;
  size_t claims = 0;
};

Claims claimsOf(const std::pair<std::string, std::string>& pair, BindContext context, smt::Engine& engine) {
  Claims claims{bindQuery(pair.first, context), pair.second};
  const Query& query = claims.query;
  const Shape bound = boundOf({});
  {
    Universe universe({&query}, context);
    claims.isEmpty = proveEmpty(query, universe, engine).has_value();
    for (const Branch& branch : branchesOf(query)) {
      if (proveUnreachable(query, branch.id, universe, engine))
        claims.ruledOut[branch.id] = "unreachable: " + describe(branch);
    }
    BoundProver prover({&query}, context, engine, kWorkPerProof);
    claims.isEmpty = claims.isEmpty || prover.rulesOutAnswer(bound);
    for (const Branch& branch : branchesOf(query)) {
      if (!claims.ruledOut.contains(branch.id) && prover.rulesOutBranch(bound, branch.id))
        claims.ruledOut[branch.id] = "bounded: " + describe(branch);
    }
  }
  claims.reprint = printQuery(query, {});
  claims.probe = printProbe(query, {});
  for (const Mutant& mutant : mutantsOf(query)) {
    if (claims.ruledOut.contains(mutant.branchId))
      claims.flips.emplace(mutant.branchId, printQuery({.root = mutant.root(), .outputs = query.outputs}, {}));
  }
  if (pair.first == pair.second) return claims;
  context.firstId = kSecondQueryIds;
  const Query other = bindQuery(pair.second, context);
  claims.hasNoDifference =
      BoundProver({&query, &other}, context, engine, kWorkPerProof).rulesOutDifference({.rowsPerTable = 2});
  return claims;
}

/// The first claim that PostgreSQL shows to be false on the trial's rows.
std::string falseClaim(const Claims& claims, Trial& trial, Statements& statements, bool isUtc) {
  const Query& query = claims.query;
  // A literal is read in the time zone in which it is prepared.
  const auto rowsOf = [&](const std::string& sql) {
    return sorted(trial.run(trial.prepare(statements, (isUtc ? "" : " ") + sql, {})).rows);
  };
  try {
    const Tuples rows = rowsOf(query.sql);
    if (claims.isEmpty && !rows.empty()) return "empty";
    if (claims.hasNoDifference && rows != rowsOf(claims.other)) return "no difference from " + claims.other;
    // The probe has its instants in UTC, and reads a write as it was meant, not as it was stored.
    if (claims.ruledOut.empty() || !isUtc) return "";
    if (rows != rowsOf(claims.reprint)) return query.writes.empty() ? "that the reprint is the statement" : "";
    for (const int branchId : readProbe({.rows = rowsOf(claims.probe)}).branchIds) {
      if (claims.ruledOut.contains(branchId)) return claims.ruledOut.at(branchId);
    }
    for (const auto& [branchId, sql] : claims.flips) {
      if (rows != rowsOf(sql)) return claims.ruledOut.at(branchId) + ", which decides the result";
    }
  } catch (const SqlError&) {
    return "";  // A statement that fails takes no branch.
  }
  return "";
}

void testSeed(unsigned seed, Counts& counts) {
  RandomSql random(seed);
  const Scratch scratch(random.schema(), random.loosening());
  smt::Budget budget(UINT64_MAX, 0);
  smt::Engine engine(budget);
  std::vector<Claims> all;
  for (int i = 0; i < kStatementsPerSchema; ++i) {
    try {
      Claims claims = claimsOf(random.statements(), scratch.services.context, engine);
      ++counts.statements;
      counts.claims += claims.count();
      if (claims.count() > 0) all.push_back(std::move(claims));
    } catch (const QueryError&) {
      continue;  // Not every drawn statement has its types right.
    }
  }
  Statements statements(*scratch.session);
  for (int i = 0; i < kDatabasesPerSchema; ++i) {
    const bool isUtc = i % 4 != 0;
    Trial trial(*scratch.session, isUtc ? "" : "SET LOCAL timezone = 'Europe/Berlin'", "");
    std::string script;
    for (const std::string& insert : random.rows()) {
      try {
        trial.runAndKeep(insert);
        script += insert + ";\n";
      } catch (const SqlError&) {
        continue;  // It breaks a constraint.
      }
    }
    std::erase_if(all, [&](const Claims& claims) {
      const std::string fault = falseClaim(claims, trial, statements, isUtc);
      EXPECT_EQ(fault, "") << "seed " << seed << (isUtc ? "" : ", in Berlin") << "\n"
                           << random.schema() << script << claims.query.sql;
      return !fault.empty();
    });
  }
}

class Differential : public ::testing::TestWithParam<unsigned> {};

TEST_P(Differential, NoClaimIsFalse) {
  constexpr unsigned kSchemasPerTest = 5;
  Counts counts;
  for (unsigned i = 0; i < kSchemasPerTest; ++i) testSeed(GetParam() * kSchemasPerTest + i, counts);
  EXPECT_GT(counts.statements, 100U);
  EXPECT_GT(counts.claims, 100U);
}

INSTANTIATE_TEST_SUITE_P(Seeds, Differential, ::testing::Range(0U, 6U));

// For scripts/fuzz.
TEST(DifferentialRun, DISABLED_NoClaimIsFalse) {
  const auto setting = [](const char* name) {
    return std::stoul(std::getenv(name) == nullptr ? "60" : std::getenv(name));
  };
  const Stopwatch stopwatch;
  Counts counts;
  unsigned seed = setting("ROWCOVER_FUZZ_SEED");
  for (; stopwatch.seconds() < static_cast<double>(setting("ROWCOVER_FUZZ_SECONDS")); ++seed) testSeed(seed, counts);
  std::cout << fmt::format("{} statements and {} claims, up to seed {}\n", counts.statements, counts.claims, seed - 1);
}

}  // namespace
}  // namespace rowcover::test
