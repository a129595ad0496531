#include "checks/rules/findings.h"

#include "execution/compare.h"
#include "model/unseen_code.h"

namespace rowcover::routine {
namespace {

using Holds = std::function<bool(const World&)>;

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
  WitnessFinder(const Hazard& hazard, WitnessSearch& search)
      : hazard_(hazard), search_(search), subject_(search.subject), step_(subject_.program.sites[hazard.site].span) {}

  std::optional<Finding> find() {
    for (const World& base : search_.basesFor(hazard_.site, kBases)) {
      if (std::optional<Finding> finding = findFrom(base)) return finding;
    }
    return {};
  }

 private:
  std::optional<Finding> findFrom(const World& base) {
    switch (hazard_.kind) {
      case Hazard::Kind::Cut:
      case Hazard::Kind::UpdateFrom:
        return order(base);
      case Hazard::Kind::Aggregate:
        return doubling(base);
      case Hazard::Kind::NotIn:
        return emptiedNotIn(base);
      case Hazard::Kind::SelfAssignment:
        return wipe(base);
      case Hazard::Kind::CancelledJoin:
        return cancelledJoin(base);
      default:
        return division(base);
    }
  }

  std::string textOf(Span span) const {
    return subject_.program.codeOf(hazard_.site).text.substr(span.begin, span.end - span.begin);
  }
  Holds showing(const Rewrite& rewrite) {
    return [this, rewrite](const World& world) { return search_.shows(world, hazard_.site, rewrite); };
  }
  Holds showsNull() { return showing({hazard_.span, " coalesce(", ", true) "}); }

  /// `message` has a {} for what sets the witness apart.
  std::optional<Finding> firstOf(const std::vector<EditedWorld>& edits, const Holds& holds, const std::string& kind,
                                 const std::string& message, const std::string& remedy) {
    const auto edit = std::ranges::find_if(edits, holds, &EditedWorld::world);
    if (edit == edits.end()) return {};
    Finding finding = findingAt(subject_, hazard_.site, hazard_.span, kind);
    finding.message = replaceAll(message, "{}", edit->what);
    finding.remedy = remedy;
    finding.witness = search_.witnessOf(edit->world, holds);
    return finding.witness ? std::optional(finding) : std::nullopt;
  }

  /// With parameters that make the cut fall after the first row.
  World withSmallPage(World world) const {
    for (const Place& place : leavesOf(world)) {
      if (subject_.flow.inputs[place.value->input].isLimit && !subject_.pools.isPinned(place.value->input))
        place.value->take(Value::of("1"));
    }
    return world;
  }

  std::optional<Finding> order(const World& start) {
    const World base = withSmallPage(start);
    std::vector<EditedWorld> edits =
        hazard_.rows <= 1 ? search_.clones(base, hazard_.site, hazard_.focus) : std::vector<EditedWorld>{};
    for (int row = 0; hazard_.rows > 1 && hazard_.rows <= kLongestCut && row < std::ssize(base.rows); ++row) {
      edits.push_back({base, -1, fmt::format("{} rows of {} match", hazard_.rows + 1, base.rows[row].table->name)});
      search_.corpus.editor.rows.multiply(edits.back().world, row, hazard_.rows);
    }
    // Unless the key is returned, which row is kept shows only in another column.
    for (int row = 0; hazard_.rows <= kLongestCut && row < std::ssize(base.rows); ++row) {
      World full = base;
      if (hazard_.rows > 1) search_.corpus.editor.rows.multiply(full, row, hazard_.rows - 1);
      const Table* table = base.rows[row].table;
      for (EditedWorld& edit : search_.unequalClones(full, hazard_.site, step_)) {
        edit.what = fmt::format("{} rows of {} match", hazard_.rows > 1 ? std::to_string(hazard_.rows + 1) : "two",
                                table->name);
        if (subject_.flow.inputs[edit.input].table == table) edits.push_back(std::move(edit));
      }
    }
    const Holds holds = [&](const World& world) {
      const std::optional<Run> run = search_.run(world);
      const std::optional<Outcome> model = run && !run->outcome.error ? search_.tracer.expected() : std::nullopt;
      if (!model || !search_.tracer.reached(run->trace, hazard_.site)) return false;
      const std::optional<Run> reversed = search_.run(world, true);
      return reversed && !reversed->outcome.error &&
             looseFormOf(run->outcome, *model) != looseFormOf(reversed->outcome, *model);
    };
    if (hazard_.kind == Hazard::Kind::UpdateFrom)
      return firstOf(edits, holds, "order",
                     "When {}, UPDATE uses only one of them, and the order in which they are stored decides which",
                     "aggregate the joined rows to one for each updated row");
    return firstOf(edits, holds, "order",
                   "When {} and tie, the order in which they are stored decides what " + hazard_.name + " keeps",
                   "end ORDER BY with a unique key");
  }

  std::optional<Finding> doubling(const World& base) {
    std::set<const Table*> tables;
    for (const int id : subject_.flow.inputsWithin(subject_.program.sites[hazard_.site].code, hazard_.span)) {
      if (subject_.flow.inputs[id].root == Input::Root::Column) tables.insert(subject_.flow.inputs[id].table);
    }
    if (tables.size() != 1) return {};
    const Table* own = *tables.begin();
    const std::string call = textOf(hazard_.span);
    const std::string tail = call.substr(call.find('(') + 1);
    const Holds shows = showing({hazard_.span, "(", fmt::format(" + count({0} - count(DISTINCT {0})", tail)});
    const Holds holds = [&](const World& world) {
      return std::ranges::count(world.rows, own, &Row::table) == 1 && shows(world);
    };
    std::vector<EditedWorld> edits = search_.clones(base, hazard_.site, step_);
    std::erase_if(edits,
                  [&](const EditedWorld& edit) { return isLineOf(*subject_.flow.inputs[edit.input].table, *own); });
    if (holds(base)) return {};
    return firstOf(edits, holds, "double-count",
                   fmt::format("When {{}}, {}() takes one row of {} twice", hazard_.name, own->name),
                   "aggregate in a subquery before the join, or test the other table with EXISTS");
  }

  /// To add up a product's price for each line of an order is no error.
  bool isLineOf(const Table& child, const Table& parent) const {
    const auto isJoined = [&](const ForeignKey& key) {
      return key.parent != parent.id && subject_.flow.readTables.contains(key.parent);
    };
    return hazard_.name != "count" && std::ranges::count(child.foreignKeys, parent.id, &ForeignKey::parent) > 0 &&
           std::ranges::any_of(child.foreignKeys, isJoined);
  }

  std::optional<Finding> emptiedNotIn(const World& base) {
    const Holds shows = showsNull();
    if (hazard_.focus.begin < 0 || shows(base)) return {};
    const std::vector<EditedWorld> edits = search_.nulls(base, hazard_.site, hazard_.focus, false);
    // The NULL must stay in the subquery's row.
    const Holds holds = [&](World world) {
      const auto hasNull = [&](const EditedWorld& edit) {
        return std::ranges::any_of(placesOf(world, edit.input), [](Place place) { return !place.value->isFilled(); });
      };
      return std::ranges::any_of(edits, hasNull) && shows(world);
    };
    return firstOf(edits, holds, "null-in-not-in", "When {} in one row, this is true of no row at all",
                   "use NOT EXISTS");
  }

  std::optional<Finding> wipe(const World& base) {
    const Holds holds = [&](const World& world) {
      const std::optional<Run> run = search_.run(world);
      return run && std::ranges::any_of(run->outcome.changes, [&](const TableChange& change) {
               const size_t column = std::ranges::find(change.columns, hazard_.name) - change.columns.begin();
               const auto nullsIn = [&](const Tuples& rows) {
                 return std::ranges::count_if(rows, [&](const Tuple& row) { return !row[column]; });
               };
               return column < change.columns.size() && change.removed.size() == change.added.size() &&
                      nullsIn(change.added) > nullsIn(change.removed);
             });
    };
    // A NULL parameter is a likely way to clear one key, and then clears the whole document.
    std::vector<EditedWorld> edits =
        search_.nulls(base, hazard_.site, hazard_.focus, mentions(lower(textOf(hazard_.span)), "to_jsonb"));
    append(edits, search_.removals(base, hazard_.site, hazard_.focus));
    return firstOf(edits, holds, "null-wipes-value", "When {}, the stored " + hazard_.name + " becomes NULL",
                   "put COALESCE around the part that can be NULL");
  }

  std::optional<Finding> cancelledJoin(const World& base) {
    std::vector<EditedWorld> edits = search_.removals(base, hazard_.site, hazard_.focus);
    std::erase_if(
        edits, [&](const EditedWorld& edit) { return subject_.flow.inputs[edit.input].table->name != hazard_.name; });
    return firstOf(edits, showsNull(), "cancelled-outer-join", "When {}, this drops the row that the LEFT JOIN kept",
                   "move the condition into ON, or write a plain JOIN");
  }

  std::optional<Finding> division(const World& base) {
    // Only integers take a bitwise OR.
    if (hazard_.focus.begin < 0 || !search_.run(base) ||
        search_.tracer.tryOut({hazard_.site, {}, {hazard_.span, "((", ") | 0)"}}) == Tracer::Effect::Invalid)
      return {};
    const Holds holds =
        showing({hazard_.span, "(", fmt::format(" + sign(({}) % ({}))::integer)", textOf(hazard_.focus), divisor())});
    constexpr size_t kTries = 40;
    // Breeding gives no test case twice, so the known ones go first.
    std::vector<EditedWorld> edits =
        mapped(search_.basesFor(hazard_.site, kTries), [](const World& world) { return EditedWorld{world}; });
    append(edits, search_.unequalClones(base, hazard_.site, hazard_.span));
    for (size_t i = 0; i < kTries && std::ranges::none_of(edits, holds, &EditedWorld::world); ++i) {
      const std::optional<Sample> sample = search_.corpus.breed({hazard_.site, hazard_.span, true});
      edits = {{sample ? sample->world : base}};
    }
    return firstOf(edits, holds, "integer-division",
                   "This divides integers, so the fraction is gone before the result is treated as one",
                   "cast the dividend to numeric");
  }

  std::string divisor() const {
    const std::string rest = textOf({hazard_.focus.end, hazard_.span.end});
    return rest.substr(rest.find('/') + 1);
  }

  const Hazard& hazard_;
  WitnessSearch& search_;
  const Subject& subject_;
  Span step_;
};

}  // namespace

Finding findingAt(const Subject& subject, int site, Span span, std::string kind) {
  const Code& code = subject.program.codeOf(site);
  Finding finding{.kind = std::move(kind), .excerpt = code.excerpt(span), .span = span};
  if (code.isStatement()) return finding;
  finding.span =
      placeOfName(subject.program.codes[0].text, code.routine != nullptr ? code.routine->name : code.table->name);
  finding.code = code.place;
  finding.code.span = span;
  finding.code.text = std::make_shared<std::string>(code.text);
  return finding;
}

std::optional<Finding> findingFor(const Hazard& hazard, WitnessSearch& search) {
  const bool isNever = hazard.kind == Hazard::Kind::NeverTrue;
  if (!isNever && hazard.kind != Hazard::Kind::AlwaysTrue) return WitnessFinder(hazard, search).find();
  Finding finding = findingAt(search.subject, hazard.site, hazard.span, isNever ? "never-true" : "always-true");
  finding.message = fmt::format("This is {}: {}", isNever ? "never true" : "true of every value", hazard.name);
  finding.remedy = mentions(hazard.name, "NULL")        ? "use IS NULL or IS NOT NULL"
                   : mentions(hazard.name, "constants") ? "use AND, or NOT IN"
                   : mentions(hazard.name, "elements")
                       ? "use <> ALL"
                       : "qualify the name that is meant to be another table's, or the parameter";
  return finding;
}

}  // namespace rowcover::routine
