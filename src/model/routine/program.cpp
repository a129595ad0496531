#include "model/routine/program.h"

#include "base/error.h"
#include "base/quote.h"
#include "sql/lexer.h"

namespace rowcover::routine {
namespace {

Code codeOfCondition(CodePlace place, const Table& table, std::string head, std::string text, std::string tail) {
  const Span span{0, static_cast<int>(text.size())};
  const Step step{
      .kind = Step::Kind::Test, .span = span, .fragments = {Fragment(text, span, Fragment::Kind::Condition)}};
  place.table = table.sql;
  return {std::move(place), std::move(text), std::move(head), std::move(tail), {step}, nullptr, &table};
}

void addPolicy(const Table& table, const Policy& policy, const Reach& reach, std::vector<Code>& codes) {
  const auto add = [&](const std::string& text, bool isWithCheck) {
    if (text.empty()) return;
    const std::string head = fmt::format("ALTER POLICY {} ON {} {} (", quoteIdentifier(policy.name), table.sql,
                                         isWithCheck ? "WITH CHECK" : "USING");
    codes.push_back(
        codeOfCondition({.kind = "policy", .name = policy.name, .isWithCheck = isWithCheck}, table, head, text, ")"));
    codes.back().policy = &policy;
  };
  // New rows meet USING only for want of a WITH CHECK.
  if (policy.checkSql.empty() || reach.policiesOfOldRows.contains(&policy) || reach.runsDynamicSql)
    add(policy.sql, false);
  const auto written = reach.written.find(table.id);
  if (written != reach.written.end() && (written->second & (kInsert | kUpdate)) != 0) add(policy.checkSql, true);
}

void addTriggerCondition(const Table& table, const Trigger& trigger, std::vector<Code>& codes) {
  const std::string& ddl = trigger.definition;
  const std::vector<Token> tokens = tokenize(ddl);
  const auto when = std::ranges::find_if(tokens, [](const Token& token) { return token.text == "WHEN"; });
  const auto execute = std::ranges::find_if(tokens, [](const Token& token) { return token.text == "EXECUTE"; });
  if (when >= execute) return;
  const size_t begin = (when + 2)->begin;
  const size_t end = (execute - 1)->begin;
  // OR REPLACE takes no constraint trigger.
  const std::string drop = fmt::format("DROP TRIGGER {} ON {}; ", quoteIdentifier(trigger.name), table.sql);
  codes.push_back(codeOfCondition({"trigger", trigger.name}, table, drop + ddl.substr(0, begin),
                                  ddl.substr(begin, end - begin), ddl.substr(end)));
  codes.back().trigger = &trigger;
}

}  // namespace

std::string Code::excerpt(Span span) const {
  constexpr size_t kWidth = 100;
  const std::string part = text.substr(span.begin, span.end - span.begin);
  std::string line;
  size_t copied = 0;
  for (const Token& token : tokenize(part)) {
    line += (token.begin > copied && !line.empty() ? " " : "") + std::string(token.text);
    copied = token.end;
  }
  return abbreviate(oneLine(line), kWidth);
}

Code codeOfRoutine(const Routine& routine) {
  Code code{.place = {"routine", routine.signature}, .text = routine.source, .routine = &routine};
  const size_t at = routine.definition.rfind(routine.source);
  if (!isOneOf(routine.language, {"sql", "plpgsql"}) || at == std::string::npos) {
    code.obstacle = "rowcover can't see into the language " + routine.language;
    return code;
  }
  code.head = routine.definition.substr(0, at);
  code.tail = routine.definition.substr(at + routine.source.size());
  try {
    code.steps = code.isPlpgsql() ? stepsOfPlpgsql(code.text) : stepsOfSql(code.text);
  } catch (const QueryError& error) {
    code.obstacle = std::string("rowcover can't read it: ") + error.what();
  }
  return code;
}

Program::Program(Steps steps, const Schema& catalog)
    : schema(catalog), test(std::move(steps)), reach(test.reach(schema)) {
  codes.push_back({.text = test.sql});
  int begin = 0;
  for (const std::string& sql : test.isSequence() ? statementsIn(test.sql) : Strings{test.sql}) {
    const Span span{begin + static_cast<int>(nextToken(sql, 0).begin), begin + static_cast<int>(sql.size())};
    codes[0].steps.push_back({.kind = Step::Kind::Run,
                              .span = span,
                              .fragments = {Fragment(test.sql, span, Fragment::Kind::Statement)},
                              .isSimple = test.isSequence()});
    begin = span.end + 1;
  }
  for (const auto& [table, policy] : reach.policies) addPolicy(*table, *policy, reach, codes);
  for (const auto& [table, trigger] : reach.triggers) addTriggerCondition(*table, *trigger, codes);
  for (const int id : reach.routines) {
    if (schema.routines[id].isOwn()) codes.push_back(codeOfRoutine(schema.routines[id]));
  }
  for (int code = 0; code < std::ssize(codes); ++code) {
    for (int number = 0; number < std::ssize(codes[code].steps); ++number) {
      const Step& step = codes[code].steps[number];
      const auto stepSite = static_cast<int>(sites.size());
      sites.push_back({code, number, stepSite, step.span});
      // The arms of a CASE share its first fragment.
      const size_t first = step.kind == Step::Kind::Match && step.start < 0 ? 1 : 0;
      for (size_t i = first; i < step.fragments.size(); ++i) {
        for (const Condition& condition : conditionsIn(step.fragments[i]))
          sites.push_back({code, number, stepSite, condition.span, condition});
      }
    }
  }
}

int Program::siteOfStep(int site, int step) const {
  return std::ranges::find_if(sites,
                              [&](const Site& other) { return other.code == sites[site].code && other.step == step; })
      ->stepSite;
}

int Program::find(const Routine& routine) const {
  const auto found = std::ranges::find(codes, &routine, &Code::routine);
  return found == codes.end() ? -1 : static_cast<int>(found - codes.begin());
}

}  // namespace rowcover::routine
