#include "engine/breeding/code_branches.h"

#include "model/routine/dead_code.h"
#include "model/unseen_code.h"

namespace rowcover::routine {

CodeBranches::CodeBranches(const Subject& subject, const std::vector<Branch>& ofQuery)
    : subject_(subject),
      program_(subject.program()),
      ofQuery_(ofQuery),
      hasUnreadWrites_(subject.query() != nullptr && hasUnreadWrites(*subject.query())),
      dead_(deadBranchesOf(program_)) {
  for (int site = 0; site < std::ssize(program_.sites); ++site) {
    // The query has branches for the policies of the tables that it reads.
    const Code& code = program_.codeOf(site);
    const bool isPolicyOfQuery = code.policy != nullptr && !code.place.isWithCheck &&
                                 std::ranges::count(ofQuery_, code.policy->name, &Branch::policy) > 0;
    if (!belongsToQuery(site) && !isPolicyOfQuery) addBranchesOf(site);
  }
  for (const Code& code : program_.codes) {
    if (!code.obstacle.empty()) addUnknown(code, {0, 0}, "its body", code.obstacle);
  }
}

bool CodeBranches::belongsToQuery(int site) const {
  const Site& own = program_.sites[site];
  if (own.code != 0 || subject_.query() == nullptr) return false;
  // It has none for a write in WITH whose rows nothing reads.
  return !hasUnreadWrites_ ||
         (own.condition && std::ranges::any_of(ofQuery_, [&](const Branch& branch) {
            return branch.code.kind.empty() && branch.span.begin < own.span.end && own.span.begin < branch.span.end;
          }));
}

bool CodeBranches::isBranchStep(int site) const {
  return !program_.sites[site].condition && program_.stepOf(site).isSimple;
}

Branch& CodeBranches::add(const Code& code, Span span, std::string text) {
  Branch branch{.number = static_cast<int>(ofQuery_.size() + own_.size()) + 1, .text = std::move(text), .span = span};
  if (!code.isStatement()) {
    branch.span = placeOfName(program_.codes[0].text, code.routine != nullptr ? code.routine->name : code.table->name);
    branch.policy = code.policy != nullptr ? code.policy->name : "";
    branch.code = code.place;
    branch.code.span = span;
    // All branches of a code share its text.
    const bool isSame = !own_.empty() && own_.back().code.text && *own_.back().code.text == code.text;
    branch.code.text = isSame ? own_.back().code.text : std::make_shared<std::string>(code.text);
  }
  return own_.emplace_back(std::move(branch));
}

void CodeBranches::addUnknown(const Code& code, Span span, const std::string& text, const std::string& reason) {
  Branch& branch = add(code, span, text);
  branch.reason = reason;
  branch.isStep = true;
}

void CodeBranches::addBranchesOf(int site) {
  const Site& own = program_.sites[site];
  const Code& code = program_.codes[own.code];
  const Step& step = program_.stepOf(site);
  if (own.span.begin < 0)
    return addUnknown(code, step.span, "a condition of " + code.excerpt(step.span),
                      "rowcover can't tell where it begins and ends");
  const std::vector<Truth> truths =
      own.condition ? std::vector{Truth::True, Truth::False} : std::vector(isBranchStep(site) ? 1 : 0, Truth::True);
  for (const Truth truth : truths) {
    const int id = branchIdOf(site, truth);
    Branch& branch = add(code, own.span, code.excerpt(own.span));
    numbers_[id] = branch.number;
    branch.outcome = truth;
    branch.isStep = !own.condition;
    if (isDead(id)) std::tie(branch.state, branch.reason) = std::pair(BranchState::Unreachable, dead_.at(id));
  }
  if (own.condition || isDead(branchIdOf(site, Truth::True))) return;
  if (step.kind == Step::Kind::Dynamic)
    addUnknown(code, own.span, "the SQL of " + code.excerpt(own.span), "rowcover can't see into dynamic SQL");
  if (std::ranges::any_of(step.fragments, [](const Fragment& fragment) { return !fragment.tree; }))
    addUnknown(code, own.span, "the SQL of " + code.excerpt(own.span), "rowcover's parser doesn't know its syntax");
}

std::vector<int> CodeBranches::coveredBy(const Confirmed& found, const Ledger& ledger) const {
  BranchIds covered = found.trace;
  std::erase_if(covered, [&](int id) { return !isBranchStep(leafOf(id)); });
  for (const size_t number : found.meets) {
    const Mutant* mutant = ledger.goals[number].goal.mutant.get();
    if (mutant != nullptr && mutant->isBranch) covered.insert(branchIdOf(mutant->site, mutant->outcome()));
  }
  std::erase_if(covered, [&](int id) { return !numbers_.contains(id); });
  return mapped(covered, [&](int id) { return numbers_.at(id); });
}

void CodeBranches::addTo(Solution& solution, const SearchSettings& settings,
                         const std::function<std::string(int)>& reasonFor) const {
  append(solution.branches, own_);
  std::set<int> covered;
  for (const Fixture& fixture : solution.fixtures) covered.insert(fixture.covers.begin(), fixture.covers.end());
  std::map<int, BranchIds> openByStep;
  for (const auto& [id, number] : numbers_) {
    Branch& branch = solution.branches[number - 1];
    if (covered.contains(number)) std::tie(branch.state, branch.reason) = std::pair(BranchState::Covered, "");
    if (branch.state != BranchState::Unknown) continue;
    branch.reason = reasonFor(id);
    if (!branch.isStep && !solution.timedOut) openByStep[program_.sites[leafOf(id)].stepSite].insert(id);
  }
  for (const auto& [site, open] : openByStep) {
    for (const auto& [id, proof] : proveUnreachableIn(site, open, subject_, settings)) {
      Branch& branch = solution.branches[numbers_.at(id) - 1];
      std::tie(branch.state, branch.reason) = std::pair(BranchState::Unreachable, proof);
    }
  }
}

}  // namespace rowcover::routine
