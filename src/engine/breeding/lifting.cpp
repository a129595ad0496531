#include "engine/breeding/lifting.h"

#include "base/rows.h"
#include "engine/breeding/breeder.h"
#include "engine/breeding/tuning.h"
#include "engine/coverage.h"

namespace rowcover::routine {
namespace {

constexpr std::string_view kInRoutine = ", in a statement of ";
constexpr std::string_view kInSequence = ", in step ";
/// Of the mutants that a case kills in the statement alone, so many are tried in the code.
constexpr size_t kMostMutantsTried = 6;

/// How the solver's rows join those of the case that leads to the statement.
enum class Joining {
  Inheriting,  ///< In their place, with their values where only the rest of the code reads them.
  Replacing,   ///< In their place, as they are.
  Beside,      ///< The later steps may need a row that the solver's miss has none of.
};

/// Whether the test's outcome holds the statement's as it is.
bool showsAsItIs(const Outcome& alone, const Outcome& whole, const Outcome& step, bool isWrite) {
  if (alone.error || whole.error) return alone.sqlstate() == whole.sqlstate();
  std::vector<int> unstable = alone.unstable;
  append(unstable, step.unstable);
  if (!isWrite) return alone.columns.size() == step.columns.size() && sameBags(alone.rows, step.rows, unstable);
  return std::ranges::all_of(alone.changes, [&](const TableChange& change) {
    const auto same = std::ranges::find(whole.changes, change.table, &TableChange::table);
    return same != whole.changes.end() && same->added.size() == change.added.size() &&
           same->removed.size() == change.removed.size();
  });
}

bool shareKey(const InstanceRow& a, const InstanceRow& b) {
  return a.table == b.table && std::ranges::any_of(a.table->uniques, [&](const Uniqueness& key) {
           return key.isPlainKey() && std::ranges::all_of(key.columns, [&](int column) {
                    return a.cells.at(column).isFilled() && a.cells.at(column).holdsSameAs(b.cells.at(column));
                  });
         });
}

class Lifter {
 public:
  Lifter(const InnerStatement& inner, Engine& engine)
      : inner_(inner),
        engine_(engine),
        program_(engine.subject.program()),
        flow_(engine.subject.flow()),
        pools_(engine.subject.pools()),
        corpus_(engine.breeder().corpus),
        code_(program_.codeOf(inner.site)),
        step_(program_.sites[inner.site].step),
        sources_(inner.variables.size()) {
    for (const InnerStatement::Use& use : inner.uses) {
      const auto found = flow_.valuesAt.find({program_.sites[inner.site].code, use.span.begin + inner.fragment->shift});
      if (found != flow_.valuesAt.end()) sources_[use.parameter] = found->second;
    }
    chooseBase();
  }

  void solve() {
    engine_.executor.unload();
    std::optional<ActingAs> acting(std::in_place, engine_.subject.services, role());
    BindContext context = acting->services.context;
    context.parameterTypes = inner_.query.parameters;
    const std::optional<Query> query = context.role.empty() ? inner_.query : translatedQuery(inner_.query.sql, context);
    if (!query) return;
    const Subject subject(*query, pinned(), acting->services);
    SearchSettings settings = engine_.settings;
    settings.effort *= tuning::kShareOfInnerStatement;
    settings.generalizes = false;
    settings.onFound = nullptr;
    Engine alone(subject, settings);
    const auto deadline = subject.database().deadline;
    for (const auto& [name, effort] : alone.cover().efforts) engine_.solution.efforts[name + ", inside code"] += effort;
    subject.database().deadline = deadline;
    acting.reset();
    liftAll(alone);
  }

 private:
  void chooseBase() {
    const std::vector<const Sample*> reaching = corpus_.samplesAt(inner_.site);
    base_ = reaching.empty() ? corpus_.best().test : reaching[0]->test;
  }

  std::string role() const {
    if (code_.routine != nullptr && !code_.routine->definer.empty()) return "";
    const Steps& test = program_.test;
    return code_.isStatement() ? test.all[step_].role : test.openingRole();
  }

  std::map<int, Datum> pinned() const {
    std::map<int, Datum> values;
    for (size_t i = 0; i < sources_.size(); ++i) {
      if (sources_[i].size() == 1 && pools_.isPinned(*sources_[i].begin()))
        values[i] = pools_.first(*sources_[i].begin()).example;
    }
    return values;
  }

  int classOf(int input) const { return pools_.kinship.classOf(input)[0]; }

  /// Whether the solver has chosen the cell for a reason.
  bool matters(const Entry& cell, const Inputs& inputs) const {
    const FlowInput& column = flow_.inputs[cell.input];
    const auto input = std::ranges::find(inputs.all, Origin{column.table->id, column.position}, &Input::origin);
    const bool isRead = input != inputs.all.end() && (input->isShown || !input->isPassive());
    return cell.kind != Entry::Kind::Absent && (isRead || isInUniqueKey(column) || isInForeignKey(column));
  }

  /// The base, in which all that must equal a variable or a cell of `solved` does so.
  TestCase baseFollowing(const TestCase& solved, const Tuple& arguments, const Inputs& inputs) const {
    TestCase test = base_;
    std::map<int, std::pair<Entry, Entry>> changes;  // By class: from and to.
    for (size_t i = 0; i < sources_.size(); ++i) {
      for (const int source : sources_[i]) {
        const std::vector<ValueRef> places = valuesOf(test, source);
        if (!places.empty())
          changes.try_emplace(classOf(source), *places[0].value,
                              arguments[i] ? Entry::of(arguments[i]) : *places[0].value);
      }
    }
    // The statement was solved for the settings as they are.
    for (const ValueRef leaf : leavesOf(test)) {
      if (flow_.inputs[leaf.value->input].root == FlowInput::Root::Setting || pools_.isPinned(leaf.value->input))
        changes.try_emplace(classOf(leaf.value->input), *leaf.value, *leaf.value);
    }
    for (const InstanceRow& row : solved.rows) {
      const auto old = std::ranges::find(base_.rows, row.table, &InstanceRow::table);
      for (const auto& [column, cell] : row.cells) {
        if (old != base_.rows.end() && cell.isLiteral() && matters(cell, inputs))
          changes.try_emplace(classOf(cell.input), old->cells.at(column), cell);
      }
    }
    for (const ValueRef leaf : leavesOf(test)) {
      const auto change = changes.find(classOf(leaf.value->input));
      if (change != changes.end() && leaf.value->isFilled() && leaf.value->holdsSameAs(change->second.first))
        leaf.value->take(change->second.second);
    }
    return test;
  }

  std::optional<TestCase> lifted(TestCase alone, const Inputs& inputs, Joining joining) {
    const Tuple arguments = alone.parameterValues();
    alone.parameters = base_.parameters;
    const std::optional<TestCase> solved = labelled(alone, flow_, base_);
    if (!solved) return {};
    // Rows that stay beside the solver's keep their own values, so that the two differ in more than their keys.
    const TestCase base = baseFollowing(joining == Joining::Beside ? TestCase() : *solved, arguments, inputs);
    TestCase test = base;
    test.grounding.descending = solved->grounding.descending;
    test.grounding.reversed = solved->grounding.reversed;
    test.grounding.overrulesTriggers = base.grounding.overrulesTriggers || solved->grounding.overrulesTriggers;
    std::erase_if(test.rows, [&](const InstanceRow& row) {
      if (joining == Joining::Beside)
        return std::ranges::any_of(solved->rows, [&](const InstanceRow& other) { return shareKey(row, other); });
      return contains(inputs.tables, row.table) || std::ranges::count(solved->rows, row.table, &InstanceRow::table) > 0;
    });
    for (InstanceRow row : solved->rows) {
      const auto old = std::ranges::find(base.rows, row.table, &InstanceRow::table);
      for (auto& [column, cell] : row.cells) {
        const FlowInput& input = flow_.inputs[cell.input];
        if (joining != Joining::Replacing && old != base.rows.end() && input.isUsed && !matters(cell, inputs) &&
            !isInUniqueKey(input) && !isReadNowhereElse(cell.input))
          cell = old->cells.at(column);
      }
      test.rows.push_back(std::move(row));
    }
    for (size_t i = 0; i < sources_.size(); ++i) {
      for (const int source : sources_[i]) {
        const std::vector<ValueRef> places = valuesOf(test, source);
        if (!places.empty() && !pools_.isPinned(source))
          corpus_.editor.rows.set(test, places[0], Entry::of(arguments[i]));
      }
    }
    corpus_.editor.rows.restoreKeys(test);
    return test;
  }

  bool isReadNowhereElse(int input) const {
    const Site& site = program_.sites[inner_.site];
    return std::ranges::none_of(flow_.readings, [&](const auto& ofCode) {
      return std::ranges::any_of(ofCode.second, [&](const auto& reading) {
        return reading.second == input &&
               (ofCode.first != site.code || reading.first < site.span.begin || reading.first >= site.span.end);
      });
    });
  }

  /// Leaves it loaded.
  std::optional<Sample> run(const Confirmed& found, const Inputs& inputs, Joining joining) {
    const std::optional<TestCase> test = lifted(found.test(), inputs, joining);
    std::optional<Sample> sample = test && tried_.insert(hashOf(*test)).second ? corpus_.tryOnce(*test) : std::nullopt;
    const bool getsThere = sample && engine_.executor.tracer().reached(sample->run.trace, inner_.site);
    return getsThere && engine_.executor.expected() ? sample : std::nullopt;
  }

  /// For a statement whose outcome the code makes something else of.
  void offerIfItShows(const Sample& sample, const Confirmed& found, const Engine& alone) {
    Proposal proposal{.goals = goalsMetInCode(found, alone), .kind = found.goal.kind};
    const Offer offer = proposal.goals.empty() ? Offer::ForGoals : Offer::Lifted;
    engine_.breeder().offer(sample, offer, std::move(proposal));
  }

  std::string placed(const std::string& purpose) const {
    return fmt::format("{}{}{}", inner_.withVariables(purpose), code_.isStatement() ? kInSequence : kInRoutine,
                       code_.isStatement() ? oneLine(program_.test.all[step_].name) : code_.title());
  }

  /// Puts the mutants that the case kills in the statement alone into the code, and lists those that it kills there.
  std::vector<size_t> goalsMetInCode(const Confirmed& found, const Engine& alone) {
    const Query& query = *alone.subject.query();
    Executor& executor = engine_.executor;
    std::optional<bool> isReprintTrue;
    std::vector<size_t> met;
    size_t tried = 0;
    for (const size_t number : found.meets) {
      if (lifted_.contains(number) || ++tried > kMostMutantsTried) continue;
      const Goal& goal = alone.ledger.goals[number].goal;
      const Mutant& original = *goal.mutant;
      if (original.sql.empty() && !isReprintTrue)
        isReprintTrue = query.writes.empty() &&
                        executor.tryMutant(inner_.replacedByReprint(query, query.root)) == Executor::Effect::Survived;
      if (original.sql.empty() && !*isReprintTrue) continue;
      Mutant mutant =
          original.sql.empty() ? inner_.replacedByReprint(query, original.root()) : inner_.replacedBy(original.sql);
      std::tie(mutant.goal, mutant.purpose) = std::pair(goal.kind, placed(goal.purpose));
      if (executor.tryMutant(mutant, /*onlyValues=*/true) != Executor::Effect::Killed) continue;
      if (const std::optional<size_t> listed = engine_.ledger.list(std::move(mutant))) met.push_back(*listed);
      lifted_.insert(number);
    }

    return met;
  }

  void liftAll(Engine& alone) {
    const Inputs& inputs = alone.subject.inputs();
    const bool isWrite = !inner_.query.writes.empty();
    // Whether the statement's outcome is part of the test's. A first case that shows something decides.
    std::optional<bool> isTransparent;
    if (std::ranges::any_of(sources_, [](const std::set<int>& own) { return own.empty(); })) isTransparent = false;
    std::vector<const Confirmed*> hiddenMisses;
    for (Confirmed& found : alone.ledger.confirmed) {
      if (found.isRedundant) continue;
      std::optional<Sample> sample = run(found, inputs, Joining::Inheriting);
      if (!sample) sample = run(found, inputs, Joining::Replacing);
      if (!sample) continue;
      const Outcome& own = found.verdict.outcome;
      const Outcome whole = *engine_.executor.expected();
      const bool isEarlierStep = code_.isStatement() && step_ < std::ssize(whole.earlierSteps);
      const bool shows = showsAsItIs(own, whole, isEarlierStep ? whole.earlierSteps[step_] : whole, isWrite);
      if (!isTransparent) isTransparent = shows && (isWrite ? !own.changes.empty() : !own.rows.empty());
      if (*isTransparent && shows && engine_.ledger.isWanted(found.goal)) {
        Strings purposes = mapped(fixtureOf(alone, found).purposes,
                                  [&](const std::string& text) { return inner_.withVariables(text); });
        purposes[0] = placed(found.goal.purpose);
        engine_.breeder().offer(*sample, Offer::Lifted, {.purposes = purposes, .kind = found.goal.kind});
        continue;
      }
      offerIfItShows(*sample, found, alone);
      if (found.goal.kind == GoalKind::Miss) hiddenMisses.push_back(&found);
    }
    // The lifted cases may have got further than the first base did.
    chooseBase();
    for (const Confirmed* miss : hiddenMisses) {
      if (const std::optional<Sample> sample = run(*miss, inputs, Joining::Beside))
        offerIfItShows(*sample, *miss, alone);
    }
    if (isTransparent == true) passOnBoundaries(alone);
  }

  /// What the statement's own engine has tried, that of the test need not.
  void passOnBoundaries(const Engine& alone) {
    BoundaryProgress& progress = engine_.ledger.boundaries;
    for (const auto& [origin, value] : alone.ledger.boundaries.tried) {
      if (origin.table != Origin::kParameter) progress.tried.emplace(origin, value);
      for (const int source : origin.table == Origin::kParameter ? sources_[origin.column] : std::set<int>{})
        progress.tried.emplace(originOf(source, flow_), value);
    }
    progress.cloned.insert(alone.subject.inputs().tables.begin(), alone.subject.inputs().tables.end());
    progress.isDone = std::ranges::all_of(program_.sites, [&](const Site& site) {
      return site.stepSite == inner_.site || (site.code == 0 && !program_.test.isSequence());
    });
  }

  const InnerStatement& inner_;
  Engine& engine_;
  const Program& program_;
  const Flow& flow_;
  const Pools& pools_;
  Corpus& corpus_;
  const Code& code_;
  int step_;
  std::vector<std::set<int>> sources_;  ///< By variable: the inputs whose value it may have.
  TestCase base_;                       ///< The best case that gets to the statement.
  std::set<uint64_t> tried_;            ///< The lifted cases, by their hashes.
  std::set<size_t> lifted_;             ///< The statement's own goals that a lifted case meets.
};

}  // namespace

void solveAndLift(const InnerStatement& inner, Engine& engine) {
  try {
    Lifter(inner, engine).solve();
  } catch (const QueryError&) {
    return;  // It can't run outside its code, as when it reads a table that the code creates.
  }
}

bool isLiftedPurpose(const std::string& purpose) {
  return mentions(purpose, kInRoutine) || mentions(purpose, kInSequence);
}

}  // namespace rowcover::routine
