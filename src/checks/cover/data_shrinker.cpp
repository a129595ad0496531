#include "checks/cover/data_shrinker.h"

#include "base/error.h"
#include "base/quote.h"
#include "base/rows.h"
#include "sql/print.h"

namespace rowcover {
namespace {

/// More than the rows that fit in a page.
constexpr int64_t kPositionsInPage = 2048;
/// Each needed row takes about forty, and the later ones are quick.
constexpr int kMostTests = 3000;
constexpr size_t kMostRows = 1000;

std::string tidOf(int64_t position) {
  return fmt::format("'({},{})'", position / kPositionsInPage, position % kPositionsInPage);
}

std::string listOf(const Table& table, const std::vector<int>& columns) {
  return joinMapped(columns, ", ", [&](int column) { return table.columns[column].sql; });
}

}  // namespace

DataShrinker::DataShrinker(const Query& first, const Query& second, Tuple parameters, const BindContext& context)
    : queries_{&first, &second},
      parameters_(std::move(parameters)),
      schema_(context.schema),
      database_(context.oracle.database()),
      now_(database_.run("SELECT now()").rows[0][0]),
      testsLeft_(kMostTests) {
  for (const Query* query : queries_) {
    walk(query->root, [&](const PlanPtr& plan) {
      if (plan->op != Plan::Op::Scan || plan->table->isView()) return;
      const std::string pages = fmt::format(
          "SELECT max(pg_relation_size(relid)) / current_setting('block_size')::bigint FROM (SELECT relid FROM "
          "pg_partition_tree({0}) UNION SELECT {0}::regclass) t",
          quoteLiteral(plan->table->sql));
      parts_[plan->table->id] = {
          {{0, (std::stoll(database_.run(pages).rows[0][0].value_or("0")) + 1) * kPositionsInPage}}, "false"};
    });
  }
}

std::string DataShrinker::conditionOf(int table) const {
  const Part& part = parts_.at(table);
  Strings ways = mapped(part.stretches, [](Stretch own) {
    return fmt::format("(ctid >= {} AND ctid < {})", tidOf(own.first), tidOf(own.second));
  });
  if (part.required != "false" || ways.empty()) ways.push_back(part.required);
  return join(ways, " OR ");
}

std::string DataShrinker::digestOf(const Query& query) {
  std::map<int, Table> narrowed;
  const PlanPtr root = rewrite(query.root,
                               [&](const PlanPtr& plan) -> PlanPtr {
                                 if (plan->op != Plan::Op::Scan || !parts_.contains(plan->table->id)) return nullptr;
                                 Table& table = narrowed[plan->table->id] = *plan->table;
                                 table.sql = fmt::format("(SELECT *, ctid, tableoid FROM {} WHERE {})",
                                                         plan->table->sql, conditionOf(table.id));
                                 Plan scan = *plan;
                                 std::tie(scan.table, scan.only) = std::pair(&table, false);
                                 return make(std::move(scan));
                               },
                               {});
  try {
    const std::string sql = printQuery({.root = root, .outputs = query.outputs}, {parameters_, now_, 1});
    return describe(
        database_.run("SELECT count(*), sum(hashtextextended(result::text, 0)) FROM (" + sql + ") result").rows[0]);
  } catch (const SqlError& error) {
    if (error.isAboutLimit()) throw;
    return error.state;
  }
}

bool DataShrinker::differ() { return --testsLeft_ >= 0 && digestOf(*queries_[0]) != digestOf(*queries_[1]); }

// The queries differ before and after each step, so it needn't hold that more rows keep a difference.
void DataShrinker::halve(int table) {
  std::vector<Stretch>& stretches = parts_.at(table).stretches;
  const auto tryWith = [&](std::vector<Stretch> others) {
    std::swap(stretches, others);
    if (differ()) return true;
    std::swap(stretches, others);
    return false;
  };
  if (tryWith({})) return;
  while (testsLeft_ > 0) {
    const auto longest = std::ranges::max_element(stretches, {}, [](Stretch own) { return own.second - own.first; });
    const auto [from, to] = *longest;
    if (to - from <= 1) break;
    std::vector<Stretch> others = stretches;
    others.erase(others.begin() + (longest - stretches.begin()));
    const auto with = [&](std::initializer_list<Stretch> more) {
      std::vector<Stretch> all = others;
      append(all, more);
      return all;
    };
    const int64_t middle = (from + to) / 2;
    if (!tryWith(with({{from, middle}})) && !tryWith(with({{middle, to}})))
      stretches = with({{from, middle}, {middle, to}});
  }
  for (size_t i = stretches.size(); i-- > 0;) {
    std::vector<Stretch> others = stretches;
    others.erase(others.begin() + static_cast<int>(i));
    tryWith(others);
  }
}

std::string DataShrinker::parentsIn(int table, const std::set<int>& children) {
  Strings ways;
  for (const int id : children) {
    const Table& child = schema_.tables[id];
    for (const ForeignKey& key : child.foreignKeys) {
      if (key.parent != table) continue;
      const Tuples keys =
          database_
              .run(fmt::format(
                  "SELECT DISTINCT {0} FROM {1} WHERE ({2}) AND ROW({0}) IS NOT NULL ORDER BY {0} LIMIT {3}",
                  listOf(child, key.columns), child.sql, conditionOf(id), kMostRows + 1))
              .rows;
      const std::string values =
          joinMapped(keys, ", ", [](const Tuple& row) { return "(" + joinMapped(row, ", ", quoteNullable) + ")"; });
      if (!keys.empty())
        ways.push_back(fmt::format("({}) IN ({})", listOf(schema_.tables[table], key.parentColumns), values));
    }
  }
  return ways.empty() ? "false" : join(ways, " OR ");
}

// Children go first, so that each parent's table can keep what they refer to.
void DataShrinker::shrink() {
  std::set<int> done;
  while (done.size() < parts_.size()) {
    const auto childrenLeft = [&](const auto& entry) {
      const auto refers = [&](const auto& other) {
        return !done.contains(other.first) && other.first != entry.first &&
               std::ranges::count(schema_.tables[other.first].foreignKeys, entry.first, &ForeignKey::parent) > 0;
      };
      return done.contains(entry.first) ? std::ssize(parts_) + 1 : std::ranges::count_if(parts_, refers);
    };
    const int table = std::ranges::min_element(parts_, {}, childrenLeft)->first;
    parts_.at(table).required = parentsIn(table, done);
    halve(table);
    done.insert(table);
  }
}

std::optional<std::vector<InstanceRow>> DataShrinker::rows() {
  constexpr int kLongestChain = 50;
  bool hasGrown = true;
  for (int round = 0; std::exchange(hasGrown, false) && round < kLongestChain; ++round) {
    std::set<int> tables;
    for (const auto& [id, part] : parts_) tables.insert(id);
    for (const int id : tables) {
      for (const ForeignKey& key : schema_.tables[id].foreignKeys) {
        const std::string required = parentsIn(key.parent, tables);
        hasGrown = std::exchange(parts_[key.parent].required, required) != required || hasGrown;
      }
    }
  }
  std::vector<InstanceRow> rows;
  for (const auto& [id, part] : parts_) {
    const Table& table = schema_.tables[id];
    for (const Tuple& values : database_
                                   .run(fmt::format("SELECT * FROM {} WHERE {} ORDER BY ctid LIMIT {}", table.sql,
                                                    conditionOf(id), kMostRows + 1))
                                   .rows) {
      InstanceRow& row = rows.emplace_back(InstanceRow{&table});
      for (int column = 0; column < std::ssize(values); ++column) row.cells[column] = {.example = values[column]};
    }
  }
  return rows.size() > kMostRows ? std::nullopt : std::optional(rows);
}

}  // namespace rowcover
