#include "engine/breeding/corpus.h"

#include <fmt/ranges.h>
#include <bit>
#include <ranges>

#include "base/calendar.h"
#include "engine/breeding/tuning.h"

namespace rowcover::routine {
namespace {

/// Each table with a check over several columns may take a few.
constexpr int kMendsOfFirstCase = 120;
/// A changed test case that breaks a constraint mostly needs one more change.
constexpr int kMendsOfLaterCase = 2;
/// Beyond this, only a test case with a new branch id is kept.
constexpr size_t kMostSamples = 250;
/// A test case that was run before costs nothing, so another is made.
constexpr int kDrawsForNewCase = 6;

/// Of two test cases that do about as much, the smaller scores higher.
constexpr int kCostOfRow = 2;

/// The number of values and parts of documents, which unlike their length doesn't change with the clock.
size_t richnessOf(const Tuples& rows) {
  size_t count = 0;
  for (const Tuple& row : rows) {
    for (const Datum& cell : row)
      count +=
          cell && cell != "f" && cell != "[]" && cell != "{}" && cell != "0" ? 1 + std::ranges::count(*cell, ',') : 0;
  }
  return count;
}

int scoreOf(const TestCase& test, const Observation& run, const Program& program) {
  constexpr int kForSuccess = 60;
  constexpr int kForStep = 6;
  int score = run.outcome.error ? 0
                                : kForSuccess + 4 * std::bit_width(richnessOf(run.outcome.rows)) +
                                      5 * static_cast<int>(run.outcome.changes.size());
  for (const int branchId : run.trace.branchIds)
    score += !program.sites[leafOf(branchId)].condition ? kForStep : outcomeOf(branchId) == Truth::True ? 1 : 0;
  return score - kCostOfRow * static_cast<int>(test.rows.size());
}

uint64_t signatureOf(const Observation& run) {
  std::string text = fmt::format("{} {} {} {}", run.trace.branchIds, run.trace.ties, run.outcome.sqlstate(),
                                 std::bit_width(richnessOf(run.outcome.rows)));
  for (const TableChange& change : run.outcome.changes)
    text += fmt::format("{} {} {}", change.table, std::min<size_t>(change.removed.size(), 2),
                        std::min<size_t>(change.added.size(), 2));
  return stableHash(text);
}

void describe(const Entry& value, std::string& text) {
  text += fmt::format("{}{}{}{}(", value.kind == Entry::Kind::Absent, value.isFilled(),
                      value.hasParts ? "" : value.text(), value.clockOffset.numerator());
  for (const Entry& part : value.parts) describe(part, text);
  text += ')';
}

}  // namespace

uint64_t hashOf(const TestCase& test) {
  std::string text = fmt::format("{}{}", test.grounding.overrulesTriggers, test.grounding.setsFirst);
  for (const Entry& value : test.parameters) describe(value, text);
  for (const auto& [name, value] : test.settings) describe(value, text);
  for (const InstanceRow& row : test.rows) {
    text += row.table->sql + std::to_string(row.copies);
    for (const auto& [column, value] : row.cells) describe(value, text);
  }
  return stableHash(text);
}

bool isForbidden(const Outcome& outcome) { return outcome.sqlstate() == "42501"; }

void sortBestFirst(std::vector<const Sample*>& samples) {
  std::ranges::stable_sort(samples, std::greater(), [](const Sample* sample) {
    return std::pair(isAnswer(sample->run.outcome), sample->score);
  });
}

bool failsOnPurpose(const Observation& run, const Program& program) {
  if (!run.outcome.error) return false;
  const std::vector<int>& last = run.trace.lastSteps;
  return run.outcome.error->state.starts_with("P0") || isForbidden(run.outcome) ||
         (!last.empty() && program.stepOf(last[0]).kind == Step::Kind::Raise);
}

std::optional<Sample> Corpus::run(TestCase test) {
  std::optional<Observation> result = executor_.run(test);
  if (!result) return {};
  const int score = scoreOf(test, *result, subject_.program());
  Sample sample{std::move(test), std::move(*result), score};
  const size_t known = branchIds_.size();
  branchIds_.insert(sample.run.trace.branchIds.begin(), sample.run.trace.branchIds.end());
  if (signatures_.insert(signatureOf(sample.run)).second &&
      (samples.size() < kMostSamples || branchIds_.size() > known))
    samples.push_back(sample);
  return sample;
}

void Corpus::start() {
  executor_.startTracing();
  TestCase test = editor.rows.firstCase();
  TestCase next = test;
  std::optional<SqlError> refusal;
  for (int mends = 0; mends < kMendsOfFirstCase; ++mends) {
    try {
      hashes_.insert(hashOf(next));
      if (run(next)) return;
      break;
    } catch (const SqlError& error) {
      // Another complaint is progress. Now and then a second change is needed for the same.
      if (lastRefusal != error.what() || dice.chance(20)) test = next;
      lastRefusal = error.what();
      next = test;
      editor.mend(next, error);
    }
  }
  test.rows.clear();
  add(test);
}

std::optional<Sample> Corpus::add(TestCase test) {
  for (int mends = 0; mends <= kMendsOfLaterCase && hashes_.insert(hashOf(test)).second; ++mends) {
    try {
      return run(test);
    } catch (const SqlError& error) {
      // No value mends a trigger that names a missing table.
      if (error.state.starts_with("42")) executor_.work += tuning::kWorkForMutant;
      editor.mend(test, error);
    }
  }
  return {};
}

const Sample& Corpus::best() const {
  return *std::ranges::max_element(
      samples, {}, [](const Sample& sample) { return std::pair(isAnswer(sample.run.outcome), sample.score); });
}

std::vector<const Sample*> Corpus::samplesAt(int site) const {
  std::vector<const Sample*> found;
  for (const Sample& sample : samples) {
    if (!sample.run.outcome.error && executor_.tracer().reached(sample.run.trace, site)) found.push_back(&sample);
  }
  sortBestFirst(found);
  return found;
}

void Corpus::restart() {
  // The best ones get far, and the latest ones get deep into the code that came just before.
  constexpr size_t kKeptOfEach = 10;
  const std::deque<Sample> old = std::exchange(samples, {});
  std::vector<const Sample*> kept = mapped(old, [](const Sample& sample) { return &sample; });
  sortBestFirst(kept);
  kept.resize(std::min(kept.size(), kKeptOfEach));
  for (const Sample& sample : old | std::views::reverse | std::views::take(kKeptOfEach)) kept.push_back(&sample);
  if (!old.empty()) kept.insert(kept.begin(), &old.front());
  signatures_.clear();
  hashes_.clear();
  for (const Sample* sample : kept) add(sample->test);
}

std::optional<Sample> Corpus::tryOnce(TestCase test) {
  hashes_.insert(hashOf(test));
  try {
    return run(std::move(test));
  } catch (const SqlError&) {
    return {};
  }
}

std::optional<Sample> Corpus::adopt(const TestCase& test) {
  std::optional<TestCase> own = labelled(test, subject_.flow(), editor.rows.firstCase());
  return own ? add(std::move(*own)) : std::nullopt;
}

void Corpus::sweep() {
  constexpr size_t kMostCases = 100;
  TestCase base = best().test;
  const std::vector<int> inputs = mapped(leavesOf(base), [](ValueRef place) { return place.value->input; });
  size_t count = 0;
  for (size_t leaf = 0; leaf < inputs.size(); ++leaf) {
    if (!subject_.flow().inputs[inputs[leaf]].isUsed || subject_.pools().isPinned(inputs[leaf])) continue;
    for (const Entry& value : subject_.pools().special(inputs[leaf])) {
      if (++count > kMostCases) return;
      TestCase test = base;
      editor.rows.set(test, leavesOf(test)[leaf], value);
      editor.rows.restoreKeys(test);
      add(std::move(test));
    }
  }
}

void Corpus::addWithFewerRows(const TestCase& base) {
  for (int row = 0; row < std::ssize(base.rows); ++row) {
    TestCase test = base;
    editor.rows.remove(test, row);
    add(std::move(test));
  }
  // Several rows may each be enough to make it fail.
  for (TestCase rest = base; !rest.rows.empty() && !isAnswer(best().run.outcome);) {
    editor.rows.remove(rest, static_cast<int>(rest.rows.size()) - 1);
    add(rest);
  }
}

void Corpus::reachAnswer(const std::function<bool()>& mayGoOn) {
  const Sample* thinned = nullptr;
  for (int turn = 0; turn < tuning::kTriesForAnswer && !isAnswer(best().run.outcome) && mayGoOn(); ++turn) {
    // A taken key or a second row for a scalar subquery would pass on to all test cases that are bred from this one.
    if (best().run.outcome.error && &best() != thinned) {
      thinned = &best();
      addWithFewerRows(thinned->test);
      continue;
    }
    // The condition that is never true is the likeliest obstacle.
    std::vector<int> obstacles{0};
    for (int site = 0; site < std::ssize(subject_.program().sites); ++site) {
      if (hasReached(site) && !hasSeen(branchIdOf(site, Truth::True))) obstacles.push_back(site);
    }
    breed({dice.among(obstacles)});
  }
}

void Corpus::reachOut(std::map<int, int> tries, const std::function<bool()>& mayGoOn) {
  if (samples.empty()) return;
  reachAnswer(mayGoOn);
  const auto isUnreachedStep = [&](const auto& entry) {
    return !subject_.program().sites[leafOf(entry.first)].condition && !hasSeen(entry.first);
  };
  bool goesOn = true;
  for (int round = 0; std::exchange(goesOn, false); ++round) {
    if (round == tuning::kRoundsBeforeSweep && std::ranges::any_of(tries, isUnreachedStep)) sweep();
    for (auto& [branchId, left] : tries) {
      const Site& site = subject_.program().sites[leafOf(branchId)];
      if (hasSeen(branchId) || left <= 0 || (site.condition && !hasReached(site.stepSite))) continue;
      if (!mayGoOn()) return;
      --left;
      goesOn = true;
      breed({leafOf(branchId)});
    }
  }
}

bool Corpus::hasReached(int site) const {
  if (executor_.tracer().isTraced(site))
    return hasSeen(branchIdOf(site, Truth::True)) || hasSeen(branchIdOf(site, Truth::False)) ||
           hasSeen(branchIdOf(site, Truth::Null));
  return std::ranges::any_of(samples,
                             [&](const Sample& sample) { return executor_.tracer().reached(sample.run.trace, site); });
}

int Corpus::anchorOf(int site) {
  const Program& program = subject_.program();
  const int step = program.sites[site].stepSite;
  if (hasReached(site)) return site;
  if (hasReached(step)) return step;
  for (const Guard& guard : program.stepOf(site).guards | std::views::reverse) {
    const int own = program.siteOfStep(site, guard.step);
    if (hasReached(own) && dice.chance(80)) return own;
  }
  for (int earlier = step - 1; earlier >= 0 && program.sites[earlier].code == program.sites[site].code; --earlier) {
    const bool mayLeadThere = !program.stepOf(site).isInHandler || program.stepOf(earlier).kind == Step::Kind::Run;
    if (!program.sites[earlier].condition && mayLeadThere && hasReached(earlier) && dice.chance(60)) return earlier;
  }
  return -1;
}

const Sample& Corpus::parentFor(int anchor, const std::function<bool(const Sample&)>& isNear) {
  constexpr int kBonusForNearness = 25;
  std::vector<const Sample*> reaching;
  for (const Sample& sample : samples) {
    if (anchor < 0 || executor_.tracer().reached(sample.run.trace, anchor)) reaching.push_back(&sample);
  }
  if (reaching.empty()) return dice.among(samples);
  const auto merit = [&](const Sample* sample) { return sample->score + (isNear(*sample) ? kBonusForNearness : 0); };
  // The best of a handful, or of all.
  std::vector<const Sample*> drawn(dice.chance(30) ? 0 : 1 + dice.below(6));
  for (const Sample*& sample : drawn) sample = dice.among(reaching);
  return **std::ranges::max_element(drawn.empty() ? reaching : drawn, {}, merit);
}

std::vector<int> Corpus::inputsAt(int site) const {
  return subject_.flow().inputsWithin(subject_.program().sites[site].code, subject_.program().sites[site].span);
}

std::vector<int> Corpus::inputsToChange(const Aim& aim, int anchor, const Sample& parent) {
  const std::vector<int>& last = parent.run.trace.lastSteps;
  std::vector<int> inputs;
  if (parent.run.outcome.error && !failsOnPurpose(parent.run, subject_.program()) && dice.chance(70))
    inputs = inputsAt(last.empty() ? 0 : dice.chance(60) ? last[0] : dice.among(last));
  if (inputs.empty() && aim.focus.begin >= 0 && dice.chance(65))
    inputs = subject_.flow().inputsWithin(subject_.program().sites[aim.site].code, aim.focus);
  if (inputs.empty() && anchor >= 0 && dice.chance(60)) inputs = inputsAt(anchor);
  if (inputs.empty() && anchor >= 0 && dice.chance(65)) inputs = inputsAt(subject_.program().sites[anchor].stepSite);
  // A handler mostly waits for a constraint.
  if (subject_.program().stepOf(aim.site).isInHandler && anchor != aim.site && dice.chance(60)) {
    std::erase_if(inputs, [&](int id) {
      return subject_.flow().inputs[id].root != FlowInput::Root::Rows && !subject_.flow().inputs[id].isChecked;
    });
  }
  if (!inputs.empty()) return inputs;
  for (int id = 0; id < std::ssize(subject_.flow().inputs); ++id) {
    const FlowInput& input = subject_.flow().inputs[id];
    const bool isTelling = input.isTested || input.root == FlowInput::Root::Rows;
    if (input.isUsed || !input.isColumn()) inputs.insert(inputs.end(), isTelling && input.isUsed ? 4 : 1, id);
  }
  return inputs;
}

bool Corpus::followOperands(TestCase& test, int anchor, const Trace& trace) {
  const std::vector<int> inputs =
      trace.gaps.contains(anchor) && dice.chance(55) ? inputsAt(anchor) : std::vector<int>{};
  for (size_t i = 0; i < inputs.size(); ++i) {
    const int input = dice.among(inputs);
    if (editor.shift(test, input, dice.among(trace.gaps.at(anchor)))) return true;
  }
  if (!trace.operands.contains(anchor) || !dice.chance(hasSeen(branchIdOf(anchor, Truth::True)) ? 10 : 60))
    return false;
  const std::array<std::string, 2>& sides = trace.operands.at(anchor);
  const size_t first = dice.below(2);
  // The clock's value must not get into a fixture.
  if (subject_.program().reach.surroundings.clock && parseInstant(sides[0])) return false;
  return editor.replace(test, sides.at(first), sides.at(1 - first)) ||
         editor.replace(test, sides.at(1 - first), sides.at(first));
}

std::optional<Sample> Corpus::addNearMiss(int site, size_t rank) {
  const std::vector<const Sample*> reaching = samplesAt(site);
  std::vector<int> columns = inputsAt(site);
  std::erase_if(columns, [&](int input) { return !subject_.flow().inputs[input].isColumn(); });
  if (rank >= reaching.size() || columns.empty()) return {};
  const int input = dice.among(columns);
  const FlowInput& column = subject_.flow().inputs[input];
  if (subject_.pools().isLookup(*column.table)) return {};
  TestCase test = reaching[rank]->test;
  const int row = editor.rows.add(test, *column.table);
  for (const ValueRef leaf : leavesOf(test)) {
    if (leaf.row != row || isInUniqueKey(subject_.flow().inputs[leaf.value->input])) continue;
    for (const int partner : subject_.pools().kinship.classOf(leaf.value->input)) {
      const std::vector<ValueRef> places = valuesOf(test, partner);
      if (!places.empty() && places[0].row < 0 && places[0].value->isLiteral()) leaf.value->take(*places[0].value);
    }
  }
  const Entry other = editor.rows.fresh(test, input);
  test.rows[row].cells.at(column.position).take(other);
  editor.rows.restoreKeys(test);
  return add(std::move(test));
}

std::optional<Sample> Corpus::breed(const Aim& aim) {
  for (int draws = 0; draws < kDrawsForNewCase && !samples.empty(); ++draws) {
    const int anchor = anchorOf(aim.site);
    const Sample& parent = parentFor(anchor, aim.isNear);
    TestCase test = parent.test;
    bool wantsClone = aim.wantsClones && dice.chance(70);
    for (bool goesOn = !followOperands(test, anchor, parent.run.trace) || dice.chance(15); goesOn;
         goesOn = wantsClone || dice.chance(35 + 8 * draws)) {
      const std::vector<int> inputs = inputsToChange(aim, anchor, parent);
      if (inputs.empty()) return {};
      const int input = dice.among(inputs);
      if (!wantsClone || !editor.changeClone(test, input)) editor.change(test, input);
      // A half is exact, and only a third row gives a fraction that isn't.
      wantsClone = wantsClone && dice.chance(40);
    }
    if (!hashes_.contains(hashOf(test))) return add(std::move(test));
  }
  return {};
}

}  // namespace rowcover::routine
