#include <span>

#include "base/error.h"
#include "base/rows.h"
#include "engine/confirmation/checks.h"
#include "execution/compare.h"
#include "execution/outcome.h"

namespace rowcover {
namespace {

Refutation leftToChance(std::string reason) { return {.reason = std::move(reason), .isLeftToChance = true}; }

/// Whether the query sorts by something that is random, or that is drawn anew at each load of the schema.
bool shuffles(const Subject& subject) {
  const Lineage& lineage = subject.traits().lineage;
  const auto isDrawnAtLoad = [&](Origin origin) {
    if (origin.table == Origin::kParameter) return false;
    const Table& table = subject.schema().tables[origin.table];
    const Column& column = table.columns[origin.column];
    return column.seededVaries && !column.type.isInstant() && table.seeded.size() > 1;
  };
  return std::ranges::any_of(subject.query()->root->order, [&](const SortKey& key) {
    return lineage.carries(key.expr, [](const Expr& part) { return part.isVolatile; }) ||
           std::ranges::any_of(lineage.originsOf(key.expr), isDrawnAtLoad);
  });
}

/// Whether a LIMIT leaves out some of the sorted rows.
bool isCut(Executor& executor, size_t rows) {
  const Query& query = *executor.subject.query();
  if (!query.root->cutsRows()) return false;
  Printer printer({executor.parameters()}, usedColumns(query.root, query.outputs));
  return rows < executor.trial().run("SELECT FROM " + printer.relation(query.root->inputs[0])).rows.size();
}

/// Whether only the order in which an aggregate gets the schema's own rows is open, which no fixture can settle.
bool aggregatesSeededRows(const Subject& subject, const TestCase& test) {
  bool picksRows = subject.traits().windows > 0;
  walk(subject.query()->root, [&](const PlanPtr& plan) { picksRows = picksRows || plan->cutsRows(); });
  return !picksRows && test.rows.empty() && !test.script && subject.query()->writes.empty() &&
         std::ranges::any_of(subject.reach.tables,
                             [&](int id) { return subject.schema().tables[id].seeded.size() > 1; });
}

Fault checkTiesOfQuery(Executor& executor, const TestCase& test, Outcome& outcome) {
  const Query& query = *executor.subject.query();
  const QueryTraits& traits = executor.subject.traits();
  const bool showsOrder = query.isOrdered() && query.returnsRows && outcome.rows.size() > 1;
  outcome.ordered = false;
  if (!traits.hasOrder && !showsOrder) return {};
  const std::vector<int> ignored = query.returnsRows ? outcome.unstable : std::vector<int>{};
  const auto rowsWith = [&](int tieBreak) { return withNullsIn(executor.reprintedRows({}, tieBreak), ignored); };
  const Tuples up = rowsWith(1);
  const Tuples down = rowsWith(-1);
  if (up != down && up.size() == 1 && down.size() == 1 && aggregatesSeededRows(executor.subject, test)) {
    for (const int column : differingColumns(up, down)) loosen(outcome, column);
    return {};
  }
  // Two numberings that are joined pair the same rows if both are turned round.
  if (sorted(up) != sorted(down) || (traits.windows > 1 && sorted(up) != sorted(rowsWith(kAlternatingTieBreak))))
    return leftToChance("a tie decides the result");
  const bool isShuffled = shuffles(executor.subject);
  if (isShuffled && isCut(executor, outcome.rows.size())) return leftToChance("chance decides the result");
  outcome.ordered = showsOrder && !isShuffled && up == down && up == withNullsIn(outcome.rows, ignored);
  return {};
}

using InnerStatements = std::span<const routine::InnerStatement* const>;

/// Nothing if the code can't run with reprints of these, which all stand in one code.
std::optional<Outcome> outcomeWithTieBreak(InnerStatements statements, int tieBreak, Executor& executor) {
  const auto reprintOf = [&](const routine::InnerStatement* own) {
    return own->replacedByReprint(own->query, own->query.root, tieBreak);
  };
  Mutant reprints = reprintOf(statements[0]);
  reprints.furtherRewrites = mapped(statements.subspan(1), [&](const auto* own) { return reprintOf(own).rewrite; });
  try {
    Outcome outcome = executor.observeQuickly(&reprints);
    return isInvalidCode(outcome) ? std::nullopt : std::optional(std::move(outcome));
  } catch (const SqlError&) {
    return {};
  }
}

/// Runs a code with each tie in its statements broken one way, and then the other.
Fault checkTiesInside(InnerStatements statements, Executor& executor, Outcome& outcome) {
  std::vector<Outcome> runs;
  for (const int tieBreak : {1, -1}) {
    if (std::optional<Outcome> run = outcomeWithTieBreak(statements, tieBreak, executor)) {
      runs.push_back(std::move(*run));
      continue;
    }
    if (statements.size() == 1) return {};
    const Fault fault = checkTiesInside(statements.first(statements.size() / 2), executor, outcome);
    return fault ? fault : checkTiesInside(statements.subspan(statements.size() / 2), executor, outcome);
  }
  const auto fitsBoth = [&] {
    return std::ranges::all_of(runs, [&](const Outcome& run) { return differences(outcome, run).empty(); });
  };
  if (fitsBoth()) return {};
  outcome.ordered = false;
  // If the two agree with each other, it is the reprint that is at fault.
  if (fitsBoth() || !differ(loosenedLike(runs[0], outcome), loosenedLike(runs[1], outcome))) return {};
  return leftToChance("a tie decides the result");
}

Fault checkAllTies(Executor& executor, const TestCase& test, bool hasReprint, Outcome& outcome) {
  if (Fault fault = hasReprint ? checkTiesOfQuery(executor, test, outcome) : Fault()) return fault;
  const Subject& subject = executor.subject;
  const auto hasSeededRows = [&](int table) { return !subject.schema().tables[table].seeded.empty(); };
  if (!test.script && !canBeReordered(test) && std::ranges::none_of(subject.reach.tables, hasSeededRows)) return {};
  std::map<int, std::vector<const routine::InnerStatement*>> byCode;
  for (const routine::InnerStatement& inner : subject.innerStatements()) {
    if (inner.query.writes.empty() && (inner.query.isOrdered() || QueryTraits(inner.query).hasOrder))
      byCode[subject.program().sites[inner.site].code].push_back(&inner);
  }
  for (const auto& [code, statements] : byCode) {
    if (Fault fault = checkTiesInside(statements, executor, outcome)) return fault;
  }
  return {};
}

/// Whether `other` is the verdict's outcome. If only the order of the rows differs, that order no longer counts.
bool agreesButForOrder(Outcome& outcome, const Outcome& other) {
  if (outcome.ordered && !differences(outcome, other).empty()) outcome.ordered = false;
  return differences(outcome, other).empty();
}

}  // namespace

Fault checkTies(Examination& exam) {
  exam.executor.reload(exam.test);
  Outcome& outcome = exam.verdict.outcome;
  if (exam.query == nullptr) outcome.ordered = seemsOrdered(outcome, exam.executor.subject.reach);
  return checkAllTies(exam.executor, exam.test, exam.query != nullptr, outcome);
}

Fault checkOtherPlan(Examination& exam) {
  Outcome& outcome = exam.verdict.outcome;
  bool agrees = false;
  if (exam.query != nullptr) {
    const Tuples rows = exam.executor.step(/*isUnderAnotherPlan=*/true);
    exam.executor.trial().undo();
    agrees = !exam.query->returnsRows || sameBags(rows, outcome.rows, outcome.unstable);
  } else {
    agrees = agreesButForOrder(outcome, exam.executor.observeUnderAnotherPlan());
  }
  return agrees ? Fault() : leftToChance("the result depends on the plan");
}

Fault checkRowOrder(Examination& exam) {
  if (!canBeReordered(exam.test)) return {};
  TestCase reversed = exam.test;
  reversed.grounding.reversed = !reversed.grounding.reversed;
  exam.executor.load(reversed);
  const bool agrees = agreesButForOrder(exam.verdict.outcome, exam.executor.observe());
  exam.executor.unload();
  return agrees ? Fault() : leftToChance("the order in which the rows are stored decides the result");
}

bool isUnsteady(Executor& executor, const TestCase& test) {
  std::optional<Outcome>& outcome = executor.expected();
  try {
    if (!outcome || checkAllTies(executor, test, executor.subject.query() != nullptr, *outcome)) return true;
    return executor.subject.traits().clockDecides && !test.grounding.relative &&
           executor.probe(kClocks.front()).branchIds != executor.probe(kClocks.back()).branchIds;
  } catch (const SqlError&) {
    return true;
  } catch (const TooLarge&) {
    return true;
  }
}

}  // namespace rowcover
