#include "model/routine/trace.h"

#include "base/calendar.h"
#include "execution/tools.h"
#include "model/routine/rewriting.h"
#include "sql/lexer.h"

namespace rowcover::routine {
namespace {

/// The step that fails may have called others that have ended.
constexpr size_t kLastSteps = 3;
constexpr size_t kGapsForComparison = 4;

std::optional<Rational> magnitudeOf(const std::string& text) {
  try {
    if (const auto number = Rational::parse(text)) return number;
    if (const auto instant = parseInstant(text)) return instant;
    return parseInterval(text);
  } catch (const std::overflow_error&) {
    return {};
  }
}

void traceStep(const Code& code, const Step& step, int site, std::vector<Rewrite>& rewrites) {
  if (step.start < 0) return;
  // Unlike PERFORM, RAISE leaves FOUND and ROW_COUNT alone.
  const std::string report = code.isPlpgsql() ? fmt::format("RAISE INFO '{}{} t'; ", kTracePrefix, site)
                                              : fmt::format("SELECT {}({}, true); ", kTraceFunction, site);
  const bool isBareReturn = !code.isPlpgsql() && nextToken(code.text, 0).isWord("return");
  rewrites.push_back(isBareReturn ? Rewrite{step.span, "BEGIN ATOMIC " + report, "; END"}
                                  : Rewrite{{step.start, step.start}, report});
}

void traceCondition(const Condition& condition, int site, const BranchIds& seen, std::vector<Rewrite>& rewrites) {
  if (condition.span.begin < 0 || !condition.canBeWrapped) return;
  rewrites.push_back({condition.span, fmt::format(" {}({}, ", kTraceFunction, site), ") "});
  if (!condition.hasMagnitudes && seen.contains(branchIdOf(site, Truth::True))) return;
  for (size_t side = 0; side < condition.operands.size(); ++side) {
    const Span operand = condition.operands.at(side);
    if (operand.begin >= 0)
      rewrites.push_back({operand, fmt::format(" {}({}, '{}', ", kTraceFunction, site, side), ") "});
  }
}

}  // namespace

void Trace::note(std::string_view notice, const Program& program) {
  const size_t prefix = notice.find(kTracePrefix);
  if (prefix == std::string_view::npos) return;
  const std::string message = trim(notice.substr(prefix + std::string_view(kTracePrefix).size()));
  const size_t space = message.find(' ');
  const auto site = static_cast<int>(std::strtol(message.c_str(), nullptr, 10));
  if (space == std::string::npos || site < 0 || site >= std::ssize(program.sites)) return;
  const char kind = message[space + 1];
  if (kind == '0' || kind == '1') {
    latest_[site].at(kind - '0') = message.substr(std::min(space + 3, message.size()));
    return;
  }
  const Site& own = program.sites[site];
  branchIds.insert({branchIdOf(site, kind == 't'   ? Truth::True
                                     : kind == 'f' ? Truth::False
                                                   : Truth::Null),
                    branchIdOf(own.stepSite, Truth::True)});
  codes.insert(own.code);
  if (lastSteps.empty() || lastSteps[0] != own.stepSite) {
    std::erase(lastSteps, own.stepSite);
    lastSteps.insert(lastSteps.begin(), own.stepSite);
    lastSteps.resize(std::min(lastSteps.size(), kLastSteps));
  }
  const auto sides = latest_.find(site);
  if (sides == latest_.end() || !own.condition || kind == '<') return;
  const std::string left = sides->second[0].value_or(own.condition->literals[0]);
  const std::string right = sides->second[1].value_or(own.condition->literals[1]);
  if (left != right) operands[site] = {left, right};
  if (!own.condition->hasMagnitudes) return;
  const std::optional<Rational> from = magnitudeOf(left);
  const std::optional<Rational> to = magnitudeOf(right);
  if (left == right || (from && from == to)) ties.insert(site);
  if (from && to && gaps[site].size() < kGapsForComparison) addUnique(gaps[site], *to - *from);
}

std::string traced(const Program& program, int code, const std::set<int>& plain, const BranchIds& seen) {
  std::vector<Rewrite> rewrites;
  for (int number = 0; number < std::ssize(program.sites); ++number) {
    const Site& site = program.sites[number];
    if (site.code != code) continue;
    if (!site.condition) traceStep(program.codes[code], program.stepOf(number), number, rewrites);
    if (site.condition && !plain.contains(site.stepSite)) traceCondition(*site.condition, number, seen, rewrites);
  }
  return rewritten(program.codes[code], std::move(rewrites));
}

}  // namespace rowcover::routine
