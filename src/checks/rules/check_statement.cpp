#include "checks/rules/check_statement.h"

#include "base/error.h"
#include "checks/rules/findings.h"
#include "engine/engine.h"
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
    const bool isWanted = branch.view.empty() && query.leaves[leafOf(branch.id)].kind == Leaf::Kind::Condition &&
                          (isNever || (branch.outcome == Truth::False && !branch.policy.empty()));
    if (!isWanted || isCaution(branch, query.sql) || !readsColumn(query, leafOf(branch.id))) continue;
    const auto isKnown = [&](const Finding& other) {
      return other.kind.ends_with("-true") &&
             (!branch.policy.empty() ? other.code.name == branch.policy : other.code.kind.empty());
    };
    if (std::ranges::any_of(findings, isKnown)) continue;
    const std::optional<std::string> proof = proveUnreachable(query, branch.id, finder.universe(), finder.engine());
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

std::vector<Finding> checkStatement(const Subject& subject, const SearchSettings& settings) {
  const Services& services = subject.services;
  const Query* query = subject.query();
  const auto seed = [&]() -> std::optional<TestCase> {
    try {
      const Solution solution =
          query != nullptr ? findOneAnswer(*query, subject.pinned.parameters, services, settings) : Solution{};
      return solution.fixtures.empty()
                 ? std::nullopt
                 : std::optional(TestCase{*solution.fixtures[0].instance, solution.fixtures[0].grounding});
    } catch (const std::overflow_error&) {
      return {};  // The test cases that chance has found are still worth a look.
    }
  };
  std::vector<Finding> findings;
  bool isSearched = false;
  try {
    {
      routine::WitnessSearch witnesses(subject, settings, seed);
      for (const routine::RuleMatch& match : routine::ruleMatchesOf(subject)) {
        const std::optional<Finding> finding = findingFor(match, witnesses);
        // One witness may show the order at several cuts.
        const auto repeats = [&](const Finding& other) {
          return other.kind == "order" && finding->kind == "order" && other.witness->script == finding->witness->script;
        };
        if (finding && std::ranges::none_of(findings, repeats)) findings.push_back(*finding);
      }
      append(findings, errorsOf(witnesses));
    }
    isSearched = true;
    if (query != nullptr) addProvedConditions(*query, services.context, settings, findings);
  } catch (const std::overflow_error& error) {
    // A proof that is too large shows nothing, but a search that was cut short must not pass for a clean one.
    if (!isSearched && findings.empty()) throw QueryError(error.what());
  }
  return findings;
}

}  // namespace rowcover
