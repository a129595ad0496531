#include "symbolic/candidate/polish.h"

#include "base/calendar.h"

namespace rowcover {
namespace {

using Role = Meaning::Role;

class Polisher {
 public:
  Polisher(Universe& universe, smt::ModelEditor& editor, int tries)
      : universe_(universe), editor_(editor), tries_(tries) {
    for (const Term variable : editor.variables()) {
      const Meaning& meaning = universe.meaningOf(variable);
      if ((meaning.role != Role::Value && meaning.role != Role::Nullness) || !isThere(meaning)) continue;
      (meaning.role == Role::Value ? values_ : nulls_).push_back(variable);
      if (meaning.role == Role::Value) classes_[universe.classOf(meaning.origin)].push_back(variable);
    }
  }

  void run() {
    for (int pass = 0; pass < 2; ++pass) {
      for (const Term flag : nulls_) settleNull(flag);
      for (const Term variable : values_) {
        if (variable->variable->choices.size() != 1 && !settled_.contains(variable->id)) settleValue(variable);
      }
    }
  }

 private:
  bool isThere(const Meaning& meaning) {
    return meaning.origin.table == Origin::kParameter ||
           editor_.valueOf(universe_.present(universe_.schema().tables[meaning.origin.table], meaning.slot)) != 0;
  }

  void settleNull(Term flag) {
    const Rational wanted = flag->variable->preferred;
    if (editor_.valueOf(flag) == wanted || editor_.tryToSet({{flag, wanted}}) || wanted != 0) return;
    // The value beside a NULL is arbitrary, so it may have to change too.
    const Meaning meaning = universe_.meaningOf(flag);
    const Term value =
        meaning.origin.table == Origin::kParameter
            ? universe_.parameter(meaning.origin.column).value
            : universe_.cell(universe_.schema().tables[meaning.origin.table], meaning.slot, meaning.origin.column)
                  .value;
    for (const Rational& candidate : candidates(value)) {
      if (editor_.tryToSet({{flag, 0}, {value, candidate}})) return;
    }
  }

  Numbers candidates(Term variable) { return readableValues(universe_, variable, editor_.valueOf(variable), tries_); }

  void settleValue(Term variable) {
    const Rational now = editor_.valueOf(variable);
    Terms alike;
    std::set<Rational> taken;
    for (const Term other : classes_[universe_.classOf(universe_.meaningOf(variable).origin)]) {
      if (other != variable && !variable->isBoolean) taken.insert(editor_.valueOf(other));
      if (editor_.valueOf(other) == now) alike.push_back(other);
    }
    const Type& type = universe_.meaningOf(variable).type;
    const bool isEmpty = type.kind == Kind::Text && universe_.codec().decode(type, now) == "";
    Numbers wanted = candidates(variable);
    if (isEmpty) std::erase(wanted, now);
    for (const Terms& moved : {Terms{variable}, alike}) {
      for (const Rational& value : wanted) {
        const bool staysPut = value == now && (moved.size() > 1 || alike.size() == 1);
        if (taken.contains(value) && !staysPut) continue;
        if (staysPut || editor_.tryToSet(mapped(moved, [&](Term cell) { return std::pair(cell, value); }))) {
          if (value == wanted[0]) settled_.insert(variable->id);
          return;
        }
      }
      if (alike.size() == 1) break;
    }
    // Better a value that another cell has than a negative price, or an empty text, which is part of every other.
    const bool isOdd = isEmpty || (type.isNumber() && now <= 0);
    for (size_t i = 0; isOdd && i < wanted.size(); ++i) {
      if (editor_.tryToSet({{variable, wanted[i]}})) return;
    }
  }

  Universe& universe_;
  smt::ModelEditor& editor_;
  int tries_;
  Terms values_;
  Terms nulls_;
  std::map<Origin, Terms> classes_;
  std::set<uint32_t> settled_;
};

}  // namespace

Numbers constantsAround(Universe& universe, const Meaning& cell) {
  Numbers values;
  for (const ExprPtr& constant : universe.hints(cell.origin).constants) {
    if (constant->type.family() == cell.type.family())
      addUnique(values, universe.constant(constant->value, constant->type).value->value);
  }
  return values;
}

Numbers readableValues(Universe& universe, Term variable, const Rational& now, int tries) {
  const Meaning& meaning = universe.meaningOf(variable);
  Numbers values = meaning.preferences;
  constexpr size_t kSkippedInEachTry = 3;  // The next ones are likely to stand in other rows already.
  std::rotate(values.begin(), values.begin() + static_cast<int>(kSkippedInEachTry * tries % values.size()),
              values.end());
  if (variable->isBoolean || !variable->variable->choices.empty()) return values;
  const Type& type = meaning.type;
  const Rational unit = type.isInstant() ? kSecondsInDay : type.kind == Kind::Interval ? 3600 : 1;
  Numbers near = constantsAround(universe, meaning);
  std::erase_if(near, [&](const Rational& constant) { return constant.abs() > type.largest(); });
  for (const int distance : type.isInstant() ? std::vector{3, 5, 12, 2, 1, 40} : std::vector{5, 10, 2, 3, 1, 50}) {
    for (const Rational& constant : near)
      append(values, Numbers{constant.roundedTo(unit) + unit * distance, constant.roundedTo(unit) - unit * distance});
  }
  if (type.isInstant()) {
    // A date reads best near the dates that it is compared with.
    const auto own = static_cast<int>(meaning.preferences.size());
    if (tries == 0) std::rotate(values.begin(), values.begin() + own, values.end());
    append(values, mapped(meaning.preferences, [&](const Rational& value) { return value - unit * 60; }));
  }
  if (type.isNumber()) {
    std::erase_if(values, [](const Rational& value) { return value <= 0; });
    for (int power = 0; power < 7; ++power)
      append(values,
             mapped(Numbers{1, 2, 5}, [&](const Rational& digit) { return digit * Rational::powerOfTen(power); }));
  }
  for (const Rational& step : {unit * 100, unit * 10, unit, unit / (type.isNumber() ? 2 : 24)}) {
    for (const Rational& value : {(now / step).floor() * step, -((-now / step).floor() * step)}) {
      if (value != 0 || !type.isNumber()) values.push_back(value);
    }
  }
  return values;
}

void polishValues(Universe& universe, smt::ModelEditor& editor, int tries) { Polisher(universe, editor, tries).run(); }

}  // namespace rowcover
