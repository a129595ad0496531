#include "io/workload/settings.h"

#include <charconv>
#include <cmath>

#include "base/error.h"

namespace rowcover {
namespace {

/// Also the cap wherever every coverage is listed unasked: for DRC, the chase, `diff` and `explain`.
constexpr size_t kMostNeededSolutions = 32;

std::string oneOf(const std::string& value, const Strings& choices, const std::string& where) {
  std::string word = lower(trim(value));
  if (contains(choices, word)) return word;
  throw InputError(
      fmt::format("{}: '{}' is none of {}{}", where, oneLine(value), join(choices, ", "), suggestion(word, choices)));
}

}  // namespace

const Strings& Settings::keys() {
  static const Strings kKeys = {"goals",   "max_solutions",     "algorithm", "limit", "rows",      "effort",
                                "timeout", "statement_timeout", "seed",      "jobs",  "fail_under"};
  return kKeys;
}

void Settings::set(const std::string& key, const std::string& value, const std::string& where) {
  const auto number = [&](double most, bool whole) {
    const std::string text = trim(value);
    double parsed = -1;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), parsed);
    if (error == std::errc() && *end == '\0' && parsed >= 0 && parsed <= most &&
        (!whole || parsed == std::floor(parsed)))
      return parsed;
    throw InputError(fmt::format("{}: {} must be a {}number from 0 to {}, not '{}'", where, key, whole ? "whole " : "",
                                 most, oneLine(value)));
  };
  if (key == "goals") {
    search.goals.clear();
    for (const std::string& word : split(value, ','))
      search.goals.insert(goalKindNamed(oneOf(word, {"solution", "miss", "edge"}, where)));
  }
  if (key == "algorithm")
    search.algorithm =
        oneOf(value, {"search", "disj-naive", "disj-eo", "disj-add", "conj-naive", "conj-eo", "conj-add"}, where);
  if (key == "max_solutions") {
    search.listsCoverages = lower(trim(value)) != "needed";
    search.maxSolutions = search.listsCoverages ? static_cast<size_t>(number(1e6, true)) : kMostNeededSolutions;
  }
  if (key == "limit") search.limit = static_cast<int>(number(1000, true));
  if (key == "rows") search.rows = static_cast<int>(number(8, true));
  if (key == "effort") search.effort = number(1000, false);
  if (key == "timeout") search.timeout = number(1e6, false);
  if (key == "seed") search.seed = static_cast<unsigned>(number(UINT32_MAX, true));
  if (key == "statement_timeout") statementTimeout = number(1e6, false);
  if (key == "jobs") jobs = static_cast<size_t>(number(64, true));
  if (key == "fail_under") failUnder = number(100, false);
}

}  // namespace rowcover
