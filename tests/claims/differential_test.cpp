#include "base/error.h"
#include "base/stopwatch.h"
#include "engine/breeding/code_branches.h"
#include "engine/running/executor.h"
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
constexpr int kRoutinesPerSchema = 12;
constexpr int kDatabasesPerRoutine = 25;
constexpr unsigned kWorkPerProof = 100'000;

/// What is proved of one pair of statements.
struct Claims {
  Query query;
  std::string other;
  std::map<int, std::string> ruledOut;  ///< By branch id.
  std::string reprint;
  std::string probe;
  std::multimap<int, std::string> flips;  ///< By branch id: the query with that outcome turned around.
  bool isEmpty = false;
  bool hasNoDifference = false;

  size_t count() const { return ruledOut.size() + (isEmpty ? 1 : 0) + (hasNoDifference ? 1 : 0); }
};

struct Counts {
  size_t statements = 0;
  size_t claims = 0;
  size_t probes = 0;        ///< Runs in which all claims of a statement were checked.
  size_t failedProbes = 0;  ///< Those in which a value made the probe fail, though the statement ran.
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
std::string falseClaim(const Claims& claims, Trial& trial, Statements& statements, bool isUtc, Counts& counts) {
  const Query& query = claims.query;
  // A literal is read in the time zone in which it is prepared.
  const auto rowsOf = [&](const std::string& sql) {
    return sorted(trial.run(trial.prepare(statements, (isUtc ? "" : " ") + sql, {})).rows);
  };
  Tuples rows;
  try {
    rows = rowsOf(query.sql);
    if (claims.isEmpty && !rows.empty()) return "empty";
    if (claims.hasNoDifference && rows != rowsOf(claims.other)) return "no difference from " + claims.other;
  } catch (const SqlError&) {
    return "";  // A statement that fails takes no branch.
  }
  try {
    // The probe has its instants in UTC, and reads a write as it was meant, not as it was stored.
    if (claims.ruledOut.empty() || !isUtc) return "";
    if (rows != rowsOf(claims.reprint)) return query.writes.empty() ? "that the reprint is the statement" : "";
    for (const int branchId : readProbe({.rows = rowsOf(claims.probe)}).branchIds) {
      if (claims.ruledOut.contains(branchId)) return claims.ruledOut.at(branchId);
    }
    for (const auto& [branchId, sql] : claims.flips) {
      if (rows != rowsOf(sql)) return claims.ruledOut.at(branchId) + ", which decides the result";
    }
    ++counts.probes;
  } catch (const SqlError& error) {
    // The probe evaluates conditions that the statement skips, so a value may make it fail. Nothing else may.
    if (!error.state.starts_with("22")) return fmt::format("that the probe runs: {} ({})", error.what(), error.state);
    ++counts.failedProbes;
  }
  return "";
}

/// Inserts drawn rows, and returns the statements that broke no constraint.
std::string fill(Trial& trial, RandomSql& random) {
  std::string script;
  for (const std::string& insert : random.rows()) {
    try {
      trial.runAndKeep(insert);
      script += insert + ";\n";
    } catch (const SqlError&) {
      continue;
    }
  }
  return script;
}

void testSeed(unsigned seed, Counts& counts) {
  RandomSql random(seed);
  const Scratch scratch(random.schema(), random.loosening(), {"pg_monitor"});
  smt::Budget budget(UINT64_MAX, 0);
  smt::Engine engine(budget);
  std::vector<Claims> all;
  BindContext context = scratch.services.context;
  context.role = random.role();
  for (int i = 0; i < kStatementsPerSchema; ++i) {
    try {
      Claims claims = claimsOf(random.statements(), context, engine);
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
    const std::string script = fill(trial, random);
    if (!random.role().empty()) trial.runAndKeep("SET LOCAL ROLE " + random.role());
    std::erase_if(all, [&](const Claims& claims) {
      const std::string fault = falseClaim(claims, trial, statements, isUtc, counts);
      EXPECT_EQ(fault, "") << "seed " << seed << (isUtc ? "" : ", in Berlin") << "\n"
                           << random.schema() << script << claims.query.sql;
      return !fault.empty();
    });
  }
}

/// The branches of a routine's statements that are proved dead, each as the mutant that turns it around.
std::vector<Mutant> deadBranchesOf(const Subject& subject) {
  std::vector<Mutant> dead = mutantsOf(subject.program());
  std::erase_if(dead, [&](const Mutant& mutant) {
    const int id = branchIdOf(mutant.site, mutant.outcome());
    return !mutant.isBranch ||
           routine::proveUnreachableIn(subject.program().sites[mutant.site].stepSite, {id}, subject, {}).empty();
  });
  return dead;
}

void testRoutines(unsigned seed, Counts& counts) {
  RandomSql random(seed);
  std::string schema = random.schema() + "SET check_function_bodies = off;\n";
  for (int i = 0; i < kRoutinesPerSchema; ++i) schema += random.routine(fmt::format("f{}", i)) + ";\n";
  const Scratch scratch(schema, random.loosening(), {"pg_monitor"});
  Strings scripts;
  for (int i = 0; i < kDatabasesPerRoutine; ++i) {
    Trial trial(*scratch.session, "", "");
    scripts.push_back(fill(trial, random));
  }
  for (int i = 0; i < kRoutinesPerSchema; ++i) {
    const Subject subject(Steps::single(fmt::format("SELECT * FROM f{}()", i), random.role()), {}, scratch.services);
    const std::vector<Mutant> dead = deadBranchesOf(subject);
    counts.claims += dead.size();
    Executor executor(subject);
    for (const std::string& script : dead.empty() ? Strings() : scripts) {
      TestCase test;
      test.script = script;
      executor.load(test);
      const Outcome real = executor.observeQuickly();
      for (const Mutant& mutant : dead) {
        const Outcome turned = executor.observeQuickly(&mutant);
        if (real.error || turned.error) continue;
        ++counts.probes;
        ASSERT_EQ(sorted(real.rows), sorted(turned.rows)) << "seed " << seed << ": " << mutant.purpose << "\n"
                                                          << schema << script;
      }
    }
  }
}

class Differential : public ::testing::TestWithParam<unsigned> {};

TEST_P(Differential, NoClaimIsFalse) {
  constexpr unsigned kSchemasPerTest = 5;
  Counts counts;
  for (unsigned i = 0; i < kSchemasPerTest; ++i) testSeed(GetParam() * kSchemasPerTest + i, counts);
  EXPECT_GT(counts.statements, 100U);
  EXPECT_GT(counts.claims, 100U);
  EXPECT_GT(counts.probes, 1000U);
  EXPECT_LT(counts.failedProbes, counts.probes / 10);
}

TEST(DifferentialInRoutines, NoClaimIsFalse) {
  constexpr unsigned kSchemas = 8;
  Counts counts;
  for (unsigned seed = 0; seed < kSchemas; ++seed) testRoutines(seed, counts);
  EXPECT_GT(counts.claims, 10U);
  EXPECT_GT(counts.probes, 200U);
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
  for (; stopwatch.seconds() < static_cast<double>(setting("ROWCOVER_FUZZ_SECONDS")); ++seed) {
    testSeed(seed, counts);
    testRoutines(seed, counts);
  }
  std::cout << fmt::format("{} statements and {} claims, up to seed {}\n", counts.statements, counts.claims, seed - 1);
}

}  // namespace
}  // namespace rowcover::test
