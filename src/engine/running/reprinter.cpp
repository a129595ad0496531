#include "engine/running/reprinter.h"

#include <fmt/ranges.h>

#include <ranges>

#include "base/error.h"
#include "sql/bind.h"
#include "sql/print.h"

namespace rowcover {
namespace {

std::string printed(const PlanPtr& root, const Query& query, const Reprinter::Setting& setting) {
  return printQuery(
      {.root = root, .outputs = query.outputs},
      {.tieBreak = setting.tieBreak == 0 ? 0 : kSettableTieBreak, .hasSettableClock = setting.clock.has_value()});
}

/// Takes an array of choices after the query's parameters. Each row begins with the choice that gave it.
std::string printed(const Alternatives& alternatives, const Query& query, const Reprinter::Setting& setting) {
  const Type integer = Type::named("integer");
  Expr chosen{.op = Expr::Op::Case, .type = Type::boolean()};
  for (size_t choice = 0; choice < alternatives.replacements.size(); ++choice) {
    chosen.args.push_back(
        binary("=", columnRef(kColumnOfChoice, integer), constant(std::to_string(choice), integer), Type::boolean()));
    chosen.args.push_back(alternatives.replacements[choice]);
  }
  chosen.args.push_back(constant({}, Type::boolean()));
  const PlanPtr root =
      rewrite(query.root, {}, [&](const ExprPtr& expr) { return expr == alternatives.leaf ? make(chosen) : nullptr; });
  return fmt::format("SELECT * FROM unnest(${}) choices({}), LATERAL (SELECT * FROM ({}) own OFFSET 0) fenced",
                     query.parameters.size() + 1, Printer::column(kColumnOfChoice), printed(root, query, setting));
}

}  // namespace

std::string Reprinter::prepared(Trial& trial, const Setting& setting, bool isProbe) {
  std::string& sql = ownTexts_[{isProbe, setting.clock.has_value(), setting.tieBreak}];
  const PrintOptions options{.tieBreak = setting.tieBreak, .hasSettableClock = setting.clock.has_value()};
  if (sql.empty()) sql = isProbe ? printProbe(query_, options) : printQuery(query_, options);
  try {
    return settingClock(setting.clock) + trial.prepare(ownStatements_, sql, setting.parameters, query_.parameters);
  } catch (const SqlError& error) {
    throw QueryError(fmt::format("PostgreSQL does not accept the probe for this query: {}", error.what()));
  }
}

Tuples Reprinter::rows(Trial& trial, const Setting& setting) { return trial.read(prepared(trial, setting, false)); }

ProbeResult Reprinter::probe(Trial& trial, const Setting& setting) {
  return readProbe(trial.run(prepared(trial, setting, true)));
}

std::optional<Tuples> Reprinter::run(const std::string& sql, const std::vector<Type>& types, Trial& trial,
                                     const Setting& setting) {
  constexpr size_t kMostPreparedBytes = 700'000;  // A plan takes a hundred times as much as its text.
  if (tooLarge_.contains(sql)) return {};
  if (statements_.bytes() >= kMostPreparedBytes && !statements_.has(sql)) statements_.clear();
  const std::string prologue = setting.prologue + settingClock(setting.clock) + settingTieBreak(setting.tieBreak);
  try {
    return trial.run(prologue + trial.prepare(statements_, sql, setting.parameters, types)).rows;
  } catch (const SqlError& error) {
    if (error.isAboutLimit()) tooLarge_.insert(sql);
    return {};
  }
}

std::optional<Tuples> Reprinter::rowsOf(const PlanPtr& root, Trial& trial, const Setting& setting) {
  std::string& sql = printed_[{root, setting.clock.has_value(), setting.tieBreak != 0}];
  if (sql.empty()) sql = printed(root, query_, setting);
  return run(sql, query_.parameters, trial, setting);
}

void Reprinter::addRowsOfAlternatives(const Mutants& mutants, Trial& trial, const Setting& setting,
                                      std::map<const Mutant*, Tuples>& rows) {
  const std::shared_ptr<const Alternatives>& alternatives = mutants[0]->alternatives;
  std::string& sql = printed_[{alternatives, setting.clock.has_value(), setting.tieBreak != 0}];
  if (sql.empty()) sql = printed(*alternatives, query_, setting);
  std::map<size_t, Tuples> byChoice;
  for (const Mutant* mutant : mutants) byChoice[mutant->choice];
  Setting choosing = setting;
  choosing.parameters.emplace_back(fmt::format("{{{}}}", fmt::join(std::views::keys(byChoice), ",")));
  std::vector<Type> types = query_.parameters;
  types.push_back(Type::named("integer[]"));
  const std::optional<Tuples> all = run(sql, types, trial, choosing);
  if (!all) return;
  for (const Tuple& row : *all) byChoice[std::stoul(row[0].value_or(""))].emplace_back(row.begin() + 1, row.end());
  for (const Mutant* mutant : mutants) rows[mutant] = byChoice[mutant->choice];
}

std::map<const Mutant*, Tuples> Reprinter::rowsOf(const Mutants& mutants, Trial& trial, const Setting& setting) {
  std::map<const Mutant*, Tuples> rows;
  std::set<const Alternatives*> tried;
  for (const Mutant* mutant : mutants) {
    if (mutant->alternatives && tried.insert(mutant->alternatives.get()).second) {
      Mutants siblings = mutants;
      std::erase_if(siblings, [&](const Mutant* other) { return other->alternatives != mutant->alternatives; });
      addRowsOfAlternatives(siblings, trial, setting, rows);
    }
    if (rows.contains(mutant)) continue;
    if (std::optional<Tuples> own = rowsOf(mutant->root(), trial, setting)) rows[mutant] = std::move(*own);
  }
  return rows;
}

}  // namespace rowcover
