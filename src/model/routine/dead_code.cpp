#include "model/routine/dead_code.h"

#include "base/error.h"

namespace rowcover::routine {
namespace {

/// The values of TG_OP for which a condition can be true, and those for which it can be anything else.
struct Possible {
  unsigned holds = kAnyEvent;
  unsigned fails = kAnyEvent;
};

const std::map<std::string, unsigned> kEventsByName{
    {"DELETE", kDelete}, {"INSERT", kInsert}, {"TRUNCATE", kTruncate}, {"UPDATE", kUpdate}};

Possible matching(Node subject, const std::vector<Node>& values) {
  if (!subject.is("ColumnRef") || subject.names("fields") != Strings{"tg_op"}) return {};
  unsigned events = 0;
  for (const Node& value : values) {
    const Datum name = literalIn(value);
    if (!name) return {};
    events |= kEventsByName.contains(*name) ? kEventsByName.at(*name) : 0;
  }
  return {events, kAnyEvent & ~events};
}

Possible possibleFor(Node node) {
  if (node.is("A_Expr") && isOneOf(node.text("kind"), {"AEXPR_OP", "AEXPR_IN"}) &&
      isOneOf(operatorOf(node), {"=", "<>"})) {
    const Possible equal =
        matching(node["lexpr"], node["rexpr"].is("List") ? node["rexpr"].list("items") : std::vector{node["rexpr"]});
    return operatorOf(node) == "=" ? equal : Possible{equal.fails, equal.holds};
  }
  if (!node.is("BoolExpr") || node.text("boolop") == "NOT_EXPR") return {};
  const bool isAnd = node.text("boolop") == "AND_EXPR";
  Possible whole = isAnd ? Possible{kAnyEvent, 0} : Possible{0, kAnyEvent};
  for (const Node& argument : node.list("args")) {
    const Possible own = possibleFor(argument);
    whole = isAnd ? Possible{whole.holds & own.holds, whole.fails | own.fails}
                  : Possible{whole.holds | own.holds, whole.fails & own.fails};
  }
  return whole;
}

std::vector<Node> valuesIn(const Fragment& fragment) {
  return mapped(fragment.tree->statement().list("target_list"), [](const Node& target) { return target["val"]; });
}

Possible possibleFor(const Step& step) {
  const auto isPlain = [](const Fragment& own) {
    return own.tree && own.kind != Fragment::Kind::Statement && !own.tree->statement()["from_clause"];
  };
  if (step.fragments.empty() || !std::ranges::all_of(step.fragments, isPlain)) return {};
  if (step.kind == Step::Kind::Match)
    return matching(valuesIn(step.fragments[0]).at(0), valuesIn(step.fragments.back()));
  return step.kind == Step::Kind::Test ? possibleFor(valuesIn(step.fragments[0]).at(0)) : Possible{};
}

/// The writes for which the code may be fired. An UPDATE of a partitioned table may delete and insert.
unsigned eventsFor(const Program& program, const Code& code) {
  const auto namesTgOp = [](const Step& step) { return contains(step.targets, "tg_op"); };
  if (!code.isPlpgsql() || code.routine->result != "trigger" || program.reach.runsDynamicSql ||
      std::ranges::any_of(code.steps, namesTgOp))
    return kAnyEvent;
  unsigned events = 0;
  for (const auto& [table, trigger] : program.reach.triggers) {
    if (trigger->routine < 0 || &program.schema.routines[trigger->routine] != code.routine) continue;
    const bool movesRows = std::ranges::count(table->checks, "the bounds of the partitions", &Check::name) > 0;
    events |= trigger->events & (movesRows ? kAnyEvent : program.reach.written.at(table->id));
  }
  return events == 0 ? kAnyEvent : events;
}

/// Those for which a step is reached: its guards allow them, and no earlier RETURN is sure to have taken them.
std::vector<unsigned> eventsBySteps(const Code& code, unsigned events) {
  const bool hasHandlers = std::ranges::any_of(code.steps, &Step::isInHandler);
  const bool jumps =
      std::ranges::any_of(code.steps, [](const Step& step) { return step.kind == Step::Kind::Test && step.isSimple; });
  std::vector<unsigned> reached;
  for (const Step& step : code.steps) {
    unsigned own = events;
    unsigned sure = events;
    for (const Guard& guard : step.guards) {
      const Possible possible = possibleFor(code.steps[guard.step]);
      own &= guard.holds ? possible.holds : possible.fails;
      sure &= ~(guard.holds ? possible.fails : possible.holds);
    }
    reached.push_back(own);

    if (step.kind == Step::Kind::Return && !hasHandlers && !jumps) events &= ~sure;
  }
  return reached;
}

}  // namespace

std::map<int, std::string> deadBranchesOf(const Program& program) {
  std::map<int, std::string> dead;
  for (int number = 0; number < std::ssize(program.sites); ++number) {
    const Site& site = program.sites[number];
    const Code& code = program.codes[site.code];
    const unsigned events = eventsFor(program, code);
    if (events == kAnyEvent || site.span.begin < 0) continue;
    Strings names;
    for (const auto& [name, event] : kEventsByName) {
      if ((events & event) != 0) names.push_back(name);
    }
    const unsigned reached = eventsBySteps(code, events)[site.step];
    const Fragment own(code.text, site.span, Fragment::Kind::Condition);
    const Possible possible = site.condition && own.tree ? possibleFor(valuesIn(own).at(0)) : Possible{};
    for (const auto& [truth, allowed] : {std::pair(Truth::True, possible.holds), {Truth::False, possible.fails}}) {
      if ((reached & allowed) == 0)
        dead[branchIdOf(number, truth)] = "here the trigger fires only for " + join(names, " and ");
    }
  }
  return dead;
}

}  // namespace rowcover::routine
