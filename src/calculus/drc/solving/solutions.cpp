#include "calculus/drc/solving/solutions.h"

#include "base/error.h"
#include "calculus/drc/branches.h"
#include "symbolic/candidate/generalize.h"
#include "symbolic/proof/bound.h"

namespace rowcover {

namespace {

BindContext withoutTexts(BindContext context) {
  context.describes = false;
  return context;
}

}  // namespace

DrcSolutions::DrcSolutions(const drc::Query& query, const std::string& resultSql, const Services& services,
                           const SearchSettings& settings)
    : query_(query),
      services_(services),
      settings_(settings),
      program_(forSolver(compile(query))),
      coverage_(bindQuery(coverageSql(query, services.context.schema), withoutTexts(services.context))),
      finder_({&coverage_}, services.context, {}, settings),
      coverageObserver_(services.context.oracle.database(), services.context.schema, coverage_.sql) {
  if (!resultSql.empty())
    resultObserver_.emplace(services.context.oracle.database(), services.context.schema, resultSql);
  solution_.notes = query.warnings;
  // The enumeration and the chase look at the clock between their steps, and keep what they have found.
  smt::Arena::current().watch(nullptr);
  services.context.oracle.database().deadline.reset();
}

bool DrcSolutions::isCovered(int leaf) const {
  return std::ranges::any_of(found_, [&](const auto& entry) { return contains(entry.first, leaf); });
}

bool DrcSolutions::offer(Candidate candidate, size_t size) {
  const GroundInstance ground = services_.grounder.ground(candidate.instance, {});
  Fixture fixture{.script = ground.script, .rowCount = ground.rowCount};
  try {
    Trial trial(services_.context.oracle.database(), ground.script, services_.context.role);
    fixture.expected = coverageObserver_.observe(trial, {});
    if (const auto& error = fixture.expected.error) throw SqlError(error->message, error->state, -1);
    fixture.covers = drc::coveredLeaves(query_, fixture.expected.rows);
    fixture.expected.columns.resize(fixture.expected.columns.size() - program_.covers.size());
    fixture.expected.types->resize(fixture.expected.columns.size());
    for (Tuple& row : fixture.expected.rows) row.resize(fixture.expected.columns.size());
    if (resultObserver_) fixture.expected = resultObserver_->observe(trial, {});
  } catch (const SqlError& error) {
    addUnique(solution_.notes, fmt::format("PostgreSQL refuted a candidate: {}", error.what()));
    return false;
  }
  if (fixture.expected.rows.empty()) return false;
  const auto known = found_.find(fixture.covers);
  if (known != found_.end() && known->second.size <= size) return true;

  fixture.expected = canonical(fixture.expected);
  fixture.purposes = {"the query has an answer, and these leaves are covered: " +
                      joinMapped(fixture.covers, ", ", [](int leaf) { return std::to_string(leaf); })};
  if (settings_.generalizes) {
    Encoder encoder = finder_.encoderFor(candidate, true);
    const DrcEncoding own = encode(encoder);
    const Term covers =
        own.satisfied & smt::allOf(mapped(fixture.covers, [&](int leaf) { return own.covered[leaf - 1]; }));
    const Term noMore =
        smt::allOf(mapped(own.covered, [&](Term leaf) { return candidate.model.holds(leaf) ? leaf : !leaf; }));
    // At the same size, the better c-instance is the one whose every world has just this coverage.
    const CInstance loose = generalize(encoder, candidate, covers);
    const CInstance tight = generalize(encoder, candidate, covers & noMore);
    candidate.instance = tight.size() <= loose.size() ? tight : loose;
  }
  fixture.instance = std::make_shared<CInstance>(std::move(candidate.instance));
  if (found_.empty()) solution_.secondsToFirst = stopwatch_.seconds();
  if (settings_.onFound) settings_.onFound(fixture);
  const size_t sequence = known == found_.end() ? found_.size() : known->second.sequence;
  found_[fixture.covers] = {fixture, size, sequence};
  return true;
}

bool DrcSolutions::isExact() {
  const ExactList exact({&coverage_}, finder_.universe());
  bool isListed = true;
  walk(coverage_.root, {}, [&](const ExprPtr& expr) {
    if (expr->op == Expr::Op::Call || (expr->op == Expr::Op::Constant && !expr->type.isUnknown()))
      isListed = isListed && exact.has(*expr);
  });
  return isListed;
}

bool DrcSolutions::rulesOutOpenLeaves(int rowBound) {
  std::vector<size_t> open;
  for (size_t leaf = 0; leaf < program_.covers.size(); ++leaf) {
    if (!isCovered(static_cast<int>(leaf) + 1)) open.push_back(leaf);
  }
  if (open.empty()) return true;
  BoundProver prover({&coverage_}, services_.context, finder_.engine(), finder_.workPerCheck());
  return prover.rulesOut({.rowsPerTable = rowBound}, [&](Encoder& encoder) {
    const DrcEncoding encoding = encode(encoder);
    if (found_.empty()) return encoding.satisfied;
    return encoding.satisfied & smt::anyOf(mapped(open, [&](size_t leaf) { return encoding.covered[leaf]; }));
  });
}

Solution DrcSolutions::finish(bool complete, int rowBound) {
  solution_.sampled = !isExact() || (complete && !rulesOutOpenLeaves(rowBound));
  solution_.fixtures.resize(found_.size());
  for (const auto& entry : found_) solution_.fixtures[entry.second.sequence] = entry.second.fixture;
  solution_.tables = finder_.tableNames();
  solution_.rowBound = rowBound;
  solution_.timedOut = !complete && finder_.budget().timedOut();
  solution_.exhausted = !complete && finder_.budget().workLeft() == 0;
  solution_.provedEmpty = complete && found_.empty();
  solution_.branches = branchesOf(query_);
  for (Branch& branch : solution_.branches) {
    if (isCovered(branch.number)) {
      branch.state = BranchState::Covered;
    } else if (complete && !solution_.sampled) {
      branch.state = BranchState::Bounded;
      branch.reason = fmt::format("no database with up to {} a table covers it", counted(rowBound, "row"));
    } else {
      branch.reason = complete ? fmt::format("no database of sampled values with up to {} a table covers it",
                                             counted(rowBound, "row"))
                      : solution_.timedOut ? "the time ran out"
                                           : "the search ended before it was covered";
    }
  }
  return std::move(solution_);
}

}  // namespace rowcover
