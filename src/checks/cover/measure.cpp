#include "checks/cover/measure.h"

#include "base/error.h"
#include "calculus/drc/branches.h"
#include "calculus/drc/program.h"
#include "engine/running/probe.h"
#include "model/mutants/mutants.h"
#include "model/unseen_code.h"
#include "symbolic/proof/unreachable.h"

namespace rowcover {
namespace {

/// A large result is compared by its size and a sum of hashes, without being fetched.
std::optional<Tuple> digestOf(const Query& query, const PlanPtr& root, const PrintOptions& options,
                              Database& database) {
  Exprs steady = query.outputs;
  Lineage lineage;
  lineage.add(query.root);
  std::erase_if(steady, [&](const ExprPtr& output) {
    return lineage.carries(output, [](const Expr& part) { return part.isVolatile; });
  });
  try {
    return database
        .run(fmt::format("SELECT count(*), sum(hashtextextended(result::text, 0)) FROM ({}) result",
                         printQuery({.root = root, .outputs = steady}, options)))
        .rows.at(0);
  } catch (const SqlError&) {
    return {};
  }
}

}  // namespace

std::vector<Branch> measureCoverage(const Query& query, const Tuples& parameters, const BindContext& context) {
  constexpr uint64_t kWorkForProofs = 60'000'000;
  Database& database = context.oracle.database();
  const Datum now = database.run("SELECT now()").rows[0][0];
  std::vector<PrintOptions> runs;
  BranchIds covered;
  for (const Tuple& values : parameters) {
    try {
      covered.merge(readProbe(database.run(printProbe(query, {values, now, 1}))).branchIds);
      runs.push_back({values, now, 1});
    } catch (const SqlError& error) {
      // A function has tried to write, which leaves the branches unknown.
      if (error.state == "25006") continue;
      if (error.isAboutLimit() || (runs.empty() && &values == &parameters.back())) throw;
    }
  }
  Universe universe({&query}, context);
  smt::Budget budget(kWorkForProofs, 0);
  smt::Engine engine(budget);
  const auto digests =
      mapped(runs, [&](const PrintOptions& run) { return digestOf(query, query.root, run, database); });
  const auto shows = [&](const Mutant& mutant) {
    for (size_t i = 0; i < runs.size(); ++i) {
      const std::optional<Tuple> other = digests[i] ? digestOf(query, mutant.root(), runs[i], database) : std::nullopt;
      if (other && other != digests[i]) return true;
    }
    return false;
  };
  const std::vector<Mutant> mutants = mutantsOf(query);

  std::vector<Branch> branches = branchesOf(query);
  for (Branch& branch : branches) {
    const auto proof =
        covered.contains(branch.id) ? std::nullopt : proveUnreachable(query, branch.id, universe, engine);
    const bool decides =
        !proof && (covered.contains(branch.id) || std::ranges::any_of(mutants, [&](const Mutant& mutant) {
                     return mutant.branchId == branch.id && shows(mutant);
                   }));
    branch.state = proof ? BranchState::Unreachable : decides ? BranchState::Covered : BranchState::Unknown;
    branch.reason = proof.value_or("");
  }
  addUnseenRoutines(query.sql, context.schema, branches);
  addUnseenRules(query.sql, context.schema, branches);
  addUnseenWrites(query, branches);
  return branches;
}

std::vector<Branch> measureCoverage(const drc::Query& query, const BindContext& context) {
  const std::vector<int> covered =
      coveredLeaves(query, context.oracle.database().run(coverageSql(query, context.schema) + " LIMIT 1").rows);
  std::vector<Branch> branches = branchesOf(query);
  for (Branch& branch : branches)
    branch.state = contains(covered, branch.number) ? BranchState::Covered : BranchState::Unknown;
  return branches;
}

}  // namespace rowcover
