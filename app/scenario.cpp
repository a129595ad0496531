#include "app/scenario.h"

namespace rowcover {
namespace {

std::string listed(const std::vector<Demand>& demands) {
  return joinMapped(demands, ", and ", [](const Demand& demand) { return demand.text; });
}

}  // namespace

Solution solveScenario(const Compiled& scenario, const Query& goal, const PinnedParameters& pinned,
                       const Services& services, const SearchSettings& settings) {
  Solution solution = findOneAnswer(goal, pinned, services, settings);
  if (!solution.fixtures.empty()) return solution;

  // A demand is to blame if the others can be met without it.
  BindContext context = services.context;
  context.parameterTypes = goal.parameters;
  std::vector<Demand> blamed = scenario.demands;
  Solution failed = solution;
  for (size_t i = blamed.size(); i-- > 0 && blamed.size() > 1;) {
    std::vector<Demand> others = blamed;
    others.erase(others.begin() + static_cast<int>(i));
    const std::string conditions = joinMapped(others, " AND ", [](const Demand& demand) { return demand.sql; });
    Solution without = findOneAnswer(bindQuery("SELECT true WHERE " + conditions, context), pinned, services, settings);
    if (without.fixtures.empty()) std::tie(blamed, failed) = std::pair(std::move(others), std::move(without));
  }
  const std::string verdict =
      !failed.provedEmpty   ? "no rows were found"
      : failed.rowBound > 0 ? fmt::format("there is no database with up to {} a table", counted(failed.rowBound, "row"))
                            : "there is no database";
  solution.notes = {fmt::format("{} on which {}", verdict, listed(blamed))};
  for (const std::string& note : failed.notes) {
    constexpr std::string_view kProof = "it has no answer on any database: ";
    solution.notes.push_back(note.starts_with(kProof) ? note.substr(kProof.size()) : note);
  }
  if (blamed.size() > 1) solution.notes.emplace_back("without any one of these, the rest of them can be met");
  return solution;
}

}  // namespace rowcover
