#include "calculus/chase/instance.h"

#include <numeric>
#include <utility>

namespace rowcover::chase {

Symbol Vocabulary::constant(const Constant& value) {
  auto found = std::ranges::find_if(constants_, [&](const Constant& other) {
    return other.code == value.code && other.type.family() == value.type.family();
  });
  if (found == constants_.end()) found = constants_.insert(found, value);
  return -2 - static_cast<int>(found - constants_.begin());
}

int Vocabulary::variableOver(Origin column) const {
  const auto found = std::ranges::find_if(
      query_.variables, [&](const drc::Variable& variable) { return variable.columns.contains(column); });
  return found == query_.variables.end() ? -1 : static_cast<int>(found - query_.variables.begin());
}

size_t Instance::size() const {
  return std::ranges::count(facts_, false, &Fact::onlyForForeignKey) + conditions_.size();
}

Symbol Instance::resolve(Symbol symbol) const {
  while (symbol >= 0 && nulls_[symbol].alias != symbol) symbol = nulls_[symbol].alias;
  return symbol;
}

Symbols Instance::homeless() const {
  std::vector<bool> housed(nulls_.size());
  for (const Fact& fact : facts_) {
    for (const Symbol value : fact.values) {
      if (value >= 0) housed[value] = true;
    }
  }
  Symbols found;
  for (Symbol null = 0; null < nullCount(); ++null) {
    if (!housed[null] && nulls_[null].alias == null) found.push_back(null);
  }
  return found;
}

Symbols Instance::domainOf(int variable) const {
  const std::set<Origin>& columns = vocabulary_->variable(variable).columns;
  Symbols domain;
  for (const Fact& fact : facts_) {
    for (auto column = columns.lower_bound({fact.table, 0}); column != columns.end() && column->table == fact.table;
         ++column)
      addUnique(domain, fact.values[column->column]);
  }
  for (const Symbol null : homeless()) {
    if (columns.contains(*vocabulary_->variable(variableOf(null)).roots.begin())) domain.push_back(null);
  }
  return domain;
}

bool Instance::contains(int table, const Symbols& pattern) const {
  return std::ranges::any_of(facts_, [&](const Fact& fact) {
    return fact.table == table && std::ranges::equal(pattern, fact.values, [](Symbol wanted, Symbol value) {
             return wanted == kAny || wanted == value;
           });
  });
}

bool Instance::entailsLess(Symbol a, Symbol b) const {
  const auto constantsAscend = [&](Symbol low, Symbol high) {
    return low < kAny && high < kAny && vocabulary_->constantOf(low).code < vocabulary_->constantOf(high).code;
  };
  Symbols above{a};
  for (size_t i = 0; i < above.size(); ++i) {
    if (constantsAscend(above[i], b)) return true;
    for (const Condition& condition : conditions_) {
      if (condition.like != nullptr || (condition.left != above[i] && !constantsAscend(above[i], condition.left)))
        continue;
      if (condition.right == b) return true;
      addUnique(above, condition.right);
    }
  }
  return false;
}

// Nulls are ordered by where they stand, which a renaming doesn't change.
std::string Instance::canonicalForm(Symbol firstRenamed) const {
  std::vector<uint64_t> colors(nulls_.size());
  const auto colorOf = [&](Symbol symbol) {
    return symbol < firstRenamed ? static_cast<uint64_t>(symbol) : colors[symbol];
  };
  const auto mix = [](uint64_t a, uint64_t b) { return ((a ^ (a >> 31U)) + b + 1) * 0x9E3779B97F4A7C15ULL; };
  std::vector<Symbols> rows = mapped(facts_, [](const Fact& fact) {
    Symbols row{kAny - fact.table};
    append(row, fact.values);
    return row;
  });
  for (const Condition& condition : conditions_) {
    rows.push_back(
        {-100'000 - (condition.like == nullptr ? 0 : 2 * condition.like->leaf + (condition.positive ? 1 : 0)),
         condition.left, condition.right});
  }
  for (const Symbol null : homeless()) rows.push_back({-200'000 - variableOf(null), null});
  for (Symbol null = 0; null < firstRenamed; ++null) rows.push_back({-300'000 - null, resolve(null)});
  for (int round = 0; round < 3; ++round) {
    std::vector<uint64_t> next(colors.size());
    for (const Symbols& row : rows) {
      const uint64_t whole = std::accumulate(row.begin(), row.end(), uint64_t{0},
                                             [&](uint64_t hash, Symbol symbol) { return mix(hash, colorOf(symbol)); });
      for (size_t i = 1; i < row.size(); ++i) {
        if (row[i] >= 0) next[row[i]] += mix(whole, i);
      }
    }
    colors = std::move(next);
  }
  Symbols order(nulls_.size() - firstRenamed);
  std::iota(order.begin(), order.end(), firstRenamed);
  std::ranges::stable_sort(order, std::greater(), colorOf);
  for (Symbols& row : rows) {
    for (Symbol& symbol : row)
      symbol = symbol < firstRenamed
                   ? symbol
                   : firstRenamed + static_cast<int>(std::ranges::find(order, symbol) - order.begin());
  }
  std::ranges::sort(rows);
  std::string form;
  for (const Symbols& row : rows) form.append(reinterpret_cast<const char*>(row.data()), row.size() * sizeof(Symbol));
  return form;
}

Symbol Instance::freshNull(int variable) {
  nulls_.push_back({variable, nullCount()});
  return nulls_.back().alias;
}

bool Instance::addFact(int table, Symbols values) {
  for (Fact& fact : facts_) {
    const auto matches = [](Symbol wanted, Symbol value) { return wanted == kAny || wanted == value; };
    if (fact.table != table || !std::ranges::equal(values, fact.values, matches)) continue;
    fact.onlyForForeignKey = false;
    return true;
  }
  facts_.push_back({table, std::move(values)});
  return restoreConstraints();
}

bool Instance::addCondition(const Condition& condition) {
  if (condition.like == nullptr && (condition.left == condition.right || entailsLess(condition.right, condition.left)))
    return false;
  if (condition.like != nullptr || !entailsLess(condition.left, condition.right)) addUnique(conditions_, condition);
  return true;
}

bool Instance::unify(Symbol a, Symbol b) { return merge(a, b) && restoreConstraints(); }

bool Instance::merge(Symbol a, Symbol b) {
  const Symbol kept = std::min(resolve(a), resolve(b));
  const Symbol gone = std::max(resolve(a), resolve(b));
  if (kept == gone || gone < 0) return kept == gone;
  nulls_[gone].alias = kept;
  for (Fact& fact : facts_) std::ranges::replace(fact.values, gone, kept);
  return std::ranges::all_of(std::exchange(conditions_, {}), [&](Condition condition) {
    condition.left = resolve(condition.left);
    condition.right = resolve(condition.right);
    return addCondition(condition);
  });
}

bool Instance::settleHomeless() {
  for (Symbols left = homeless(); !left.empty(); left = homeless()) {
    const Origin root = *vocabulary_->variable(variableOf(left[0])).roots.begin();
    Symbols values(vocabulary_->table(root.table).columns.size(), kAny);
    values[root.column] = left[0];
    if (!addFact(root.table, values)) return false;
  }
  return true;
}

Instance::Repair Instance::repairPair(size_t first, size_t second, const Uniqueness& rule) {
  const auto agree = [&](int column) {
    return facts_[first].values[column] != kAny && facts_[first].values[column] == facts_[second].values[column];
  };
  if (rule.columns.empty() || !rule.predicate.empty() || !rule.operators.empty() ||
      !std::ranges::all_of(rule.columns, agree))
    return Repair::None;
  std::vector<int> columns = rule.dependents;
  for (size_t column = 0; rule.dependents.empty() && column < facts_[first].values.size(); ++column)
    columns.push_back(static_cast<int>(column));
  Repair repair = Repair::None;
  for (const int column : columns) {
    Symbol& a = facts_[first].values[column];
    Symbol& b = facts_[second].values[column];
    if (a == b) continue;
    repair = Repair::Done;
    if (a == kAny || b == kAny) a = b = a == kAny ? b : a;
    if (!merge(a, b)) return Repair::Impossible;
  }
  if (!rule.dependents.empty()) return repair;
  facts_[first].onlyForForeignKey = facts_[first].onlyForForeignKey && facts_[second].onlyForForeignKey;
  facts_.erase(facts_.begin() + static_cast<int>(second));
  return Repair::Done;
}

Instance::Repair Instance::repairKeys() {
  for (size_t second = 0; second < facts_.size(); ++second) {
    for (size_t first = 0; first < second; ++first) {
      if (facts_[first].table != facts_[second].table) continue;
      for (const Uniqueness& rule : vocabulary_->table(facts_[first].table).uniques) {
        if (const Repair repair = repairPair(first, second, rule); repair != Repair::None) return repair;
      }
    }
  }
  return Repair::None;
}

// A key that is all `*` may point at any parent; grounding finds one.
Instance::Repair Instance::repairForeignKeys() {
  for (const Fact& fact : facts_) {
    for (const ForeignKey& key : vocabulary_->table(fact.table).foreignKeys) {
      Symbols parent(vocabulary_->table(key.parent).columns.size(), kAny);
      for (size_t i = 0; i < key.columns.size(); ++i) parent[key.parentColumns[i]] = fact.values[key.columns[i]];
      if (std::ranges::all_of(parent, [](Symbol value) { return value == kAny; }) || contains(key.parent, parent))
        continue;
      facts_.push_back({key.parent, std::move(parent), true});
      return Repair::Done;
    }
  }
  return Repair::None;
}

// Whatever stands in a column that a variable ranges over is in its domain, so it needs a name.
bool Instance::nameOpenCells() {
  bool named = false;
  for (Fact& fact : facts_) {
    for (size_t column = 0; column < fact.values.size(); ++column) {
      const int variable =
          fact.values[column] == kAny ? vocabulary_->variableOver({fact.table, static_cast<int>(column)}) : -1;
      if (variable < 0) continue;
      // A foreign key to its own table would otherwise ask for parents without end.
      for (const ForeignKey& key : vocabulary_->table(fact.table).foreignKeys) {
        if (key.parent == fact.table && key.columns == std::vector{static_cast<int>(column)})
          fact.values[column] = fact.values[key.parentColumns[0]];
      }
      if (fact.values[column] == kAny) fact.values[column] = freshNull(variable);
      named = true;
    }
  }
  return named;
}

bool Instance::restoreConstraints() {
  constexpr size_t kMostFacts = 60;
  while (facts_.size() <= kMostFacts) {
    const Repair repair = repairKeys();
    if (repair == Repair::Impossible) return false;
    if (repair == Repair::None && !nameOpenCells() && repairForeignKeys() == Repair::None) return true;
  }
  return false;
}

}  // namespace rowcover::chase
