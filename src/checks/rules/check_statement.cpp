#include "checks/rules/check_statement.h"

#include "base/error.h"
#include "checks/rules/findings.h"
#include "engine/strategies/cover_query.h"
#include "sql/lexer.h"
#include "symbolic/candidate/finder.h"
#include "symbolic/proof/unreachable.h"

namespace rowcover {
namespace {

bool readsColumn(const Query& query, int leaf) {
  bool reads = false;
  walk(
      query.root, [](const PlanPtr&) {},
      [&](const ExprPtr& expr) {
        if (expr->op == Expr::Op::Leaf && expr->id == leaf)
          reads = anyPart(expr, [](const Expr& part) { return part.op == Expr::Op::Column; });
      });
  return reads;
}

/// "x IS NULL OR ..." on a column that is never NULL.
bool isCaution(const Branch& branch, const std::string& sql) {
  return branch.policy.empty() && branch.span.end >= 0 && branch.text.ends_with("IS NULL") &&
         nextToken(sql, branch.span.end).isWord("or");
}

/// A view serves other queries, too, and elsewhere than in a policy a condition that always holds is mostly caution.
void addProvedConditions(const Query& query, const BindContext& context, const SearchSettings& settings,
                         std::vector<Finding>& findings) {
  CandidateFinder finder({&query}, context, {}, settings);
  for (const Branch& branch : branchesOf(query)) {
    const bool isNever = branch.outcome == Truth::True;
    const bool isWanted = branch.view.empty() && query.leaves[leafOf(branch.branchId)].kind == Leaf::Kind::Condition &&
                          (isNever || (branch.outcome == Truth::False && !branch.policy.empty()));
    if (!isWanted || isCaution(branch, query.sql) || !readsColumn(query, leafOf(branch.branchId))) continue;
    const auto isKnown = [&](const Finding& other) {
      return other.kind.ends_with("-true") &&
             (!branch.policy.empty() ? other.code.name == branch.policy : other.code.kind.empty());
    };
    if (std::ranges::any_of(findings, isKnown)) continue;
    const std::optional<std::string> proof =
        proveUnreachable(query, branch.branchId, finder.universe(), finder.engine());
    if (!proof) continue;
    findings.push_back(
        {.kind = isNever ? "never-true" : "always-true",
         .message = fmt::format("This is never {}: {}", isNever ? "true for an answer" : "false", *proof),
         .remedy = "correct the condition, or take it out",
         .excerpt = branch.text,
         .span = branch.span,
         .code = branch.code});
  }
}

}  // namespace

std::vector<Finding> checkStatement(const routine::Subject& subject, const std::map<int, Datum>& pinned,
                                    const SearchSettings& settings) {
  const Services& services = subject.services;
  const std::optional<Query> query = translatedQuery(subject.program.codes[0].text, services.context);
  const auto seed = [&]() -> std::optional<CInstance> {
    try {
      const Solution solution = query ? findOneAnswer(*query, pinned, services, settings) : Solution{};
      return solution.fixtures.empty() ? std::nullopt : std::optional(*solution.fixtures[0].instance);
    } catch (const std::overflow_error&) {
      return {};  // The test cases that chance has found are still worth a look.
    }
  };
  std::vector<Finding> findings;
  bool isSearched = false;
  try {
    {
      routine::WitnessSearch witnesses(subject, settings, seed);
      for (const routine::Hazard& hazard : routine::hazardsOf(subject)) {
        const std::optional<Finding> finding = findingFor(hazard, witnesses);
        // One witness may show the order at several cuts.
        const auto repeats = [&](const Finding& other) {
          return other.kind == "order" && finding->kind == "order" && other.witness->script == finding->witness->script;
        };
        if (finding && std::ranges::none_of(findings, repeats)) findings.push_back(*finding);
      }
      append(findings, errorsOf(witnesses));
    }
    isSearched = true;
    if (query) addProvedConditions(*query, services.context, settings, findings);
  } catch (const std::overflow_error& error) {
    // A proof that is too large shows nothing, but a search that was cut short must not pass for a clean one.
    if (!isSearched && findings.empty()) throw QueryError(error.what());
  }
  return findings;
}

}  // namespace rowcover
