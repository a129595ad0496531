#include "engine/editing/cloned_rows.h"

#include "base/calendar.h"
#include "engine/editing/clones.h"
#include "model/values/boundary_values.h"

namespace rowcover {
namespace {

/// Each is tried in two or three runs.
constexpr size_t kMostTablesTried = 8;
/// More would multiply into a result that nobody can read.
constexpr size_t kMostTablesCrowded = 2;
/// The ranks of a column's values in four rows. The first puts neither extreme in the first or the last row, and the
/// second puts neither where the first has them.
constexpr std::array<std::array<size_t, 4>, 2> kRanks{{{1, 3, 0, 2}, {3, 1, 2, 0}}};

/// The first row of each table that is read, children before their parents.
std::vector<size_t> rowsToClone(const TestCase& base, const Inputs& inputs) {
  std::vector<size_t> rows;
  for (const Table* table : inputs.tables) {
    if (const std::optional<size_t> row = firstRowOf(table->id, base)) rows.push_back(*row);
  }
  std::ranges::stable_partition(rows, [&](size_t row) { return familyOf(row, base, inputs.links).size() == 1; });
  rows.resize(std::min(rows.size(), kMostTablesTried));
  return rows;
}

/// Four values for the column, the lowest first. Empty if it decides whether its row is found.
std::vector<Entry> ascendingValuesFor(const Input& input, const Datum& own, const Subject& subject) {
  if (!own || input.isFixed || input.isKey || input.origin.part >= 0 || (input.isTested && !input.type.isInstant()))
    return {};
  std::vector<Entry> values = subject.pools().ordinary(
      subject.flow().columnInput(subject.schema().tables[input.origin.table], input.origin.column));
  // Times stay close together, so that most are on the same side of what they are compared with.
  if (input.isTested)
    values = mapped(std::vector{0, -1, -2, -3}, [&](int days) {
      return Entry::of(formatDate(parseInstant(*own).value_or(0) + days * kSecondsInDay));
    });
  if (values.size() < kRanks[0].size()) return {};
  values.resize(kRanks[0].size());
  std::ranges::sort(values, {}, [](const Entry& value) {
    return std::pair(Rational::parse(value.text()).value_or(0), value.text());
  });
  return values;
}

/// Gives the free columns of `rows` the ranks of kRanks in turn. Times come first, as they are the likeliest sort key.
bool crossValues(TestCase& test, const std::vector<size_t>& rows, const Inputs& inputs, const Subject& subject) {
  size_t turn = 0;
  for (const bool takesInstants : {true, false}) {
    for (const Input& input : inputs.all) {
      if (input.origin.table != test.rows[rows[0]].table->id || input.type.isInstant() != takesInstants) continue;
      const std::vector<Entry> values = ascendingValuesFor(input, valueAt(test, {input.origin, rows[0]}), subject);
      if (values.empty()) continue;
      const auto& ranks = kRanks.at(turn++ % kRanks.size());
      for (size_t i = 0; i < rows.size(); ++i) test.rows[rows[i]].cells[input.origin.column].take(values[ranks.at(i)]);
    }
  }
  return turn > 0;
}

/// Gives each value within an element of a list another one.
void renew(Entry& element, const routine::Pools& pools) {
  const std::vector<Entry>& values = pools.ordinary(element.input);
  const auto other = std::ranges::find_if(values, [&](const Entry& value) { return !value.holdsSameAs(element); });
  if (!element.hasParts && other != values.end()) element.take(*other);
  for (Entry& part : element.parts) renew(part, pools);
}

bool isPlainlyShown(const Input& input) { return input.isShown && input.isPassive() && !input.isFixed && !input.isKey; }

/// The test case with the lower or the higher contrast at the place.
TestCase withContrast(TestCase test, const Input& input, Place place, bool isHigher, const Schema& schema) {
  const Strings others = contrastsTo(input, valueAt(test, place).value_or(""), schema);
  if (!others.empty()) test = withValue(test, place, isHigher ? others.back() : others.front());
  return test;
}

}  // namespace

std::optional<Outcome> steadyOutcome(const TestCase& test, Executor& executor) {
  const std::optional<Outcome> outcome = executor.outcomeOn(test);
  return outcome && !outcome->error && !isUnsteady(executor, test) ? executor.expected() : std::nullopt;
}

std::optional<TestCase> withSecondGroup(TestCase test, const Input& key, const Inputs& inputs, const Schema& schema) {
  CInstance& instance = test;
  const size_t firstAdded = instance.rows.size();
  std::optional<size_t> row = rowWithKey(key.origin, instance, inputs);
  if (!row) row = firstRowOf(key.origin.table, instance);
  if (!row) return {};
  addClone(instance, *row, schema, inputs.links);
  for (const Input& input : inputs.all) {
    const bool varies = &input == &key || (input.isComputed && !input.isTested && input.type.isNumber());
    for (const Place place :
         varies && !input.isFixed && !input.isParameter() ? placesOf(input.origin, instance) : std::vector<Place>{}) {
      if (place.row >= firstAdded) test = withContrast(test, input, place, true, schema);
    }
  }
  return test;
}

Stages withClones(const TestCase& base, const Inputs& inputs, Executor& executor) {
  const Schema& schema = executor.subject.schema();
  constexpr size_t kMostTables = 4;  // More would multiply into a result that nobody can read.
  const auto isParent = [&](const Table* table) {
    return std::ranges::any_of(inputs.links, [&](const Link& link) {
      return link.parent == table->id && link.child != link.parent &&
             contains(inputs.tables, &schema.tables[link.child]);
    });
  };
  std::vector<const Table*> tables = inputs.tables;
  std::ranges::stable_partition(tables, std::not_fn(isParent));
  Stages found;
  TestCase test = base;
  const auto key =
      std::ranges::find_if(inputs.all, [](const Input& input) { return input.isGrouped && !input.isParameter(); });
  if (key == inputs.all.end() && inputs.scans < 2) return {};
  const std::optional<TestCase> grouped =
      key == inputs.all.end() ? std::nullopt : withSecondGroup(base, *key, inputs, schema);
  const bool hasGroups = grouped && steadyOutcome(*grouped, executor);
  if (hasGroups) test = *grouped;
  Strings cloned;
  for (const Table* table : tables) {
    const std::optional<size_t> row = firstRowOf(table->id, base);
    if (!row || cloned.size() == kMostTables) continue;
    TestCase larger = test;
    const size_t clones = cloned.size() % 2 == 1 && !isParent(table) ? 2 : 1;
    for (size_t i = 0; i < clones; ++i) addClone(larger, *row, schema, inputs.links, {.withDescendants = false});
    if (!steadyOutcome(larger, executor)) continue;
    cloned.push_back(table->name);
    test = std::move(larger);
    found.push_back(
        {test, {"guards against rows that are multiplied or merged, with cloned rows in " + join(cloned, ", ")}});
    if (hasGroups)
      found.back().purposes.emplace_back("guards against an average of averages, with groups of unequal size");
  }
  return found;
}

Stages withLosers(const TestCase& base, const Inputs& inputs, Executor& executor) {
  const Schema& schema = executor.subject.schema();
  const auto key = std::ranges::find_if(inputs.all, [&](const Input& input) {
    const auto isShownBeside = [&](const Input& other) {
      return other.origin.table == input.origin.table && isPlainlyShown(other);
    };
    return input.isSorted && !input.isTested && !input.isParameter() && (!input.isFixed || input.isKey) &&
           std::ranges::any_of(inputs.all, isShownBeside);
  });
  const std::optional<size_t> row =
      inputs.picksRows && key != inputs.all.end() ? firstRowOf(key->origin.table, base) : std::nullopt;
  if (!row) return {};
  const std::optional<Outcome> own = executor.outcomeOn(base);
  for (const bool losesIfHigher : {false, true}) {
    TestCase test = base;
    for (const bool showsHigher : {false, true}) {
      const size_t clone = addClone(test, *row, schema, inputs.links, {.hasLowerKey = !losesIfHigher});
      for (const Input& input : inputs.all) {
        const bool orders = input.isSorted && !input.isTested && !input.isFixed && !input.isKey;
        if (input.origin.table == key->origin.table && (orders || isPlainlyShown(input)))
          test = withContrast(test, input, {input.origin, clone}, orders ? losesIfHigher : showsHigher, schema);
      }
    }
    if (const std::optional<Outcome> outcome = steadyOutcome(test, executor); outcome && !differ(own, outcome))
      return {{test,
               {"guards against a value from another row than the first, with larger and smaller ones in the rows that "
                "follow"}}};
  }
  return {};
}

Stages withChain(const TestCase& base, const Inputs& inputs, Executor& executor) {
  const Schema& schema = executor.subject.schema();
  const std::optional<Outcome> own = executor.outcomeOn(base);
  for (const Link& link : inputs.links) {
    const std::optional<size_t> start = link.child == link.parent ? firstRowOf(link.child, base) : std::nullopt;
    for (const bool descends : start ? std::vector{true, false} : std::vector<bool>{}) {
      TestCase test = base;
      size_t last = start.value_or(0);
      for (int level = 0; level < 2; ++level) {
        const size_t next = addClone(test, last, schema, inputs.links, {.withDescendants = false});
        std::vector<InstanceRow>& rows = test.rows;
        pointAt(rows[next], link, descends ? rows[last] : InstanceRow{});
        if (!descends) pointAt(rows[last], link, rows[next]);
        last = next;
      }
      if (differ(own, steadyOutcome(test, executor)))
        return {
            {test,
             {"guards against a recursion that stops early, with three levels of " + schema.tables[link.child].name}}};
    }
  }
  return {};
}

Stages withNearMisses(const TestCase& base, const Inputs& inputs, Executor& executor) {
  const Schema& schema = executor.subject.schema();
  const std::optional<Outcome> passing = inputs.asksForRow ? executor.outcomeOn(base) : std::nullopt;
  for (const size_t row : passing ? rowsToClone(base, inputs) : std::vector<size_t>{}) {
    std::optional<Outcome> keptOut;
    TestCase test;
    size_t misses = 0;
    for (const Input& input : inputs.all) {
      if (input.origin.table != base.rows[row].table->id || !input.isTested || input.isFixed) continue;
      const Place place{input.origin, row};
      for (const std::string& value :
           input.labels.empty() ? contrastsTo(input, valueAt(base, place).value_or(""), schema) : input.labels) {
        const TestCase alone = withValue(base, place, value);
        const std::optional<Outcome> own = executor.isSpent() ? std::nullopt : executor.outcomeOn(alone);
        if (!differ(passing, own) || own->error || (keptOut && differ(keptOut, own))) continue;
        if (misses++ == 0) std::tie(test, keptOut) = std::tie(alone, own);
        if (misses > 1) addClones(test, 0, {{row, alone.rows[row]}}, schema, inputs.links, false);
        break;
      }
    }
    const std::optional<Outcome> together = misses > 1 ? steadyOutcome(test, executor) : std::nullopt;
    if (together && !differ(keptOut, together))
      return {{test,
               {"guards against conditions that different rows may meet, with rows of " + base.rows[row].table->name +
                " that each fail another"}}};
  }
  return {};
}

Stages withEqualRows(const TestCase& base, const Inputs& inputs, Executor& executor) {
  const Subject& subject = executor.subject;
  std::optional<Outcome> outcome = executor.outcomeOn(base);
  Stages stages;
  Strings names;
  const auto latest = [&] { return stages.empty() ? base : stages.back().test; };
  const auto adopts = [&](const TestCase& larger, const std::string& name) {
    std::optional<Outcome> own = executor.outcomeOn(larger);
    if (!own || own->error || !differ(outcome, own)) return false;
    outcome = std::move(own);
    names.push_back(name);
    stages.push_back(
        {larger,
         {"guards against merging equal rows or stopping at the first, with cloned rows in " + join(names, ", ")}});
    return true;
  };
  for (const size_t row : rowsToClone(base, inputs)) {
    if (names.size() == kMostTablesCrowded) break;
    TestCase larger = latest();
    // Two, as the statement may delete one.
    for (int clones = 0; clones < 2; ++clones) addClone(larger, row, subject.schema(), inputs.links);
    adopts(larger, base.rows[row].table->name);
  }
  for (size_t i = 0; i < base.parameters.size(); ++i) {
    const std::vector<Entry>& elements = base.parameters[i].parts;
    if (elements.empty() || subject.flow().inputs[elements[0].input].name != "[]") continue;
    for (const bool repeats : {true, false}) {
      TestCase larger = latest();
      std::vector<Entry>& longer = larger.parameters[i].parts;
      longer.insert(longer.end(), repeats ? 2 : 1, elements[0]);
      renew(longer.back(), subject.pools());
      if (adopts(larger, fmt::format("${}", i + 1))) break;
    }
  }
  return stages;
}

Stages withCrossedRows(const TestCase& base, const Inputs& inputs, Executor& executor) {
  const Subject& subject = executor.subject;
  Stages stages;
  Strings names;
  for (const size_t row : rowsToClone(base, inputs)) {
    TestCase larger = stages.empty() ? base : stages.back().test;
    TestCase alone = larger;
    if (names.size() == kMostTablesCrowded || !crossValues(alone, {row}, inputs, subject)) continue;
    std::vector<size_t> four{row};
    while (four.size() < kRanks[0].size()) four.push_back(addClone(larger, row, subject.schema(), inputs.links));
    crossValues(larger, four, inputs, subject);
    if (!differ(executor.outcomeOn(alone), steadyOutcome(larger, executor))) continue;
    names.push_back(base.rows[row].table->name);
    stages.push_back(
        {larger,
         {"guards against taking the wrong one of several rows, with columns that order them differently in " +
          join(names, ", ")}});
  }
  return stages;
}

}  // namespace rowcover
