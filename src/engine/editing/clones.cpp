#include "engine/editing/clones.h"

#include <ranges>

#include "base/calendar.h"
#include "model/values/fillers.h"

namespace rowcover {
namespace {

Tuple valuesIn(const InstanceRow& row, const std::vector<int>& columns) {
  return mapped(columns,
                [&](int column) { return row.cells.contains(column) ? row.cells.at(column).example : Datum(); });
}

bool refersTo(const InstanceRow& child, const Link& link, const InstanceRow& parent) {
  if (child.table->id != link.child || parent.table->id != link.parent) return false;
  const Tuple key = valuesIn(child, link.columns);
  return !contains(key, Datum()) && key == valuesIn(parent, link.parentColumns);
}

/// Also those that the key's expressions name.
std::vector<int> columnsOfKey(const Uniqueness& key, const Table& table) {
  std::vector<int> columns = key.columns;
  for (int i = 0; key.columns.empty() && i < static_cast<int>(table.columns.size()); ++i) {
    if (mentions(join(key.keys, " "), table.columns[i].name)) columns.push_back(i);
  }
  return columns;
}

class CloneMaker {
 public:
  CloneMaker(CInstance& instance, const Schema& schema, const std::vector<Link>& links, CloneOptions options,
             size_t originals)
      : instance_(instance), schema_(schema), links_(links), options_(options), originals_(originals) {}

  /// `clone` starts as a copy of the row `source`.
  size_t add(size_t source, InstanceRow clone, bool withDescendants) {
    copied_.insert(source);
    for (const Uniqueness& key : clone.table->uniques) {
      const std::vector<int> columns = columnsOfKey(key, *clone.table);
      const Tuple values = valuesIn(clone, columns);
      const bool clashes = !columns.empty() && std::ranges::any_of(instance_.rows, [&](const InstanceRow& row) {
        return row.table == clone.table && values == valuesIn(row, columns);
      });
      if (clashes && key.dependents.empty() && !contains(values, Datum())) setApart(clone, columns);
    }
    instance_.rows.push_back(clone);
    const size_t position = cloneOf_[source] = instance_.rows.size() - 1;
    for (size_t i = 0; withDescendants && i < originals_; ++i) {
      InstanceRow child = startOf(i);
      bool follows = false;
      for (const Link& link : links_) {
        if (!refersTo(child, link, instance_.rows[source]) || refersTo(child, link, clone)) continue;
        pointAt(child, link, clone);
        follows = true;
      }
      if (follows && !copied_.contains(i)) add(i, std::move(child), true);
    }
    return position;
  }

  void addAll(const std::map<size_t, InstanceRow>& clones) {
    planned_ = clones;
    const auto hasPlannedParent = [&](size_t row) {
      return std::ranges::any_of(clones, [&](const auto& other) {
        return std::ranges::any_of(
            links_, [&](const Link& link) { return refersTo(instance_.rows[row], link, instance_.rows[other.first]); });
      });
    };
    for (const bool takesChildren : {false, true}) {
      for (const auto& [source, clone] : clones) {
        if (!copied_.contains(source) && (takesChildren || !hasPlannedParent(source))) add(source, clone, true);
      }
    }
    // A row with two parents has followed only the first so far.
    for (const auto& [unused, child] : cloneOf_) {
      for (const auto& [parent, clone] : cloneOf_) {
        for (const Link& link : links_) {
          if (refersTo(instance_.rows[child], link, instance_.rows[parent]))
            pointAt(instance_.rows[child], link, instance_.rows[clone]);
        }
      }
    }
  }

 private:
  InstanceRow startOf(size_t row) const { return planned_.contains(row) ? planned_.at(row) : instance_.rows[row]; }

  void setApart(InstanceRow& clone, const std::vector<int>& columns) {
    const auto linkOn = [&](int column) {
      return std::ranges::find_if(
          links_, [&](const Link& link) { return link.child == clone.table->id && contains(link.columns, column); });
    };
    for (const int column : columns | std::views::reverse) {
      if (linkOn(column) != links_.end()) continue;
      clone.cells[column] = {.example = freshValue(*clone.table, column, clone.cells[column].example.value_or(""))};
      return;
    }
    // The key is made of references, so the clone needs a parent of its own.
    const auto link = linkOn(columns.back());
    for (size_t i = 0; i < originals_; ++i) {
      if (!copied_.contains(i) && refersTo(clone, *link, instance_.rows[i])) {
        const size_t parent = add(i, startOf(i), false);
        return pointAt(clone, *link, instance_.rows[parent]);
      }
    }
    clone.cells[columns.back()] = {
        .example = freshValue(*clone.table, columns.back(), clone.cells[columns.back()].example.value_or(""))};
  }

  std::string freshValue(const Table& table, int column, const std::string& near) const {
    const Type& type = table.columns[column].type;
    std::set<Datum> taken;
    for (const Tuple& row : table.seeded) taken.insert(row[column]);
    for (const InstanceRow& row : instance_.rows) {
      if (row.table == &table) taken.insert(valuesIn(row, {column})[0]);
    }
    std::string value;
    for (size_t i = 1; i <= taken.size() + 1 && (value.empty() || taken.contains(value)); ++i) {
      const Rational step = static_cast<Wide>(i) * (options_.hasLowerKey ? -1 : 1);
      const Rational instant = parseInstant(near).value_or(0) + step * kSecondsInDay;
      value = type.isNumber()           ? (Rational::parse(near).value_or(0) + step).decimal()
              : type.kind == Kind::Date ? formatDate(instant)
              : type.kind == Kind::Timestamp
                  ? formatTimestamp(instant)
                  : filler(schema_, type, {table.name, table.columns[column].name, static_cast<size_t>(column)}, i);
    }
    return value;
  }

  CInstance& instance_;
  const Schema& schema_;
  const std::vector<Link>& links_;
  CloneOptions options_;
  size_t originals_;
  std::set<size_t> copied_;
  std::map<size_t, size_t> cloneOf_;
  std::map<size_t, InstanceRow> planned_;  ///< What the clones of these rows start as.
};

}  // namespace

void pointAt(InstanceRow& child, const Link& link, const InstanceRow& parent) {
  const Tuple key = valuesIn(parent, link.parentColumns);
  for (size_t i = 0; i < key.size(); ++i) child.cells[link.columns[i]] = {.example = key[i]};
}

std::optional<size_t> firstRowOf(int table, const CInstance& instance) {
  const auto row = std::ranges::find(instance.rows, table, [](const InstanceRow& own) { return own.table->id; });
  return row == instance.rows.end() ? std::nullopt : std::optional<size_t>(row - instance.rows.begin());
}

std::optional<size_t> rowWithKey(Origin origin, const CInstance& instance, const Inputs& inputs) {
  const auto link = std::ranges::find_if(
      inputs.links, [&](const Link& own) { return own.child == origin.table && contains(own.columns, origin.column); });
  const auto input = std::ranges::find(inputs.all, origin, &Input::origin);
  if (link == inputs.links.end() && (input == inputs.all.end() || !input->isKey)) return {};
  return firstRowOf(link == inputs.links.end() ? origin.table : link->parent, instance);
}

std::set<size_t> familyOf(size_t row, const CInstance& instance, const std::vector<Link>& links) {
  std::vector<size_t> family{row};
  for (size_t next = 0; next < family.size(); ++next) {
    const InstanceRow& parent = instance.rows[family[next]];
    for (size_t child = 0; child < instance.rows.size(); ++child) {
      if (std::ranges::any_of(links, [&](const Link& link) { return refersTo(instance.rows[child], link, parent); }))
        addUnique(family, child);
    }
  }
  return {family.begin(), family.end()};
}

size_t addClone(CInstance& instance, size_t row, const Schema& schema, const std::vector<Link>& links,
                CloneOptions options) {
  return CloneMaker(instance, schema, links, options, instance.rows.size())
      .add(row, instance.rows[row], options.withDescendants);
}

void addClones(CInstance& instance, size_t originals, const std::map<size_t, InstanceRow>& clones, const Schema& schema,
               const std::vector<Link>& links, bool hasLowerKey) {
  CloneMaker(instance, schema, links, {.hasLowerKey = hasLowerKey}, originals).addAll(clones);
}

}  // namespace rowcover
