#include "engine/strategies/stages.h"

namespace rowcover {

std::pair<size_t, std::optional<Confirmed>> lastAccepted(Search& search, std::span<const World> stages,
                                                         const Mutants& mutants, bool fails) {
  for (size_t count = stages.size(); count > 0; count /= 2) {
    const World& world = stages[count - 1];
    auto judgement = search.referee.judge(world.instance, world.grounding, mutants, fails);
    Verdict* verdict = std::get_if<Verdict>(&judgement);
    if (verdict == nullptr || verdict->outcome.error.has_value() != fails || verdict->killed.empty() != mutants.empty())
      continue;
    return {count - 1,
            Confirmed{.candidate = {.instance = world.instance}, .verdict = std::move(*verdict), .isEdited = true}};
  }
  return {};
}

}  // namespace rowcover
