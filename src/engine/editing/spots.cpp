#include "engine/editing/spots.h"

#include <numeric>

#include "model/values/hints.h"

namespace rowcover {
namespace {

/// An input that matters in none of this many rows is taken not to matter.
constexpr size_t kMostPlacesTried = 6;
/// The same holds after this many other values in a row.
constexpr size_t kMostContrasts = 5;

}  // namespace

std::optional<BoundaryValue> valueOfOperand(const Input& parameter, const CInstance& instance, const Inputs& inputs) {
  // A condition has chosen its value, unless that is the empty text, which is part of every other.
  if (!parameter.isParameter() || (parameter.isTested && valueAt(instance, {parameter.origin}) != "")) return {};
  for (const Input& column : inputs.all) {
    const std::vector<Place> places = placesOf(column.origin, instance);
    if (column.isParameter() || !parameter.operands.contains(column.origin) || places.empty()) continue;
    Datum value = valueAt(instance, places[0]);
    const bool isElement = column.type.isArray() && column.type.element().family() == parameter.type.family();
    const Strings elements = isElement ? elementsOf(value.value_or("")) : Strings{};
    if (!elements.empty()) value = elements[0];
    const bool fits = !elements.empty() || column.type.name == parameter.type.name;
    if (value && fits && value != valueAt(instance, {parameter.origin}))
      return BoundaryValue{value, "a value from " + column.name, "mishandling a value that is there already"};
  }
  return {};
}

std::optional<Spot> SpotFinder::spotOf(const Input& input) {
  size_t tried = 0;
  std::optional<Spot> likely;
  for (const size_t base : basesFor(input)) {
    for (const Place place : placesOf(input.origin, bases_[base])) {
      if (++tried > kMostPlacesTried || executor_.isSpent() || (likely && input.isSorted)) return likely;
      const Datum tame = valueAt(bases_[base], place);
      const Strings contrasts = contrastsTo(input, tame.value_or(""), executor_.subject.schema());
      Tuple others(contrasts.begin(), contrasts.end());
      if (tame && input.isNullable && !input.isPassive()) others.emplace_back();
      // A length or a test for a key tells no plain values apart.
      if (input.isComputed && input.type.isPooled() && tame) {
        for (const BoundaryValue& boundary : boundaryValuesAt(input, *tame)) addUnique(others, boundary.value);
        others.resize(std::min(others.size(), kMostContrasts));
      }
      // A quotient of integers is 0 for all numbers near a small dividend or a large divisor.
      if (input.isComputed && input.type.isNumber() && inputs_.divides) append(others, Tuple{"1", "1009"});
      if (const auto shared = valueOfOperand(input, bases_[base], inputs_)) others.push_back(shared->value);
      if (input.isPassive() && others.size() > 1) others.erase(others.begin());
      for (const Datum& other : others) {
        if (differ(outcomeOfBase(base), executor_.outcomeOn(withValue(bases_[base], place, other))))
          return Spot{&input, base, place, tame.value_or(other.value_or("")), tame ? other : Datum()};
      }
      // A sort key will matter once its row has clones, and a computed column for some value.
      const bool mayMatter = (input.isSorted && !inputs_.picksRows) || (input.isComputed && input.isShown);
      if (mayMatter && !input.isParameter() && tame && !others.empty() && !likely)
        likely = Spot{&input, base, place, *tame, others[0]};
    }
  }
  return likely;
}

std::vector<BoundaryValue> SpotFinder::boundaryValuesAt(const Input& input, const std::string& tame) {
  // The oracle shares the connection, and its failures would end the trial.
  executor_.unload();
  return boundaryValues(input, tame, inputs_, executor_.subject.oracle());
}

const std::optional<Outcome>& SpotFinder::outcomeOfBase(size_t base) {
  if (!outcomes_.contains(base)) outcomes_[base] = executor_.outcomeOn(bases_[base]);
  return outcomes_[base];
}

/// The order of an array shows only where it has several elements.
std::vector<size_t> SpotFinder::basesFor(const Input& input) const {
  std::vector<size_t> order(bases_.size());
  std::iota(order.begin(), order.end(), 0);
  if (input.isParameter() && input.type.isArray())
    std::ranges::stable_partition(order, [&](size_t base) {
      const CInstance& own = bases_[base];
      return own.rows.size() >= bases_[0].rows.size() &&
             elementsOf(valueAt(own, {input.origin}).value_or("")).size() > 1;
    });
  return order;
}

}  // namespace rowcover
