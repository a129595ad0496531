#include "execution/repeat.h"

#include "base/error.h"
#include "base/quote.h"
#include "execution/settle.h"

namespace rowcover {
namespace {

bool mayVary(const Reach& reach, const Reach& own, const Schema& schema) {
  const auto isUnsteady = [&](const std::string& word) {
    return schema.volatiles.contains(word) || schema.changeable.contains(word) || word.starts_with("txid_") ||
           word.starts_with("pg_");
  };
  const auto hasVaryingRows = [&](int id) {
    const Table& table = schema.tables[id];
    return table.hasTriggers || std::ranges::any_of(table.columns, &Column::seededVaries);
  };
  return own.mayWrite() || own.surroundings.any() || std::ranges::any_of(own.words, isUnsteady) ||
         std::ranges::any_of(reach.tables, hasVaryingRows);
}

/// A write mostly meets the clock in a default, a trigger or a plain assignment, which only stamps a row. But a
/// trigger, a check or RETURNING may take that stamp apart.
bool mayComputeWithClock(const std::string& sql, const Reach& own) {
  if (!own.mayWrite()) return own.surroundings.clock;
  return std::ranges::any_of(statementsIn(sql), computesWithClock) ||
         (own.surroundings.clock && own.mentionsAny({"extract", "date_part", "date_trunc", "date_bin", "to_char"}));
}

constexpr size_t kRunsWithChance = 12;  // A toss of a coin passes for steady once in 4,000 times.

/// Whether a document with varying parts lists several things, whose order may follow a random key.
bool mayBeShuffled(const Outcome& outcome) {
  return std::ranges::any_of(outcome.rows, [&](const Tuple& row) {
    return std::ranges::any_of(outcome.unstable, [&](int column) {
      return regexOfTemplate(row[column]) && (mentions(*row[column], "}, ") || mentions(*row[column], "},{"));
    });
  });
}

}  // namespace

Repeater::Repeater(Database& secondLoad, const Schema& schema, const Steps& steps)
    : database_(secondLoad),
      schema_(schema),
      role_(steps.openingRole()),
      reach_(reachWithFixture(steps.sql, schema)),
      readers_(secondLoad),
      observer_(secondLoad, schema, steps, Observer::Clock::Settable),
      computesWithClock_(mayComputeWithClock(steps.sql, observer_.reach())),
      isNeeded_(mayVary(reach_, observer_.reach(), schema)) {
  observer_.trustReach(readers_);
}

std::string Repeater::startOf(size_t run) const {
  // Far from the ids that fixtures use, and within a smallint.
  constexpr int64_t kStepsBetweenRuns = 1000;
  std::string sql = fmt::format("SELECT setseed(0.{})", run + 1);
  // Two sequences in step would make their columns seem equal.
  int64_t stride = kStepsBetweenRuns;
  for (const Sequence& sequence : schema_.sequences) {
    if (!reach_.uses(sequence)) continue;
    const Wide room = (Wide{sequence.last} - sequence.next) / sequence.increment;
    const Wide steps = std::min<Wide>(static_cast<Wide>(run) * stride++, room / 2);
    sql +=
        fmt::format(", setval({}, {}, false)", quoteLiteral(sequence.sql), sequence.next + steps * sequence.increment);
  }
  if (run == 0) return sql + ";\n";
  // Any role will do that exists on every server.
  return fmt::format("{}; SET LOCAL {} = {}; SET LOCAL {} = 'pg_monitor';\n", sql, kClockSetting,
                     quoteNullable(kClocks[(run - 1) % kClocks.size()]), quoteIdentifier(kUserSetting));
}

size_t Repeater::runsFor(const std::string& script) const {
  constexpr size_t kRunsWithStamps = 3;
  if (reach_.mentionsAny({"random", "random_normal"})) return kRunsWithChance;
  if (computesWithClock_) return kClocks.size();
  return reach_.surroundings.clock || surroundingsOf(script).clock ? kRunsWithStamps : 1;
}

std::variant<Outcome, std::string> Repeater::settle(const Outcome& first, const std::string& script,
                                                    const Tuple& parameters) {
  if (!isNeeded_) return first;
  const std::string movable = withSettableSurroundings(script);
  std::vector<Outcome> runs{first};
  std::optional<Outcome> common;
  std::optional<Trial> trial;
  try {
    for (size_t count = runsFor(script); runs.size() <= count;) {
      Trial& loaded = Trial::replace(trial, database_, startOf(runs.size()) + movable, role_);
      runs.push_back(observer_.observe(loaded, parameters));
      if (runs.size() <= count && runs.back().rows.size() == first.rows.size()) continue;
      common = commonOutcome(runs);
      if (!common) break;
      if (mayBeShuffled(*common)) count = kRunsWithChance;
    }
  } catch (const SqlError& error) {
    return fmt::format("on another day or another load of the schema, {}", error.what());
  }
  if (!common) return computesWithClock_ ? "the result depends on the day" : "the result changes from run to run";
  return *common;
}

}  // namespace rowcover
