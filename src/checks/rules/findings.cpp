#include "checks/rules/findings.h"

#include "execution/compare.h"
#include "model/unseen_code.h"

namespace rowcover::routine {
namespace {

using Holds = std::function<bool(const TestCase&)>;

constexpr size_t kBases = 2;
/// A witness with more tied rows than this is no help to a reader.
constexpr int kLongestCut = 100;

/// The same for two outcomes that differ only in the order within a value, as that of array_agg().
Tuples looseFormOf(Outcome outcome, const Outcome& model) {
  outcome = loosenedLike(std::move(outcome), model);
  Tuples rows = outcome.rows;
  for (const TableChange& change : outcome.changes) append(rows, change.added);
  for (Tuple& row : rows) {
    for (Datum& cell : row) {
      if (cell && cell->find_first_of(",;") != std::string::npos) std::ranges::sort(*cell);
    }
  }
  return sorted(std::move(rows));
}

class WitnessFinder {
 public:
  WitnessFinder(const RuleMatch& match, WitnessSearch& search)
      : match_(match), search_(search), subject_(search.subject), step_(subject_.program().sites[match.site].span) {}

  std::optional<Finding> find() {
    for (const TestCase& base : search_.basesFor(match_.site, kBases)) {
      if (std::optional<Finding> finding = findFrom(base)) return finding;
    }
    return {};
  }

 private:
  std::optional<Finding> findFrom(const TestCase& base) {
    switch (match_.kind) {
      case RuleMatch::Kind::Cut:
      case RuleMatch::Kind::UpdateFrom:
        return order(base);
      case RuleMatch::Kind::Aggregate:
        return doubling(base);
      case RuleMatch::Kind::NotIn:
        return emptiedNotIn(base);
      case RuleMatch::Kind::SelfAssignment:
        return wipe(base);
      case RuleMatch::Kind::CancelledJoin:
        return cancelledJoin(base);
      default:
        return division(base);
    }
  }

  std::string textOf(Span span) const {
    return subject_.program().codeOf(match_.site).text.substr(span.begin, span.end - span.begin);
  }
  Holds showing(const Rewrite& rewrite) {
    return [this, rewrite](const TestCase& test) { return search_.shows(test, match_.site, rewrite); };
  }
  Holds showsNull() { return showing({match_.span, " coalesce(", ", true) "}); }

  /// `message` has a {} for what sets the witness apart.
  std::optional<Finding> firstOf(const std::vector<EditedCase>& edits, const Holds& holds, const std::string& kind,
                                 const std::string& message, const std::string& remedy) {
    const auto edit = std::ranges::find_if(edits, holds, &EditedCase::test);
    if (edit == edits.end()) return {};
    Finding finding = findingAt(subject_, match_.site, match_.span, kind);
    finding.message = replaceAll(message, "{}", edit->what);
    finding.remedy = remedy;
    finding.witness = search_.witnessOf(edit->test, holds);
    return finding.witness ? std::optional(finding) : std::nullopt;
  }

  /// With parameters that make the cut fall after the first row.
  TestCase withSmallPage(TestCase test) const {
    for (const ValueRef& place : leavesOf(test)) {
      if (subject_.flow().inputs[place.value->input].isLimit && !subject_.pools().isPinned(place.value->input))
        place.value->take(Entry::of("1"));
    }
    return test;
  }

  std::optional<Finding> order(const TestCase& start) {
    const TestCase base = withSmallPage(start);
    std::vector<EditedCase> edits =
        match_.rows <= 1 ? search_.clones(base, match_.site, match_.focus) : std::vector<EditedCase>{};
    for (int row = 0; match_.rows > 1 && match_.rows <= kLongestCut && row < std::ssize(base.rows); ++row) {
      edits.push_back({base, -1, fmt::format("{} rows of {} match", match_.rows + 1, base.rows[row].table->name)});
      search_.corpus.editor.rows.multiply(edits.back().test, row, match_.rows);
    }
    // Unless the key is returned, which row is kept shows only in another column.
    for (int row = 0; match_.rows <= kLongestCut && row < std::ssize(base.rows); ++row) {
      TestCase full = base;
      if (match_.rows > 1) search_.corpus.editor.rows.multiply(full, row, match_.rows - 1);
      const Table* table = base.rows[row].table;
      for (EditedCase& edit : search_.unequalClones(full, match_.site, step_)) {
        edit.what =
            fmt::format("{} rows of {} match", match_.rows > 1 ? std::to_string(match_.rows + 1) : "two", table->name);
        if (subject_.flow().inputs[edit.input].table == table) edits.push_back(std::move(edit));
      }
    }
    const Holds holds = [&](const TestCase& test) {
      const std::optional<Observation> run = search_.run(test);
      const std::optional<Outcome> model = run && !run->outcome.error ? search_.executor.expected() : std::nullopt;
      if (!model || !search_.executor.tracer().reached(run->trace, match_.site)) return false;
      const std::optional<Observation> reversed = search_.run(test, true);
      return reversed && !reversed->outcome.error &&
             looseFormOf(run->outcome, *model) != looseFormOf(reversed->outcome, *model);
    };
    if (match_.kind == RuleMatch::Kind::UpdateFrom)
      return firstOf(edits, holds, "order",
                     "When {}, UPDATE uses only one of them, and the order in which they are stored decides which",
                     "aggregate the joined rows to one for each updated row");
    return firstOf(edits, holds, "order",
                   "When {} and tie, the order in which they are stored decides what " + match_.name + " keeps",
                   "end ORDER BY with a unique key");
  }

  std::optional<Finding> doubling(const TestCase& base) {
    std::set<const Table*> tables;
    for (const int id : subject_.flow().inputsWithin(subject_.program().sites[match_.site].code, match_.span)) {
      if (subject_.flow().inputs[id].root == FlowInput::Root::Column) tables.insert(subject_.flow().inputs[id].table);
    }
    if (tables.size() != 1) return {};
    const Table* own = *tables.begin();
    const std::string call = textOf(match_.span);
    const std::string tail = call.substr(call.find('(') + 1);
    const Holds shows = showing({match_.span, "(", fmt::format(" + count({0} - count(DISTINCT {0})", tail)});
    const Holds holds = [&](const TestCase& test) {
      return std::ranges::count(test.rows, own, &InstanceRow::table) == 1 && shows(test);
    };
    std::vector<EditedCase> edits = search_.clones(base, match_.site, step_);
    std::erase_if(edits,
                  [&](const EditedCase& edit) { return isLineOf(*subject_.flow().inputs[edit.input].table, *own); });
    if (holds(base)) return {};
    return firstOf(edits, holds, "double-count",
                   fmt::format("When {{}}, {}() takes one row of {} twice", match_.name, own->name),
                   "aggregate in a subquery before the join, or test the other table with EXISTS");
  }

  /// To add up a product's price for each line of an order is no error.
  bool isLineOf(const Table& child, const Table& parent) const {
    const auto isJoined = [&](const ForeignKey& key) {
      return key.parent != parent.id && subject_.flow().readTables.contains(key.parent);
    };
    return match_.name != "count" && std::ranges::count(child.foreignKeys, parent.id, &ForeignKey::parent) > 0 &&
           std::ranges::any_of(child.foreignKeys, isJoined);
  }

  std::optional<Finding> emptiedNotIn(const TestCase& base) {
    const Holds shows = showsNull();
    if (match_.focus.begin < 0 || shows(base)) return {};
    const std::vector<EditedCase> edits = search_.nulls(base, match_.site, match_.focus, false);
    // The NULL must stay in the subquery's row.
    const Holds holds = [&](TestCase test) {
      const auto hasNull = [&](const EditedCase& edit) {
        return std::ranges::any_of(valuesOf(test, edit.input), [](ValueRef place) { return !place.value->isFilled(); });
      };
      return std::ranges::any_of(edits, hasNull) && shows(test);
    };
    return firstOf(edits, holds, "null-in-not-in", "When {} in one row, this is true of no row at all",
                   "use NOT EXISTS");
  }

  std::optional<Finding> wipe(const TestCase& base) {
    const Holds holds = [&](const TestCase& test) {
      const std::optional<Observation> run = search_.run(test);
      return run && std::ranges::any_of(run->outcome.changes, [&](const TableChange& change) {
               const size_t column = std::ranges::find(change.columns, match_.name) - change.columns.begin();
               const auto nullsIn = [&](const Tuples& rows) {
                 return std::ranges::count_if(rows, [&](const Tuple& row) { return !row[column]; });
               };
               return column < change.columns.size() && change.removed.size() == change.added.size() &&
                      nullsIn(change.added) > nullsIn(change.removed);
             });
    };
    // A NULL parameter is a likely way to clear one key, and then clears the whole document.
    std::vector<EditedCase> edits =
        search_.nulls(base, match_.site, match_.focus, mentions(lower(textOf(match_.span)), "to_jsonb"));
    append(edits, search_.removals(base, match_.site, match_.focus));
    return firstOf(edits, holds, "null-wipes-value", "When {}, the stored " + match_.name + " becomes NULL",
                   "put COALESCE around the part that can be NULL");
  }

  std::optional<Finding> cancelledJoin(const TestCase& base) {
    std::vector<EditedCase> edits = search_.removals(base, match_.site, match_.focus);
    std::erase_if(
        edits, [&](const EditedCase& edit) { return subject_.flow().inputs[edit.input].table->name != match_.name; });
    return firstOf(edits, showsNull(), "cancelled-outer-join", "When {}, this drops the row that the LEFT JOIN kept",
                   "move the condition into ON, or write a plain JOIN");
  }

  std::optional<Finding> division(const TestCase& base) {
    // Only integers take a bitwise OR.
    if (match_.focus.begin < 0 || !search_.run(base) ||
        search_.executor.tryMutant({.site = match_.site, .rewrite = {match_.span, "((", ") | 0)"}}) ==
            Executor::Effect::Invalid)
      return {};
    const Holds holds =
        showing({match_.span, "(", fmt::format(" + sign(({}) % ({}))::integer)", textOf(match_.focus), divisor())});
    constexpr size_t kTries = 40;
    // Breeding gives no test case twice, so the known ones go first.
    std::vector<EditedCase> edits =
        mapped(search_.basesFor(match_.site, kTries), [](const TestCase& test) { return EditedCase{test}; });
    append(edits, search_.unequalClones(base, match_.site, match_.span));
    for (size_t i = 0; i < kTries && std::ranges::none_of(edits, holds, &EditedCase::test); ++i) {
      const std::optional<Sample> sample = search_.corpus.breed({match_.site, match_.span, true});
      edits = {{sample ? sample->test : base}};
    }
    return firstOf(edits, holds, "integer-division",
                   "This divides integers, so the fraction is gone before the result is treated as one",
                   "cast the dividend to numeric");
  }

  std::string divisor() const {
    const std::string rest = textOf({match_.focus.end, match_.span.end});
    return rest.substr(rest.find('/') + 1);
  }

  const RuleMatch& match_;
  WitnessSearch& search_;
  const Subject& subject_;
  Span step_;
};

}  // namespace

Finding findingAt(const Subject& subject, int site, Span span, std::string kind) {
  const Code& code = subject.program().codeOf(site);
  Finding finding{.kind = std::move(kind), .excerpt = code.excerpt(span), .span = span};
  if (code.isStatement()) return finding;
  finding.span =
      placeOfName(subject.program().codes[0].text, code.routine != nullptr ? code.routine->name : code.table->name);
  finding.code = code.place;
  finding.code.span = span;
  finding.code.text = std::make_shared<std::string>(code.text);
  return finding;
}

std::optional<Finding> findingFor(const RuleMatch& match, WitnessSearch& search) {
  const bool isNever = match.kind == RuleMatch::Kind::NeverTrue;
  if (!isNever && match.kind != RuleMatch::Kind::AlwaysTrue) return WitnessFinder(match, search).find();
  Finding finding = findingAt(search.subject, match.site, match.span, isNever ? "never-true" : "always-true");
  finding.message = fmt::format("This is {}: {}", isNever ? "never true" : "true of every value", match.name);
  finding.remedy = mentions(match.name, "NULL")        ? "use IS NULL or IS NOT NULL"
                   : mentions(match.name, "constants") ? "use AND, or NOT IN"
                   : mentions(match.name, "elements")
                       ? "use <> ALL"
                       : "qualify the name that is meant to be another table's, or the parameter";
  return finding;
}

}  // namespace rowcover::routine
