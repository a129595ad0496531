#include "model/routine/trace.h"

#include "base/calendar.h"
#include "base/error.h"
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

/// The stretch `around` of the text, with the rewrite that lies within it.
std::string spliced(const std::string& text, Span around, const Rewrite& rewrite) {
  const auto between = [&](int begin, int end) { return text.substr(begin, end - begin); };
  return between(around.begin, rewrite.span.begin) + rewrite.before +
         (rewrite.isKept ? between(rewrite.span.begin, rewrite.span.end) : "") + rewrite.after +
         between(rewrite.span.end, around.end);
}

/// Puts a CASE around each step or condition that has switchable mutants, with an arm for each.
std::vector<Rewrite> switchesIn(const Program& program, int code, const Tracing& tracing) {
  std::map<int, std::map<int, const Mutant*>> byStep;
  for (const auto& [mutant, number] : tracing.switchable) {
    if (program.sites[mutant->site].code == code) byStep[program.sites[mutant->site].stepSite][number] = mutant;
  }
  std::vector<Rewrite> rewrites;
  for (const auto& [site, mutants] : byStep) {
    const Step& step = program.stepOf(site);
    const Span span = step.isSimple ? step.span : step.fragments.at(0).span;
    std::string arms = fmt::format("CASE current_setting('{}', true)", kMutantSetting);
    for (const auto& [number, mutant] : mutants) {
      const std::string text = spliced(program.codes[code].text, span, mutant->rewrite);
      arms += step.isSimple ? fmt::format(" WHEN '{}' THEN {};", number, text)
                            : fmt::format(" WHEN '{}' THEN ({})", number, text);
    }
    rewrites.push_back(step.isSimple ? Rewrite{span, arms + " ELSE ", "; END CASE"}
                                     : Rewrite{span, " (" + arms + " ELSE (", ") END) "});
  }
  return rewrites;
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

bool canBeSwitched(const Mutant& mutant, const Program& program) {
  const Step& step = program.stepOf(mutant.site);
  // The variants of a condition share one expression, which one with a wrong type would spoil for all.
  const bool isSafeCondition =
      step.kind == Step::Kind::Test && !isOneOf(trim(mutant.rewrite.before), {"+", "-", "*", "/"});
  if (!program.codeOf(mutant.site).isPlpgsql() || !(step.isSimple || isSafeCondition)) return false;
  for (const Fragment& fragment : step.fragments) {
    Rewrite own = mutant.rewrite;
    if (own.span.begin < fragment.span.begin || own.span.end > fragment.span.end || own.before == "NULL") continue;
    own.span = {own.span.begin - fragment.shift, own.span.end - fragment.shift};
    try {
      const ParseTree tree(spliced(fragment.sql, {0, static_cast<int>(fragment.sql.size())}, own));
      return step.isSimple || !tree.statement()["from_clause"];
    } catch (const QueryError&) {
      return false;
    }
  }
  return step.isSimple;
}

std::string traced(const Program& program, int code, const Tracing& tracing) {
  std::vector<Rewrite> rewrites = switchesIn(program, code, tracing);
  for (int number = 0; number < std::ssize(program.sites); ++number) {
    const Site& site = program.sites[number];
    if (site.code != code || tracing.silentSteps.contains(site.stepSite)) continue;
    if (!site.condition) traceStep(program.codes[code], program.stepOf(number), number, rewrites);
    if (site.condition && !tracing.plainSteps.contains(site.stepSite))
      traceCondition(*site.condition, number, tracing.seen, rewrites);
  }
  return rewritten(program.codes[code], std::move(rewrites));
}

}  // namespace rowcover::routine
