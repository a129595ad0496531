#include <sched.h>

#include "app/command_line.h"
#include "base/error.h"

namespace rowcover {
namespace {

/// By name rather than by position, so that a new query doesn't move the others to other shards.
bool isInShard(const std::string& name, const std::string& shard) {
  const Strings parts = split(shard, '/');
  const auto number = [&](size_t i) {
    return parts.size() == 2 && parts[i].find_first_not_of("0123456789") == std::string::npos
               ? std::strtoul(parts[i].c_str(), nullptr, 10)
               : 0;
  };
  const uint64_t index = number(0);
  const uint64_t count = number(1);
  if (index < 1 || index > count)
    throw InputError(fmt::format("--shard takes I/N with I from 1 to N, not '{}'", shard));
  return ((stableHash(name) * 0x9E3779B97F4A7C15ULL) >> 32U) % count == index - 1;
}

}  // namespace

std::optional<std::string> Arguments::find(const std::string& name) const {
  return has(name) ? std::optional(values_.at(name).at(0)) : std::nullopt;
}

std::string Arguments::get(const std::string& name) const {
  if (!has(name)) throw InputError(fmt::format("--{} is required", name));
  return values_.at(name).at(0);
}

void Arguments::override(Settings& settings) const {
  for (const std::string& key : Settings::keys()) {
    const std::string flag = replaceAll(key, "_", "-");
    if (has(flag)) settings.set(key, get(flag), "--" + flag);
  }
}

Workload Arguments::workload() const {
  Workload workload = readWorkload(get("WORKLOAD"));
  override(workload.settings);
  return workload;
}

std::vector<const QuerySpec*> Arguments::selected(const Workload& workload) const {
  const Strings only = all("only");
  for (const std::string& name : only) {
    if (workload.find(name) != nullptr) continue;
    throw InputError(
        fmt::format("--only: there is no query '{}'{}", name,
                    suggestion(name, mapped(workload.queries, [](const QuerySpec& query) { return query.name; }))));
  }
  std::vector<const QuerySpec*> chosen;
  for (const QuerySpec& query : workload.queries) {
    if ((only.empty() || contains(only, query.name)) && (!has("shard") || isInShard(query.name, get("shard"))))
      chosen.push_back(&query);
  }
  return chosen;
}

size_t Arguments::mostSelected(const Workload& workload) const {
  constexpr size_t kMany = 1000;
  if (workload.routines.empty()) return selected(workload).size();
  return has("only") ? all("only").size() : kMany;
}

std::vector<Flag> withSharedFlags(std::vector<Flag> own, const Strings& shared) {
  static const std::vector<Flag> kShared = {
      {"only", "NAME", "take only this query (may be repeated)", true},
      {"shard", "I/N", "take only the I-th of N parts of the workload"},
      {"goals", "LIST", "the kinds of fixture: solution,miss,edge"},
      {"max-solutions", "N", "list so many of a query's coverages; 0 for all, or 'needed'"},
      {"algorithm", "NAME", "search, or the paper's disj-naive, disj-eo, disj-add, conj-naive, conj-eo, conj-add"},
      {"limit", "N", "the chase's bound on the size of a c-instance"},
      {"rows", "N", "the search's bound on rows a table"},
      {"effort", "FACTOR", "scale the solver work that one query may use"},
      {"timeout", "SECONDS", "stop one query's search after this long, and keep what was found"},
      {"statement-timeout", "SECONDS", "the longest that one statement may run"},
      {"seed", "N", "another seed gives other filler values"},
      {"jobs", "N", "threads; by default one for each core"},
      {"fail-under", "PERCENT", "fail if less of the reachable branches is covered"},
      {"html", "FILE", "write a page that shows the branches and their fixtures"},
      {"lcov", "FILE", "write the branch coverage as an LCOV tracefile"},
      {"server", "DSN", "work in a scratch database on this server, not on a private one"}};
  for (const std::string& name : shared) own.push_back(*std::ranges::find(kShared, name, &Flag::name));
  return own;
}

size_t threadCount(const Settings& settings) {
  constexpr size_t kMostByDefault = 16;  // Each takes a connection and a copy of the database.
  cpu_set_t cores;
  const size_t available = sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
  return settings.jobs > 0 ? settings.jobs : std::min(available, kMostByDefault);
}

}  // namespace rowcover
