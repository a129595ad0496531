#include "engine/breeding/boundary_worlds.h"

#include <span>

#include "execution/compare.h"

namespace rowcover::routine {
namespace {

/// Later values of a list are rarer, and each layer is another fixture.
constexpr int kLayersOfValues = 3;
/// Without rows a fixture is three lines, and the values are all that there is to test.
constexpr int kLayersWithoutRows = 10;
/// Finding the inputs that spoil a layer takes a few runs for each.
constexpr int kRunsForLayer = 24;

struct Change {
  size_t leaf = 0;
  BoundaryValue boundary;
};

/// Layer 0 has the NULLs.
std::vector<Change> changesIn(World world, int layer, const Subject& subject) {
  std::vector<Change> changes;
  const std::vector<Place> leaves = leavesOf(world);
  size_t instants = 0;
  for (size_t i = 0; i < leaves.size(); ++i) {
    const int id = leaves[i].value->input;
    const Input& input = subject.flow.inputs[id];
    const bool tiesRows = subject.pools.kinship.classOf(id).size() > 1 || isInForeignKey(input) || input.preferred;
    const bool takesDefault = leaves[i].value->state == Value::State::Absent && input.isColumn() && input.isComputed;
    if (!(leaves[i].value->isFilled() || takesDefault) || !input.isUsed || tiesRows || subject.pools.isPinned(id) ||
        input.root == Input::Root::Setting)
      continue;
    const auto isRequired = [&](int other) {
      const Input& own = subject.flow.inputs[other];
      return own.isColumn() && own.table->columns[own.position].notNull;
    };
    std::vector<BoundaryValue> values = subject.pools.boundary(id);
    if (contains(input.constants, "") && !input.isColumn())
      values.insert(values.begin(), {"", "an empty text", "taking an empty text for NULL"});
    // Two times that move together are always as far apart.
    if (input.type.isInstant() && input.isComputed && !values.empty())
      std::rotate(values.begin(), values.begin() + static_cast<int>(instants++ % values.size()), values.end());
    const bool mayBeNull =
        !isRequired(id) && (input.isColumn() || std::ranges::none_of(subject.pools.kinship.partnersOf(id), isRequired));
    if (layer == 0 && mayBeNull) changes.push_back({i, {Datum(), "NULL", "a lost or mishandled NULL"}});
    if (layer > 0 && layer <= std::ssize(values) && (input.isComputed || layer == 1))
      changes.push_back({i, values[layer - 1]});
  }
  return changes;
}

class LayerBuilder {
 public:
  LayerBuilder(const Sample& base, const Subject& subject, Tracer& tracer)
      : world(base.world), base_(base), subject_(subject), tracer_(tracer) {}

  /// Applies all of the changes, or else as many as it finds by halving.
  void apply(std::span<const Change> changes) {
    if (changes.empty() || runsLeft_-- <= 0) return;
    World next = world;
    const std::vector<Place> leaves = leavesOf(next);
    for (const Change& change : changes) leaves[change.leaf].value->take(Value::of(change.boundary.value));
    if (runsAsBefore(next)) {
      world = std::move(next);
      for (const Change& change : changes) {
        addUnique(risks, change.boundary.risk);
        addUnique(values, change.boundary.what);
      }
    } else if (changes.size() > 1) {
      apply(changes.first(changes.size() / 2));
      apply(changes.subspan(changes.size() / 2));
    }
  }

  World world;
  Outcome outcome;
  Strings risks;
  Strings values;

 private:
  bool runsAsBefore(const World& next) {
    try {
      const std::optional<Run> run = tracer_.run(next);
      const auto isKept = [&](int branchId) {
        // Without rows, no value can hide another by losing one.
        return next.rows.empty() || subject_.program.sites[leafOf(branchId)].condition ||
               run->trace.branchIds.contains(branchId);
      };
      const bool isSame = run && !run->outcome.error && run->outcome.rows.size() == base_.run.outcome.rows.size() &&
                          run->outcome.changes.size() >= base_.run.outcome.changes.size() &&
                          std::ranges::all_of(base_.run.trace.branchIds, isKept);
      if (isSame) outcome = run->outcome;
      return isSame;
    } catch (const SqlError&) {
      return false;
    }
  }

  const Sample& base_;
  const Subject& subject_;
  Tracer& tracer_;
  int runsLeft_ = kRunsForLayer;
};

/// The layers leave alone what ties a parameter to a row, as the row would be lost. Here that is the point.
std::optional<BoundaryCase> withWildcard(World world, const Subject& subject) {
  for (const Place place : leavesOf(world)) {
    const int id = place.value->input;
    const Input& input = subject.flow.inputs[id];
    if (input.root != Input::Root::Parameter || input.type.kind != Kind::Text || subject.pools.isPinned(id) ||
        subject.pools.kinship.classOf(id).size() == 1 || place.value->state != Value::State::Text ||
        place.value->text.empty())
      continue;
    std::string& text = place.value->text;
    text.replace(0, firstCharacters(text, 1).size(), "_");
    return BoundaryCase{world, "guards against reading a text as a pattern, with a wildcard", true};
  }
  return {};
}

}  // namespace

std::optional<Outcome> outcomeOn(const World& world, Tracer& tracer) {
  try {
    const std::optional<Run> run = tracer.run(world);
    return run && !run->outcome.error ? tracer.expected() : std::nullopt;
  } catch (const SqlError&) {
    return {};
  }
}

std::vector<BoundaryCase> boundaryWorlds(const Sample& base, const Subject& subject, Tracer& tracer) {
  constexpr size_t kMostNamed = 3;
  std::vector<BoundaryCase> worlds;
  const std::optional<Outcome> tame = tracer.run(base.world) ? tracer.expected() : std::nullopt;
  for (int layer = 0; tame && layer <= (base.world.rows.empty() ? kLayersWithoutRows : kLayersOfValues); ++layer) {
    LayerBuilder builder(base, subject, tracer);
    builder.apply(changesIn(base.world, layer, subject));
    if (builder.values.empty()) continue;
    // The code may have ironed the values out, as lower() does a capital. Then a mutant in it will show.
    if (differences(*tame, builder.outcome).empty()) {
      worlds.push_back({builder.world});
      continue;
    }
    for (Strings* list : {&builder.risks, &builder.values}) list->resize(std::min(list->size(), kMostNamed));
    worlds.push_back({builder.world, fmt::format("guards against {}, with {}", join(builder.risks, "; "),
                                                 join(builder.values, "; "))});
  }
  if (const auto wild = tame ? withWildcard(base.world, subject) : std::nullopt) {
    const std::optional<Outcome> outcome = outcomeOn(wild->world, tracer);
    if (outcome && !differences(*tame, *outcome).empty()) worlds.push_back(*wild);
  }
  return worlds;
}

}  // namespace rowcover::routine
