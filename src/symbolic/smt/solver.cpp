#include "symbolic/smt/solver.h"

#include <mutex>
#include <unordered_set>
#include <utility>

#include "symbolic/smt/translator.h"

namespace rowcover::smt {

Budget::Budget(uint64_t work, double seconds) : whole_(work), work_(work) {
  if (seconds > 0)
    deadline_ = std::chrono::steady_clock::now() + std::chrono::microseconds(static_cast<int64_t>(seconds * 1e6));
}

std::optional<double> Budget::secondsLeft() const {
  if (!deadline_) return {};
  return std::chrono::duration<double>(*deadline_ - std::chrono::steady_clock::now()).count();
}

struct Engine::State {
  z3::context context;
  uint64_t workDone = 0;
};

Engine::Engine(Budget& budget, bool lazy) : budget_(budget), lazy_(lazy) {
  static std::once_flag once;
  // Compacting a model takes longer than reading it.
  std::call_once(once, [] { z3::set_param("model.compact", false); });
  state_ = std::make_unique<State>();
}

Engine::~Engine() = default;

struct Solver::State {
  z3::solver solver;
  Translator translator;
  uint32_t sharedBelow = 0;
  std::unordered_set<uint32_t> bounded;  ///< For good.
  int scopes = 0;
  std::vector<bool> seen;  ///< By id.
  Terms seenInOrder;
  std::unordered_set<uint32_t> prepaid;  ///< Read ahead of the open scope, and charged then.
  std::vector<z3::expr> assumed;
};

Solver::Solver(Engine& engine, unsigned workPerCheck, bool reals)
    : engine_(engine),
      workPerCheck_(workPerCheck),
      state_(std::make_unique<State>(
          State{z3::solver(engine.state_->context, z3::solver::simple()), Translator(engine.state_->context, reals)})) {
  z3::params settings(engine.state_->context);
  settings.set("ctrl_c", false);
  settings.set("arith.solver", 2U);  // The older simplex is several times faster on these small problems.
  settings.set("relevancy", engine.isLazy() ? 2U : 0U);
  settings.set("auto_config", false);
  settings.set("arith.propagate_eqs", false);
  state_->solver.set(settings);
}

Solver::~Solver() = default;

void Solver::introduce(Term term) {
  if (state_->seen.size() <= term->id) state_->seen.resize(term->id + 1);
  if (state_->seen[term->id]) return;
  state_->seen[term->id] = true;
  constexpr uint64_t kWorkPerTerm = 30;  // Z3 doesn't count reading a formula as work.
  // Z3 takes about a kilobyte for each.
  constexpr size_t kMostTermsInSolver = 250'000;
  if (state_->seenInOrder.size() > kMostTermsInSolver) throw std::overflow_error("the formula grew too large");
  if (!state_->prepaid.contains(term->id))
    engine_.budget().spend(kWorkPerTerm * (term->op == Op::Apply ? term->function->entries.size() : 1));
  state_->seenInOrder.push_back(term);
  for (const Term arg : term->args) introduce(arg);
  if (term->op == Op::Variable) bound(term);
}

void Solver::bound(Term variable) {
  if (state_->bounded.contains(variable->id)) return;
  if (state_->scopes == 0) state_->bounded.insert(variable->id);
  if (const z3::expr bounds = state_->translator.bounds(variable); !bounds.is_true()) state_->solver.add(bounds);
}

void Solver::shareTermsBelow(uint32_t id) { state_->sharedBelow = id; }

void Solver::keep(const Terms& formulas) {
  for (const Term formula : formulas) {
    introduce(formula);
    for (const z3::expr& definition : state_->translator.define(formula, state_->sharedBelow))
      state_->solver.add(definition);
  }
}

void Solver::require(Term formula) {
  if (state_->scopes == 0) keep({formula});
  introduce(formula);
  state_->solver.add(state_->translator.formula(formula));
}

Answer Solver::check(const Terms& assumptions, double share) {
  if (engine_.budget().isSpent()) return Answer::Unknown;
  z3::expr_vector literals(engine_.state_->context);
  state_->assumed.clear();
  for (const Term assumption : assumptions) {
    introduce(assumption);
    state_->assumed.push_back(state_->translator.formula(assumption));
    literals.push_back(state_->assumed.back());
  }
  engine_.state_->context.set("rlimit",
                              std::to_string(std::max(static_cast<unsigned>(workPerCheck_ * share), 1U)).c_str());
  if (const auto seconds = engine_.budget().secondsLeft())
    engine_.state_->context.set("timeout", static_cast<int>(std::clamp(*seconds * 1000, 1.0, 1e9)));
  const z3::check_result result = state_->solver.check(literals);
  const z3::stats statistics = state_->solver.statistics();
  for (unsigned i = 0; i < statistics.size(); ++i) {
    if (statistics.key(i) != "rlimit count") continue;
    const uint64_t total =
        statistics.is_uint(i) ? statistics.uint_value(i) : static_cast<uint64_t>(statistics.double_value(i));
    engine_.budget().spend(total - std::exchange(engine_.state_->workDone, total));
  }
  return result == z3::sat ? Answer::Yes : result == z3::unsat ? Answer::No : Answer::Unknown;
}

Assignment Solver::model() const {
  const z3::model model = state_->solver.get_model();
  Assignment assignment;
  for (const Term term : state_->seenInOrder) {
    if (term->op == Op::Variable) assignment[term->variable->index] = state_->translator.read(model, term);
  }
  return assignment;
}

std::vector<size_t> Solver::core() const {
  std::unordered_set<unsigned> clashing;
  for (const z3::expr& literal : state_->solver.unsat_core()) clashing.insert(literal.id());
  std::vector<size_t> positions;
  for (size_t i = 0; i < state_->assumed.size(); ++i) {
    // Z3 leaves a plain `false` out of its core.
    if (clashing.contains(state_->assumed[i].id()) || state_->assumed[i].is_false()) positions.push_back(i);
  }
  return positions;
}

Solver::Scope::Scope(Solver& solver, const Terms& upcoming)
    : solver_(solver), seen_(solver.state_->seenInOrder.size()) {
  State& state = *solver.state_;
  if (state.scopes == 0) {
    solver.keep(upcoming);
    for (size_t i = seen_; i < state.seenInOrder.size(); ++i) state.prepaid.insert(state.seenInOrder[i]->id);
    solver.forgetSince(seen_);
  }
  state.solver.push();
  ++state.scopes;
}

void Solver::forgetSince(size_t seen) {
  for (; state_->seenInOrder.size() > seen; state_->seenInOrder.pop_back())
    state_->seen[state_->seenInOrder.back()->id] = false;
}

Solver::Scope::~Scope() {
  State& state = *solver_.state_;
  Z3_solver_pop(state.solver.ctx(), state.solver, 1);
  if (--state.scopes == 0) state.prepaid.clear();
  solver_.forgetSince(seen_);
}

}  // namespace rowcover::smt
