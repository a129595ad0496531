#include "symbolic/encode/shape.h"

#include <ranges>

#include "base/limits.h"

namespace rowcover {
namespace {

/// How the queries use each column.
struct Roles {
  std::set<Origin> equated;
  std::set<Origin> tested;
  std::set<Origin> grouped;
  std::set<Origin> sorted;
  std::set<Origin> ranked;
  std::set<Origin> distinct;

  Roles(const std::vector<const Query*>& queries, const Lineage& lineage) {
    const auto onPlan = [&](const PlanPtr& plan) {
      for (const ExprPtr& key : plan->keys) grouped.merge(lineage.originsOf(key));
      for (const SortKey& key : plan->order) sorted.merge(lineage.originsOf(key.expr));
      for (const Aggregation& call : plan->aggregations) {
        if (call.distinct) distinct.merge(lineage.originsOf(call.args[0]));
        for (const ExprPtr& key : call.partition) grouped.merge(lineage.originsOf(key));
        for (const SortKey& key : call.windowOrder) ranked.merge(lineage.originsOf(key.expr));
      }
    };
    const auto onExpr = [&](const ExprPtr& expr) {
      if (expr->op != Expr::Op::Call || expr->type.kind != Kind::Boolean) return;
      if (std::ranges::any_of(expr->args, [&](const ExprPtr& arg) { return lineage.isCount(arg); })) return;
      for (const ExprPtr& arg : expr->args) (expr->name == "=" ? equated : tested).merge(lineage.originsOf(arg));
    };
    for (const Query* query : queries) walk(query->root, onPlan, onExpr);
  }
};

/// Whether counting on from a value of the column may well give one that it can't hold.
bool hasFewValues(const TableUse& use, int position, const Schema& schema) {
  const Column& column = use.table->columns[position];
  return column.type.kind == Kind::Boolean || schema.enums.contains(column.type.name) || !column.allowed.empty() ||
         std::ranges::any_of(use.rules.checks, [&](const auto& check) { return check.columns.contains(position); });
}

std::optional<std::vector<int>> columnsToVary(const TableUse& use, const Roles& roles, bool spread,
                                              const Schema& schema) {
  const int table = use.table->id;
  constexpr int kFixed = 4;
  const auto cost = [&](int column) {
    const Origin origin{table, column};
    if (roles.equated.contains(origin) || (!spread && roles.grouped.contains(origin))) return kFixed;
    const bool needsParents =
        std::ranges::any_of(use.foreignKeys, [&](const ForeignKey* key) { return contains(key->columns, column); });
    return (roles.tested.contains(origin) ? 2 : 0) + (needsParents ? 1 : 0);
  };
  const auto mustDiffer = [&](int column) {
    const Origin origin{table, column};
    return roles.ranked.contains(origin) || roles.distinct.contains(origin) ||
           (spread && roles.grouped.contains(origin));
  };
  const auto isSorted = [&](int column) { return spread && roles.sorted.contains({table, column}); };
  std::vector<int> varied;
  for (const int column : use.read) {
    if ((mustDiffer(column) || isSorted(column)) && cost(column) < kFixed) varied.push_back(column);
  }
  // One column is enough to put the copies in order.
  if (std::ranges::any_of(varied, [&](int column) { return isSorted(column) && !hasFewValues(use, column, schema); }))
    std::erase_if(varied, [&](int column) { return !mustDiffer(column) && hasFewValues(use, column, schema); });
  for (const auto* rule : use.uniques) {
    if (rule->columns.empty() ||
        std::ranges::any_of(varied, [&](int column) { return rule->columns.contains(column); }))
      continue;
    const int cheapest = std::ranges::min(rule->columns, {}, cost);
    if (cost(cheapest) == kFixed) return {};
    varied.push_back(cheapest);
  }
  return varied;
}

/// Whether nothing but the foreign key depends on which parent a row has.
bool takesAnyParent(const TableUse& child, const ForeignKey& key) {
  return std::ranges::none_of(key.columns, [&](int column) {
    const auto binds = [&](const auto& rule) { return rule.columns.contains(column); };
    return child.read.contains(column) || child.written.contains(column) ||
           !child.table->columns[column].allowed.empty() || !child.table->columns[column].generatedSql.empty() ||
           std::ranges::any_of(child.rules.checks, binds) || std::ranges::any_of(child.rules.uniques, binds) ||
           std::ranges::any_of(std::views::values(child.rules.generated), binds) ||
           std::ranges::any_of(child.table->foreignKeys, [&](const ForeignKey& other) {
             return &other != &key && contains(other.columns, column);
           });
  });
}

/// Whether any database can do with one row of the table, by making it the parent of all that have one there.
bool needsOneRow(const TableUse& parent, const Footprint& footprint) {
  std::set<std::vector<int>> targets;
  for (const auto& [id, child] : footprint.tables) {
    for (const ForeignKey* key : child.foreignKeys) {
      if (key->parent != parent.table->id) continue;
      if (!takesAnyParent(child, *key)) return false;
      targets.insert(key->parentColumns);
    }
  }
  return parent.occurrences == 0 && parent.written.empty() && targets.size() == 1;
}

}  // namespace

std::map<int, int> slotCounts(const Footprint& footprint, const Shape& shape) {
  constexpr int kMostForOccurrences = 4;
  std::map<int, int> counts;
  std::set<int> growWithChildren;
  for (const auto& [id, use] : footprint.tables) {
    const int own = std::clamp(use.occurrences, 1, kMostForOccurrences) + shape.extraRows;
    const bool isShared = shape.sharesParents && needsOneRow(use, footprint);
    counts[id] = shape.empty ? 0
                 : isShared  ? 1
                             : std::min(shape.rowsPerTable > 0 ? shape.rowsPerTable : own, Universe::kMostSlots);
    if (use.occurrences == 0 && !isShared) growWithChildren.insert(id);
  }
  // Children whose foreign keys have to differ need as many parents.
  for (size_t round = 0; round < counts.size(); ++round) {
    for (const auto& [id, use] : footprint.tables) {
      for (const ForeignKey* key : use.foreignKeys) {
        if (growWithChildren.contains(key->parent)) counts[key->parent] = std::max(counts[key->parent], counts[id]);
      }
    }
  }
  return counts;
}

std::map<int, std::vector<int>> copyableTables(const std::vector<const Query*>& queries, const Footprint& footprint,
                                               const Schema& schema, bool spread) {
  const Roles roles(queries, footprint.lineage);
  std::map<int, std::vector<int>> tables;
  for (const auto& [id, use] : footprint.tables) {
    const std::optional<std::vector<int>> varied =
        use.occurrences > 0 ? columnsToVary(use, roles, spread, schema) : std::nullopt;
    // Copies of another table's row would add nothing to a count of distinct values.
    const bool addsValues = roles.distinct.empty() || std::ranges::count(roles.distinct, id, &Origin::table) > 0;
    if (varied && (spread ? !varied->empty() : addsValues)) tables[id] = *varied;
  }
  return tables;
}

std::vector<Shape> thresholdShapes(const std::vector<const Query*>& queries, const Footprint& footprint) {
  constexpr size_t kMostShapes = 4;
  std::set<std::pair<int, bool>> thresholds;
  const auto sizeOf = [](const ExprPtr& expr) {
    const Rational value = expr && expr->known ? Rational::parse(expr->value.value_or("")).value_or(0) : 0;
    return static_cast<int>(std::clamp<Rational>(value, 0, limits::kCopiesOfRow + 1).floor().numerator());
  };
  const auto add = [&](int size, bool spread) {
    if (size >= 3 && size <= limits::kCopiesOfRow) thresholds.emplace(size, spread);
  };
  const auto onPlan = [&](const PlanPtr& plan) {
    add(sizeOf(plan->offset), true);
    if (plan->limit && sizeOf(plan->limit) <= limits::kLongestLimitShown)
      add(sizeOf(plan->offset) + sizeOf(plan->limit), true);
  };
  const auto onExpr = [&](const ExprPtr& expr) {
    for (size_t side = 0; isComparison(*expr) && side < 2; ++side) {
      if (footprint.lineage.isCount(expr->args[side])) add(sizeOf(expr->args[1 - side]), false);
    }
  };
  for (const Query* query : queries) walk(query->root, onPlan, onExpr);
  std::vector<Shape> shapes;
  for (const auto& [size, spread] : thresholds) {
    // One short of the threshold, so that the other slots can reach it and pass it.
    if (shapes.size() < kMostShapes) shapes.push_back({.extraRows = 2, .copies = size - 1, .spread = spread});
  }
  return shapes;
}

}  // namespace rowcover
