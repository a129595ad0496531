#include "engine/editing/climb.h"

#include <fmt/format.h>
#include "engine/editing/clones.h"
#include "model/values/boundary_values.h"
#include "model/values/nearby_values.h"
#include "sql/print.h"

namespace rowcover {
namespace {

/// A second round lets one input follow another, and a third is seldom needed.
constexpr int kRounds = 3;
/// Of the best candidates, so many may break a constraint before the input is left as it is.
constexpr size_t kLoadsForInput = 4;
/// The target outweighs all other conditions together.
constexpr int kWeightOfTarget = 1000;

bool isSampledPart(const Expr& part) {
  if (part.op != Expr::Op::Call || part.known || part.name.starts_with("is ")) return false;
  return !isComparison(part) || part.args[0]->type.kind == Kind::Other;
}

bool reads(const ExprPtr& expr, Origin origin, const Lineage& lineage) {
  return anyPart(expr,
                 [&](const Expr& part) { return part.args.empty() && lineage.originsOf(make(part)).contains(origin); });
}

}  // namespace

Climber::Climber(const Query& query, const Inputs& inputs, const Schema& schema, Oracle& oracle)
    : inputs_(inputs), schema_(schema), oracle_(oracle) {
  lineage_.add(query.root);
  const auto isOutOfReach = [&](const Expr& part) {
    if (part.op != Expr::Op::Column) return part.plan || part.readsClock || part.isVolatile;
    const ExprPtr column = make(part);
    return lineage_.originsOf(column).size() != 1 || lineage_.isCount(column) ||
           lineage_.carries(column, [](const Expr& source) { return source.op != Expr::Op::Column; });
  };
  walk(
      query.root, [](const PlanPtr&) {},
      [&](const ExprPtr& expr) {
        if (expr->op != Expr::Op::Leaf || anyPart(expr, isOutOfReach)) return;
        conditions_[expr->id] = expr->args[0];
        if (anyPart(expr, isSampledPart)) sampled_.insert(expr->id);
      });
}

ExprPtr Climber::filledIn(const ExprPtr& expr, const TestCase& test, const Input* free) const {
  if (expr->op != Expr::Op::Column && expr->op != Expr::Op::Parameter) {
    Expr copy = *expr;
    for (ExprPtr& arg : copy.args) arg = filledIn(arg, test, free);
    return make(std::move(copy));
  }
  const Origin origin = *lineage_.originsOf(expr).begin();
  if (free != nullptr && origin == free->origin) return call("", "CAST(a0 AS " + free->type.sql + ")", {}, expr->type);
  const std::vector<Place> places = placesOf(origin, test);
  return constant(places.empty() ? Datum() : valueAt(test, places[0]), expr->type);
}

Climber::Outcomes Climber::outcomesIn(const TestCase& test) {
  Outcomes outcomes;
  for (const auto& [leaf, condition] : conditions_) {
    const std::optional<Datum> value = oracle_.valueOf(printExpression(filledIn(condition, test, nullptr)));
    if (value)
      outcomes[leaf] = !*value ? Truth::Null : value->value_or("").starts_with('t') ? Truth::True : Truth::False;
  }
  return outcomes;
}

std::vector<std::pair<Type, std::string>> Climber::valuesOfParts(const TestCase& test) {
  std::vector<std::pair<Type, std::string>> values;
  for (const auto& [leaf, condition] : conditions_) {
    anyPart(condition, [&](const Expr& part) {
      if (part.type.kind == Kind::Boolean) return false;
      const Datum value = part.known
                              ? part.value
                              : oracle_.valueOf(printExpression(filledIn(make(part), test, nullptr))).value_or(Datum());
      if (value) values.emplace_back(part.type, *value);
      return false;
    });
  }
  return values;
}

bool Climber::improve(TestCase& test, const Input& input, int leaf, const Outcomes& wanted, Executor& executor) {
  const std::vector<Place> places = placesOf(input.origin, test);
  Strings points;
  for (const auto& [id, outcome] : wanted) {
    if (!reads(conditions_.at(id), input.origin, lineage_)) continue;
    points.push_back(fmt::format("{} * (({}) IS {})::integer", id == leaf ? kWeightOfTarget : 1,
                                 printExpression(filledIn(conditions_.at(id), test, &input)), nameOf(outcome)));
  }
  if (places.empty() || points.empty()) return false;
  const auto scores = [&](const Tuples& values) {
    return mapped(oracle_.evaluate(join(points, " + "), values),
                  [](const std::optional<Datum>& score) { return std::stoi(score.value_or(Datum()).value_or("-1")); });
  };
  const Datum present = valueAt(test, places[0]);
  const int presentScore = scores({{present}})[0];
  // Where the conditions fail, each candidate costs a query of its own.
  Tuple candidates;
  append(candidates, contrastsTo(input, present.value_or(""), schema_));
  append(candidates,
         nearbyValues(input.type, valuesOfParts(test), oracle_, presentScore >= 0 && wanted.at(leaf) != Truth::Null));
  if (input.isNullable) candidates.emplace_back();
  const std::vector<int> candidateScores = scores(mapped(candidates, [](const Datum& value) { return Tuple{value}; }));
  std::multimap<int, Datum, std::greater<>> best;
  for (size_t i = 0; i < candidates.size(); ++i) {
    if (candidateScores[i] > presentScore) best.emplace(candidateScores[i], candidates[i]);
  }
  size_t loads = 0;
  for (const auto& [score, value] : best) {
    if (++loads > kLoadsForInput) break;
    TestCase next = withValue(test, places[0], value);
    const bool isValid = executor.outcomeOn(next).has_value();
    // The oracle shares the connection, and its failures would end the trial.
    executor.unload();
    if (!isValid) continue;
    test = std::move(next);
    return true;
  }
  return false;
}

std::optional<TestCase> Climber::climb(TestCase test, int leaf, const Outcomes& wanted, Executor& executor) {
  bool hasMoved = true;
  for (int round = 0; round < kRounds && hasMoved && !executor.isSpent(); ++round) {
    hasMoved = false;
    for (const Input& input : inputs_.all) {
      if (!input.isFixed && outcomesIn(test) != wanted)
        hasMoved = improve(test, input, leaf, wanted, executor) || hasMoved;
    }
  }
  const Outcomes reached = outcomesIn(test);
  return reached.contains(leaf) && reached.at(leaf) == wanted.at(leaf) ? std::optional(test) : std::nullopt;
}

}  // namespace rowcover
