#include "engine/breeding/sections.h"

#include "engine/breeding/tuning.h"

namespace rowcover::routine {

Sections::Sections(const Program& program) : program_(program), sectionOf_(program.sites.size(), kEvery) {
  std::vector<size_t> sitesByCode(program.codes.size());
  for (const Site& site : program.sites) ++sitesByCode[site.code];
  size_t filled = 0;
  for (size_t site = 0; site < program.sites.size(); ++site) {
    const Site& own = program.sites[site];
    if (!program.codes[own.code].isPlpgsql() || sitesByCode[own.code] <= 2 * tuning::kSitesInSection) continue;
    // A cut inside an arm would part its steps from the condition that leads to them.
    const Step& step = program.stepOf(static_cast<int>(site));
    const bool isGoodCut = step.guards.empty() || !step.guards.back().holds || filled >= 2 * tuning::kSitesInSection;
    if (filled >= tuning::kSitesInSection && !own.condition && isGoodCut)
      std::tie(count_, filled) = std::pair(count_ + 1, 0);
    sectionOf_[site] = count_ - 1;
    ++filled;
  }
}

std::set<int> Sections::stepsOutside(size_t section) const {
  std::set<int> steps;
  for (int site = 0; site < std::ssize(sectionOf_); ++site) {
    if (!contains(section, site)) steps.insert(program_.sites[site].stepSite);
  }
  for (int site = 0; site < std::ssize(sectionOf_); ++site) {
    if (sectionOf_[site] != section) continue;
    // The arms of a long ELSIF chain all guard the last one, and the nearest tell the most.
    for (const Guard& guard :
         program_.stepOf(site).guards | std::views::reverse | std::views::take(tuning::kMostGuardsTraced))
      steps.erase(program_.siteOfStep(site, guard.step));
  }
  return steps;
}

}  // namespace rowcover::routine
