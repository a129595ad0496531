#include "execution/compare.h"

#include <map>
#include <utility>

#include "execution/equal_columns.h"

namespace rowcover {
namespace {

/// Rows, some of whose columns hold patterns.
struct Bag {
  Tuples rows;
  std::vector<int> unstable;
};

/// Pairs expected rows with actual ones. Which cell fits which pattern can depend on how the others are paired.
class Pairing {
 public:
  Pairing(const Bag& expected, const Bag& actual, const std::optional<Moment>& moment)
      : expected_(expected),
        actual_(actual),
        moment_(moment),
        unstable_(expected.unstable),
        partners_(actual.rows.size(), kNone) {
    append(unstable_, actual.unstable);
  }

  bool fits(size_t wanted, size_t found) const {
    const Tuple& own = expected_.rows[wanted];
    const Tuple& other = actual_.rows[found];
    if (own.size() != other.size()) return false;
    for (int column = 0; std::cmp_less(column, own.size()); ++column) {
      const auto patternIn = [&](const Bag& bag, const Tuple& row) {
        return contains(bag.unstable, column) ? row[column] : patternOf(row[column]);
      };
      if (contains(unstable_, column) ? !agree(patternIn(expected_, own), patternIn(actual_, other), moment_)
                                      : own[column] != other[column])
        return false;
    }
    return true;
  }

  void report(const std::string& what, Strings& lines) {
    std::map<Tuple, std::vector<size_t>> byStableCells;
    const Tuples keys = withNullsIn(actual_.rows, unstable_);
    for (size_t found = 0; found < keys.size(); ++found) byStableCells[keys[found]].push_back(found);
    const Tuples wantedKeys = withNullsIn(expected_.rows, unstable_);
    for (size_t wanted = 0; wanted < wantedKeys.size(); ++wanted) {
      std::vector<bool> seen(keys.size());
      if (!findPartner(wanted, byStableCells[wantedKeys[wanted]], seen))
        lines.push_back(fmt::format("missing{}: {}", what, describe(expected_.rows[wanted], expected_.unstable)));
    }
    for (const auto& [key, alike] : byStableCells) {
      for (const size_t found : alike) {
        if (partners_[found] == kNone)
          lines.push_back(fmt::format("extra{}:   {}", what, describe(actual_.rows[found], actual_.unstable)));
      }
    }
  }

 private:
  static constexpr size_t kNone = SIZE_MAX;

  bool findPartner(size_t wanted, const std::vector<size_t>& alike, std::vector<bool>& seen) {
    for (const bool displaces : {false, true}) {
      for (const size_t found : alike) {
        if (seen[found] || (partners_[found] != kNone) != displaces || !fits(wanted, found)) continue;
        seen[found] = true;
        if (displaces && (unstable_.empty() || !findPartner(partners_[found], alike, seen))) continue;
        partners_[found] = wanted;
        return true;
      }
    }
    return false;
  }

  const Bag& expected_;
  const Bag& actual_;
  const std::optional<Moment>& moment_;
  std::vector<int> unstable_;
  std::vector<size_t> partners_;  ///< By actual row.
};

std::string describeEnding(const Outcome& outcome) {
  return outcome.error ? fmt::format("the error {} ({})", outcome.error->state, oneLine(outcome.error->message))
                       : "a result";
}

// The wording of PostgreSQL's own errors changes with its version and language.
bool failAlike(const Failure& expected, const Failure& actual) {
  const bool isUsersText = expected.state == "P0001" && !expected.message.empty() && !actual.message.empty();
  return expected.state == actual.state && (!isUsersText || expected.message == actual.message);
}

void compareResults(const Outcome& expected, const Outcome& actual, Strings& lines) {
  const auto listed = [](const Strings& names) { return oneLine(join(names, ", ")); };
  if (expected.columns != actual.columns) {
    lines.push_back(fmt::format("columns: expected ({}), got ({})", listed(expected.columns), listed(actual.columns)));
  } else if (expected.types && actual.types && expected.types != actual.types) {
    lines.push_back(fmt::format("types: expected ({}), got ({})", listed(*expected.types), listed(*actual.types)));
  }
  const Bag wanted{expected.rows, expected.unstable};
  const Bag found{actual.rows, actual.unstable};
  Pairing pairing(wanted, found, actual.moment);
  pairing.report("", lines);
  for (size_t row = 0; lines.empty() && expected.ordered && row < wanted.rows.size(); ++row) {
    if (pairing.fits(row, row)) continue;
    for (const auto& [label, bag] : {std::pair("expected order: ", &wanted), {"actual order:   ", &found}})
      lines.push_back(
          label + joinMapped(bag->rows, " ", [bag = bag](const Tuple& own) { return describe(own, bag->unstable); }));
  }
}

/// Rows of `change`, with these of its columns in this order.
Bag projected(const TableChange& change, const Tuples& rows, const Strings& columns) {
  Bag bag{Tuples(rows.size())};
  for (size_t i = 0; i < columns.size(); ++i) {
    const auto position = static_cast<int>(std::ranges::find(change.columns, columns[i]) - change.columns.begin());
    if (contains(change.unstable, position)) bag.unstable.push_back(static_cast<int>(i));
    for (size_t row = 0; row < rows.size(); ++row) bag.rows[row].push_back(rows[row][position]);
  }
  return bag;
}

// A column that the expectation leaves out counts only if the statement changes it in rows that are there.
void compareChanges(const TableChange& expected, const TableChange& actual, const std::optional<Moment>& moment,
                    Strings& lines) {
  Strings shared;
  for (const std::string& column : expected.columns) {
    if (contains(actual.columns, column)) shared.push_back(column);
    if (!contains(actual.columns, column))
      lines.push_back(fmt::format("{} has no column {} any more", actual.table, oneLine(column)));
  }
  for (const std::string& column : actual.columns) {
    if (contains(shared, column) || actual.removed.size() != actual.added.size()) continue;
    if (sorted(projected(actual, actual.removed, {column}).rows) !=
        sorted(projected(actual, actual.added, {column}).rows))
      lines.push_back(fmt::format("it also changes {} of {}", oneLine(column), actual.table));
  }
  for (const auto& [rows, age] : {std::pair(&TableChange::removed, "old"), {&TableChange::added, "new"}}) {
    const Bag wanted = projected(expected, expected.*rows, shared);
    const Bag found = projected(actual, actual.*rows, shared);
    Pairing(wanted, found, moment).report(fmt::format(" among the {} rows of {}", age, actual.table), lines);
  }
}

TableChange changeLike(const TableChange& change, const Outcome& outcome) {
  const auto found = std::ranges::find(outcome.changes, change.table, &TableChange::table);
  return found == outcome.changes.end() ? TableChange{change.table, change.columns} : *found;
}

/// Those of the last step's result or error, and of the changes.
Strings differencesAtEnd(const Outcome& expected, const Outcome& actual) {
  if (expected.error && actual.error && failAlike(*expected.error, *actual.error)) return {};
  if (expected.error) return {fmt::format("expected {}, got {}", describeEnding(expected), describeEnding(actual))};
  if (actual.error)
    return {fmt::format("the query fails: {} (SQLSTATE {})", actual.error->message, actual.error->state)};
  Strings lines;
  compareResults(expected, actual, lines);
  if (!expected.types && actual.writesOnlyThroughCode && expected.changes.empty()) return lines;
  for (const TableChange& change : expected.changes)
    compareChanges(change, changeLike(change, actual), actual.moment, lines);
  for (const TableChange& change : actual.changes) {
    if (std::ranges::count(expected.changes, change.table, &TableChange::table) == 0)
      compareChanges(changeLike(change, expected), change, actual.moment, lines);
  }
  return lines.empty() ? unequalColumns(expected, actual) : lines;
}

}  // namespace

Strings differences(const Outcome& expected, const Outcome& actual) {
  if (expected.step.empty() && actual.step.empty()) return differencesAtEnd(expected, actual);
  Strings lines;
  for (size_t i = 0; i < std::min(expected.earlierSteps.size(), actual.earlierSteps.size()); ++i) {
    for (const std::string& line : differencesAtEnd(expected.earlierSteps[i], actual.earlierSteps[i]))
      lines.push_back(fmt::format("step {}: {}", oneLine(actual.earlierSteps[i].step), line));
  }
  if (expected.earlierSteps.size() != actual.earlierSteps.size()) {
    lines.push_back(fmt::format("expected it to end at step {}, but it ends at step {}{}", oneLine(expected.step),
                                oneLine(actual.step), actual.error ? " with " + describeEnding(actual) : ""));
    return lines;
  }
  for (const std::string& line : differencesAtEnd(expected, actual))
    lines.push_back(fmt::format("step {}: {}", oneLine(actual.step), line));
  return lines;
}

Strings differencesBetweenStatements(Outcome reference, const Outcome& other) {
  reference.columns = other.columns;
  reference.types = other.types;
  reference.ordered = false;
  return differences(reference, other);
}

}  // namespace rowcover
