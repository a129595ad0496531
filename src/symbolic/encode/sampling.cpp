#include "sql/print.h"
#include "symbolic/encode/universe.h"

// The part of Universe that has PostgreSQL tabulate functions.
namespace rowcover {
namespace {

std::vector<Numbers> combinations(const std::vector<Numbers>& arguments) {
  std::vector<Numbers> rows{{}};
  for (const Numbers& values : arguments) {
    std::vector<Numbers> longer;
    for (const Numbers& row : rows) {
      for (const Rational& value : values) longer.emplace_back(row).push_back(value);
    }
    rows = std::move(longer);
  }
  return rows;
}

}  // namespace

Numbers Universe::samplesFor(const ExprPtr& expr) {
  const std::set<Origin> origins = footprint_.lineage.originsOf(expr);
  Numbers samples = numericSamples(codec_, expr->type,
                                   mapped(origins, [&](Origin origin) -> const Hints* { return &hints(origin); }));
  // The ids that its class uses elsewhere, and values that read well.
  for (const Origin origin : origins) {
    if (typeOf(origin).kind != expr->type.kind) continue;
    const Numbers& own = candidates(origin);
    for (size_t i = 0; i < std::min<size_t>(own.size(), 3); ++i) addUnique(samples, own[i]);
  }
  return samples;
}

const Universe::Sampled& Universe::sample(const SampledFunction& function, const std::vector<Numbers>& arguments) {
  Strings casts;
  for (const Type& type : function.argumentTypes)
    casts.push_back(fmt::format("CAST(a{} AS {})", casts.size(), type.sql));
  const std::string sql = fillForm(function.form, casts);
  const auto [entry, added] = sampled_.try_emplace({sql, arguments});
  Sampled& sampled = entry->second;
  if (!added) return sampled;

  const std::vector<Numbers> rows = combinations(arguments);
  const std::vector<std::optional<Datum>> results = oracle_.evaluate(
      sql, mapped(rows, [&](const Numbers& row) {
        Tuple texts;
        for (size_t i = 0; i < row.size(); ++i)
          texts.push_back(row[i] == nullCode() ? Datum() : codec_.decode(function.argumentTypes[i], row[i]));
        return texts;
      }));
  std::set<std::string> texts;
  for (size_t i = 0; i < rows.size(); ++i) {
    const Datum text = results[i].value_or(Datum());
    if (text) texts.insert(*text);
    if (contains(rows[i], nullCode()) && (text || !results[i])) sampled.strict = false;
  }
  codec_.admit(function.type, {texts.begin(), texts.end()});

  smt::Function value{.isBoolean = function.type.kind == Kind::Boolean};
  smt::Function isNull{.isBoolean = true};
  smt::Function isDefined{.isBoolean = true};
  for (size_t i = 0; i < rows.size(); ++i) {
    if (sampled.strict && contains(rows[i], nullCode())) continue;
    const Datum text = results[i].value_or(Datum());
    const std::optional<Rational> code = text ? codec_.encode(function.type, *text) : std::nullopt;
    if (!results[i] || (text && !code)) {
      sampled.total = false;
      continue;
    }
    isDefined.entries[rows[i]] = 1;
    (code ? value : isNull).entries[rows[i]] = code.value_or(1);
  }
  if (!value.isBoolean && !value.entries.empty()) value.otherwise = value.entries.begin()->second;
  const auto keep = [&](smt::Function table, SampledFunction::Part part) {
    table.tag = static_cast<int>(functions_.size());
    functions_.emplace_back(function).part = part;
    return arena_.keep(std::move(table));
  };
  sampled.value = keep(std::move(value), SampledFunction::Part::Value);
  sampled.isNull = keep(std::move(isNull), SampledFunction::Part::IsNull);
  sampled.isDefined = keep(std::move(isDefined), SampledFunction::Part::IsDefined);
  return sampled;
}

}  // namespace rowcover
