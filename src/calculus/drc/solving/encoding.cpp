#include "calculus/drc/solving/solutions.h"

namespace rowcover {
namespace {

using drc::Step;

class StepEncoder {
 public:
  StepEncoder(DrcSolutions& solutions, const drc::Query& query, Encoder& encoder)
      : solutions_(solutions),
        query_(query),
        encoder_(encoder),
        universe_(encoder.universe()),
        bound_(query.variables.size()) {}

  DrcEncoding encode(const drc::Program& program) {
    Terms answers;
    std::vector<Terms> covers(program.covers.size());
    Terms firstAnswers;
    std::map<int, int> uses;
    const std::function<void(size_t, Term, bool)> enumerate = [&](size_t source, Term guard, bool isFirst) {
      if (source < program.sources.size()) {
        return bind(program.sources[source], [&](Term own, const Table& table, int slot) {
          const int earlier = uses[table.id]++;
          enumerate(source + 1, guard & own, isFirst && slot <= earlier);
          --uses[table.id];
        });
      }
      answers.push_back(guard & holds(program.isAnswer));
      if (isFirst) firstAnswers.push_back(answers.back());
      for (size_t leaf = 0; leaf < covers.size(); ++leaf)
        covers[leaf].push_back(answers.back() & holds(program.covers[leaf]));
    };
    enumerate(0, smt::truth(true), true);
    return {anyOf(answers) & allOf(assumptions_), anyOf(firstAnswers), mapped(covers, smt::anyOf)};
  }

 private:
  Value cell(const Table& table, int slot, int column) {
    const Value value = encoder_.cell(table, slot, column, assumptions_);
    if (slot >= 0) assumptions_.push_back(!value.null);
    return slot >= 0 ? Value::of(value.value) : value;
  }

  Value operand(const drc::Argument& argument) {
    return argument.kind == drc::Argument::Kind::Variable ? bound_[argument.variable]
                                                          : universe_.constant(argument.text, argument.type);
  }

  /// Binds the step's variables in every possible way, and passes on when that way applies, and its slot.
  void bind(const Step& step, const std::function<void(Term, const Table&, int)>& use) {
    for (const Origin root :
         step.op == Step::Op::SomeValue ? query_.variables[step.variables[0]].roots : std::set<Origin>{}) {
      const Table& table = universe_.schema().tables[root.table];
      for (const int slot : encoder_.slots().of(table)) {
        bound_[step.variables[0]] = cell(table, slot, root.column);
        use(universe_.present(table, slot) & !bound_[step.variables[0]].null, table, slot);
      }
    }
    if (step.op == Step::Op::SomeValue) return;
    const Table& table = *step.leaf.table;
    for (const int slot : encoder_.slots().of(table)) {
      Terms matches{universe_.present(table, slot)};
      std::vector<int> unbound = step.variables;
      for (size_t i = 0; i < step.leaf.arguments.size(); ++i) {
        const drc::Argument& argument = step.leaf.arguments[i];
        if (argument.kind == drc::Argument::Kind::Any) continue;
        const Value own = cell(table, slot, static_cast<int>(i));
        if (std::erase(unbound, argument.variable) > 0) bound_[argument.variable] = own;
        matches.push_back(equal(own.value, operand(argument).value) & !own.null);
      }
      use(allOf(matches), table, slot);
    }
  }

  Term holds(const Step& step) {
    const std::pair key{&step, mapped(step.reads, [&](int variable) { return bound_[variable].value->id; })};
    if (const auto found = known_.find(key); found != known_.end()) return found->second;
    return known_[key] = evaluate(step);
  }

  Term evaluate(const Step& step) {
    const auto children = [&] { return mapped(step.children, [&](const Step& child) { return holds(child); }); };
    if (step.op == Step::Op::Test)
      return solutions_.test(encoder_, step.leaf, {operand(step.leaf.arguments[0]), operand(step.leaf.arguments[1])});
    if (step.op == Step::Op::All) return allOf(children());
    if (step.op == Step::Op::Any) return anyOf(children());
    if (step.op == Step::Op::Not) return !children()[0];
    Terms ways;
    bind(step, [&](Term applies, const Table&, int) {
      ways.push_back(applies.isFalse() ? applies : applies & allOf(children()));
    });
    return anyOf(ways);
  }

  DrcSolutions& solutions_;
  const drc::Query& query_;
  Encoder& encoder_;
  Universe& universe_;
  Values bound_;
  Terms assumptions_;
  std::map<std::pair<const Step*, std::vector<uint32_t>>, Term> known_;
};

}  // namespace

DrcEncoding DrcSolutions::encode(Encoder& encoder) { return StepEncoder(*this, query_, encoder).encode(program_); }

Term DrcSolutions::test(Encoder& encoder, const drc::Formula& leaf, const Values& operands) {
  const bool isLike = leaf.name == "like";
  const drc::Argument& first = leaf.arguments[0];
  const Type type = isLike               ? Type::named("text")
                    : first.variable < 0 ? first.type
                                         : query_.variables[first.variable].type;
  const Row row{.cells = {{0, operands[0]}, {1, operands[1]}}};
  const Environment environment{&row};
  Terms total;  // Neither can fail.
  const ExprPtr right = isLike ? constant(leaf.arguments[1].text, {}) : columnRef(1, type);
  return encoder
      .value(binary(isLike ? "~~" : leaf.name, columnRef(0, type), right, Type::boolean()),
             {&environment, smt::truth(true), &total})
      .isTrue();
}

}  // namespace rowcover
