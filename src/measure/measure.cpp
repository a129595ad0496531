#include "measure/measure.h"

#include "coverage/unseen_code.h"
#include "drc/branches.h"
#include "drc/program.h"
#include "mistakes/mistakes.h"
#include "proof/unreachable.h"
#include "referee/probe.h"
#include "util/error.h"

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

std::vector<Branch> measureCoverage(const Query& query, const Tuple& parameters, const BindContext& context) {
  constexpr uint64_t kWorkForProofs = 60'000'000;
  Database& database = context.oracle.database();
  const PrintOptions options{parameters, database.run("SELECT now()").rows[0][0], 1};
  Marks covered = readProbe(database.run(printProbe(query, options))).marks;
  Universe universe({&query}, context);
  smt::Budget budget(kWorkForProofs, 0);
  smt::Engine engine(budget);
  const std::optional<Tuple> own = digestOf(query, query.root, options, database);
  const std::vector<Mistake> mistakes = mistakesOf(query);

  std::vector<Branch> branches = branchesOf(query);
  for (Branch& branch : branches) {
    const auto proof =
        covered.contains(branch.mark) ? std::nullopt : proveUnreachable(query, branch.mark, universe, engine);
    const bool decides =
        !proof && (covered.contains(branch.mark) || std::ranges::any_of(mistakes, [&](const Mistake& mistake) {
                     const std::optional<Tuple> other = mistake.mark == branch.mark
                                                            ? digestOf(query, mistake.root(), options, database)
                                                            : std::nullopt;
                     return own && other && own != other;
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
    branch.state = contains(covered, branch.id) ? BranchState::Covered : BranchState::Unknown;
  return branches;
}

}  // namespace rowcover
