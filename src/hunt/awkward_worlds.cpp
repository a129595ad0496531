#include "hunt/awkward_worlds.h"

#include <span>

#include "outcome/compare.h"

namespace rowcover::routine {
namespace {

/// Later values of a list are rarer, and each layer is another fixture.
constexpr int kLayersOfValues = 3;
/// Finding the inputs that spoil a layer takes a few runs for each.
constexpr int kRunsForLayer = 24;

struct Change {
  size_t leaf = 0;
  AwkwardValue awkward;
};

/// Layer 0 has the NULLs.
std::vector<Change> changesIn(World world, int layer, const Subject& subject) {
  std::vector<Change> changes;
  const std::vector<Place> leaves = leavesOf(world);
  for (size_t i = 0; i < leaves.size(); ++i) {
    const int id = leaves[i].value->input;
    const Input& input = subject.flow.inputs[id];
    const bool tiesRows = subject.pools.kinship.classOf(id).size() > 1 || isInForeignKey(input) || input.preferred;
    if (!leaves[i].value->isFilled() || !input.isUsed || tiesRows || subject.pools.isPinned(id) ||
        input.root == Input::Root::Setting)
      continue;
    const auto isRequired = [&](int other) {
      const Input& own = subject.flow.inputs[other];
      return own.isColumn() && own.table->columns[own.position].notNull;
    };
    std::vector<AwkwardValue> values = subject.pools.awkward(id);
    if (contains(input.constants, "") && !input.isColumn())
      values.insert(values.begin(), {"", "an empty text", "taking an empty text for NULL"});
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
    for (const Change& change : changes) leaves[change.leaf].value->take(Value::of(change.awkward.value));
    if (runsAsBefore(next)) {
      world = std::move(next);
      for (const Change& change : changes) {
        addUnique(risks, change.awkward.risk);
        addUnique(values, change.awkward.what);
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
      const auto isKept = [&](int mark) {
        return subject_.program.sites[leafOf(mark)].condition || run->trace.marks.contains(mark);
      };
      const bool isSame = run && !run->outcome.error && run->outcome.rows.size() == base_.run.outcome.rows.size() &&
                          run->outcome.changes.size() == base_.run.outcome.changes.size() &&
                          std::ranges::all_of(base_.run.trace.marks, isKept);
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

}  // namespace

std::vector<AwkwardWorld> awkwardWorlds(const Sample& base, const Subject& subject, Tracer& tracer) {
  constexpr size_t kMostNamed = 3;
  std::vector<AwkwardWorld> worlds;
  const std::optional<Outcome> tame = tracer.run(base.world) ? tracer.expected() : std::nullopt;
  for (int layer = 0; tame && layer <= kLayersOfValues; ++layer) {
    LayerBuilder builder(base, subject, tracer);
    builder.apply(changesIn(base.world, layer, subject));
    if (builder.values.empty() || differences(*tame, builder.outcome).empty()) continue;
    for (Strings* list : {&builder.risks, &builder.values}) list->resize(std::min(list->size(), kMostNamed));
    worlds.push_back({builder.world, fmt::format("guards against {}, with {}", join(builder.risks, "; "),
                                                 join(builder.values, "; "))});
  }
  return worlds;
}

}  // namespace rowcover::routine
