#include "base/error.h"
#include "engine/breeding/code_branches.h"
#include "sql/lexer.h"
#include "symbolic/candidate/finder.h"
#include "symbolic/proof/unreachable.h"

// A proof about a statement holds for any values of its parameters, and so for whatever its code puts in the variables.
namespace rowcover::routine {
namespace {

bool changesSchema(const Subject& subject) {
  const auto hasDdl = [](const std::string& text) {
    return std::ranges::any_of(tokenize(text), [](const Token& token) {
      return token.isWord("create") || token.isWord("alter") || token.isWord("drop");
    });
  };
  return hasDdl(subject.steps.sql) || std::ranges::any_of(subject.reach.routines, [&](int id) {
           return hasDdl(subject.schema().routines[id].source);
         });
}

/// Whether the tables are, where the statement runs, what a proof takes them for. Partway through a write a key may be
/// broken, a policy may hide a row's parent, and a routine's search path may lead to another table of the same name.
bool tablesAreAsProved(const Query& query, const Subject& subject) {
  const Schema& schema = subject.schema();
  const Reach own = reachWithFixture(query.sql, schema);
  const bool hasPolicies =
      !subject.reach.policies.empty() ||
      std::ranges::any_of(subject.steps.all, [](const rowcover::Step& step) { return !step.role.empty(); });
  return std::ranges::all_of(own.tables, [&](int id) {
    const Table& table = schema.tables[id];
    return !subject.reach.runsDynamicSql && !changesSchema(subject) && !subject.reach.written.contains(id) &&
           !(table.rowSecurity && hasPolicies) && schema.tablesByName.count(table.name) == 1;
  });
}

/// The query's leaf for a condition of the code, or -1. Only the same text at the same place is sure to be the same.
int leafFor(const Site& site, const InnerStatement& inner) {
  const int begin = inner.offsetInQuery(site.span.begin);
  const int end = inner.offsetInQuery(site.span.end);
  if (begin < 0 || end > std::ssize(inner.query.sql)) return -1;
  const std::string text = oneLine(
      ParseTree("SELECT " + inner.query.sql.substr(begin, end - begin)).statement()["target_list"]["val"].sql());
  const auto isSame = [&](const Leaf& leaf) {
    return leaf.kind == Leaf::Kind::Condition && leaf.view.empty() && leaf.text == text && leaf.span.begin >= begin &&
           leaf.span.begin < end;
  };
  const std::vector<Leaf>& leaves = inner.query.leaves;
  return std::ranges::count_if(leaves, isSame) == 1
             ? static_cast<int>(std::ranges::find_if(leaves, isSame) - leaves.begin())
             : -1;
}

}  // namespace

std::map<int, std::string> proveUnreachableIn(int stepSite, const BranchIds& open, const Subject& subject,
                                              const SearchSettings& settings) {
  const Program& program = subject.program();
  const Code& code = program.codeOf(stepSite);
  std::map<int, std::string> proofs;
  // A routine's own settings could change what a constant means.
  if (code.routine != nullptr ? mentions(replaceAll(code.head, " SET search_path ", ""), "\n SET ")
                              : !subject.steps.isSequence() || !code.isStatement())
    return proofs;
  const ActingAs owner(subject.services, "");
  for (const Fragment& fragment : program.stepOf(stepSite).fragments) {
    const std::optional<InnerStatement> inner =
        InnerStatement::bind(program, stepSite, fragment, owner.services.context);
    if (!inner || !inner->hasExactTypes || !tablesAreAsProved(inner->query, subject)) continue;
    try {
      CandidateFinder finder({&inner->query}, owner.services.context, {}, settings);
      for (const int id : open) {
        const Site& site = program.sites[leafOf(id)];
        const bool isInside = fragment.span.begin <= site.span.begin && site.span.end <= fragment.span.end;
        const int leaf = isInside ? leafFor(site, *inner) : -1;
        const auto proof = leaf < 0 ? std::nullopt
                                    : proveUnreachable(inner->query, branchIdOf(leaf, outcomeOf(id)), finder.universe(),
                                                       finder.engine());
        if (proof) proofs[id] = inner->withVariables(*proof);
      }
    } catch (const std::overflow_error&) {
      continue;  // A proof that is too large shows nothing.
    } catch (const QueryError&) {
      continue;
    }
  }
  return proofs;
}

}  // namespace rowcover::routine
