#include "engine/subject.h"

#include "base/quote.h"
#include "execution/trial.h"

namespace rowcover {
namespace {

/// It only calls routines, so the solver has nothing to choose.
bool isBareCall(const Query& query) {
  bool scans = false;
  walk(query.root, [&](const PlanPtr& plan) { scans = scans || plan->op == Plan::Op::Scan; });
  return !scans && query.writes.empty() && query.leaves.empty();
}

std::string refreshesOf(const Reach& reach, const Schema& schema) {
  // A view reaches more tables than any view that it reads.
  std::multimap<size_t, std::string> views;
  for (const int id : reach.tables) {
    const Table& table = schema.tables[id];
    if (table.materialized) views.emplace(reachOf(table.viewSql, schema).tables.size(), table.refreshSql());
  }
  return joinMapped(views, "", [](const auto& view) { return view.second; });
}

}  // namespace

Subject::Subject(Steps own, routine::Pinned given, const Services& outside)
    : steps(std::move(own)),
      pinned(std::move(given)),
      services(outside),
      reach(steps.reach(schema())),
      runsCode(!reach.policies.empty() ||
               std::ranges::any_of(reach.routines, [&](int id) { return schema().routines[id].isOwn(); })),
      refreshes_(refreshesOf(reach, schema())) {}

Subject::Subject(const Query& query, const std::map<int, Datum>& pinnedParameters, const Services& outside)
    : steps(Steps::single(query.sql, outside.context.role, query.parameters)),
      pinned{pinnedParameters},
      services(outside),
      reach(steps.reach(schema())),
      isQueryAlone(true),
      refreshes_(refreshesOf(reach, schema())),
      query_(query) {}

const Query* Subject::query() const {
  if (!query_) {
    std::optional<Query> bound = steps.isSequence() ? std::nullopt : translatedQuery(steps.sql, services.context);
    query_.emplace(bound && runsCode && isBareCall(*bound) ? std::nullopt : std::move(bound));
  }
  return *query_ ? &**query_ : nullptr;
}

const QueryTraits& Subject::traits() const {
  return traits_ ? *traits_ : traits_.emplace(query() == nullptr ? QueryTraits() : QueryTraits(*query()));
}

const Inputs& Subject::inputs() const {
  return inputs_ ? *inputs_
                 : inputs_.emplace(query() == nullptr ? Inputs() : Inputs(*query(), schema(), pinned.parameters));
}

const routine::Program& Subject::program() const { return program_ ? *program_ : program_.emplace(steps, schema()); }

const routine::Flow& Subject::flow() const { return flow_ ? *flow_ : flow_.emplace(program(), oracle()); }

const routine::Pools& Subject::pools() const {
  return pools_ ? *pools_ : pools_.emplace(flow(), program(), pinned, oracle());
}

const std::vector<routine::InnerStatement>& Subject::innerStatements() const {
  if (innerStatements_) return *innerStatements_;
  std::vector<routine::InnerStatement>& found = innerStatements_.emplace();
  if (!runsCode && !steps.isSequence()) return found;
  // Without a role, the bound query has no policies. PostgreSQL adds them when it runs inside its code.
  const ActingAs owner(services, "");
  for (int site = 0; site < std::ssize(program().sites); ++site) {
    const routine::Code& code = program().codeOf(site);
    if (program().sites[site].condition || (code.routine == nullptr && !(code.isStatement() && steps.isSequence())))
      continue;
    for (const routine::Fragment& fragment : program().stepOf(site).fragments) {
      if (!namesTable(fragment)) continue;
      if (auto inner = routine::InnerStatement::bind(program(), site, fragment, owner.services.context))
        found.push_back(std::move(*inner));
    }
  }
  return found;
}

GroundInstance Subject::ground(const TestCase& test, const Datum& clock) const {
  if (test.script)
    return {(clock ? replaceAll(*test.script, "now()", quoteLiteral(*clock) + "::timestamptz") : *test.script) + "\n;"};
  GroundingOptions options = test.grounding;
  options.clock = clock;
  GroundInstance result = services.grounder.ground(test, options);
  result.script += refreshes_;
  return result;
}

std::map<std::string, std::string> Subject::usualSettings() const {
  TestCase test;
  for (const auto& [name, input] : flow().settings) test.settings[name] = pools().first(input);
  std::map<std::string, std::string> texts;
  for (const auto& [name, value] : composed(test).settings) texts[name] = value.text();
  return texts;
}

int Subject::tableNamedBySettings() const {
  for (int id = 0; id < std::ssize(flow().inputs); ++id) {
    const routine::FlowInput& key = flow().inputs[pools().kinship.classOf(id)[0]];
    if (flow().inputs[id].root == routine::FlowInput::Root::Setting && isInUniqueKey(key)) return key.table->id;
  }
  return -1;
}

ActingAs::ActingAs(const Services& given, const std::string& role) : services(given), usual_(given.context.role) {
  services.context.role = role;
  if (role != usual_) become(role);
}

ActingAs::~ActingAs() {
  if (services.context.role != usual_) become(usual_);
}

void ActingAs::become(const std::string& role) const {
  for (Database* database : {&services.context.oracle.database(), &services.secondLoad})
    tryToRun(*database, "SET ROLE " + (role.empty() ? "NONE" : quoteIdentifier(role)));
  services.context.oracle.forget();
}

}  // namespace rowcover
