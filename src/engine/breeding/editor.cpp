#include "engine/breeding/editor.h"

#include "base/calendar.h"

namespace rowcover::routine {
namespace {

/// A threshold beyond this would make a fixture too long to read.
constexpr int kMostClonesAtOnce = 120;

std::vector<int> rowsIn(const TestCase& test, const Table& table) {
  std::vector<int> rows;
  for (int i = 0; i < std::ssize(test.rows); ++i) {
    if (test.rows[i].table == &table) rows.push_back(i);
  }
  return rows;
}

/// It is the clock plus some distance, rather than any other expression that reads the clock.
bool isNearClock(const Entry& value) { return value.clockBound && value.clockBound->type.isInstant(); }

bool mayBeNull(const FlowInput& input) { return !input.isColumn() || !input.table->columns[input.position].notNull; }

}  // namespace

// The chances below are coarse on purpose. Each change that a common condition needs comes up within a few tries.

void Editor::change(TestCase& test, int input) {
  const FlowInput& own = flow_.inputs[input];
  if (pools_.isPinned(input)) return;
  const std::vector<ValueRef> places = valuesOf(test, input);
  if (own.root == FlowInput::Root::Rows) {
    changeRows(test, *own.table);
  } else if (!places.empty()) {
    const ValueRef place = dice_.among(places);
    own.form == FlowInput::Form::Scalar ? changeScalar(test, place) : changeWhole(test, place);
  } else if (own.whole >= 0) {
    for (const ValueRef& whole : valuesOf(test, own.whole)) whole.value->take(pools_.first(own.whole));
  } else if (!pools_.isLookup(*own.table) || dice_.chance(20)) {
    rows.add(test, *own.table);
  }
  rows.restoreKeys(test);
}

void Editor::collide(TestCase& test, int row) {
  for (const Tie& tie : flow_.ties) {
    const FlowInput& target = flow_.inputs[tie.second];
    if (tie.kind != Tie::Kind::Stored || target.table != test.rows[row].table || !isInUniqueKey(target)) continue;
    const std::vector<ValueRef> sources = valuesOf(test, tie.first);
    if (!sources.empty() && sources[0].value->isLiteral())
      rows.set(test, {&test.rows[row].cells[target.position], row}, Entry(*sources[0].value));
  }
}

void Editor::changeRows(TestCase& test, const Table& table) {
  const std::vector<int> own = rowsIn(test, table);
  if (own.empty() || dice_.chance(10)) {
    const int row = rows.add(test, table);
    if (dice_.chance(70)) collide(test, row);
  } else if (dice_.chance(15)) {
    collide(test, dice_.among(own));
  } else if (dice_.chance(30)) {
    rows.remove(test, dice_.among(own));
  } else {
    const int row = dice_.among(own);
    const bool isAlike = dice_.chance(25);
    rows.addClone(test, row, isAlike, dice_.chance(60));
  }
}

void Editor::changeWhole(TestCase& test, ValueRef place) {
  Entry& value = *place.value;
  const FlowInput& input = flow_.inputs[value.input];
  const bool hasElements = input.form == FlowInput::Form::List || input.form == FlowInput::Form::Array;
  if (!value.hasParts) {
    value.take({.hasParts = true, .parts = mapped(input.parts, [&](int part) { return pools_.first(part); })});
  } else if (hasElements && (value.parts.empty() || dice_.chance(55))) {
    Entry element = value.parts.empty() ? pools_.first(input.parts[0])
                    : dice_.chance(50)  ? value.parts[0]
                                        : rows.fresh(test, input.parts[0]);
    element.input = input.parts[0];
    value.parts.push_back(std::move(element));
  } else if (hasElements && dice_.chance(50)) {
    value.parts.pop_back();
  } else if (!pools_.special(value.input).empty() && dice_.chance(50)) {
    value.take(dice_.among(pools_.special(value.input)));
  } else if (mayBeNull(input)) {
    value.take(input.whole >= 0 ? Entry::absent() : Entry());
  }
}

Entry Editor::anotherValue(TestCase& test, const Entry& old) {
  const FlowInput& input = flow_.inputs[old.input];
  const std::vector<Entry>& special = pools_.special(old.input);
  const std::vector<BoundaryValue>& boundary = pools_.boundary(old.input);
  if (mayBeNull(input) && old.isFilled() && dice_.chance(input.isTested ? 22 : 12))
    return input.whole >= 0 && dice_.chance(70) ? Entry::absent() : Entry();
  if (input.type.kind == Kind::Boolean)
    return Entry::of(old.isFilled() ? (old.text().starts_with('t') ? "f" : "t") : dice_.chance(50) ? "t" : "f");
  if (!old.isFilled() && dice_.chance(50) && !pools_.ordinary(old.input).empty()) return pools_.ordinary(old.input)[0];
  if (!special.empty() && dice_.chance(55)) return dice_.among(special);
  if (!boundary.empty() && dice_.chance(input.isComputed ? 30 : 8)) return Entry::of(dice_.among(boundary).value);
  const bool takesAny = (!input.regexes.empty() || dice_.chance(15)) && !pools_.ordinary(old.input).empty();
  return takesAny ? dice_.among(pools_.ordinary(old.input)) : rows.fresh(test, old.input);
}

bool Editor::copyFromPartner(TestCase& test, ValueRef place) {
  std::vector<ValueRef> others = valuesOf(test, place.value->input);
  for (const int partner : pools_.kinship.partnersOf(place.value->input)) append(others, valuesOf(test, partner));
  std::erase_if(others, [&](ValueRef other) {
    const bool fits =
        other.value->isLiteral() || (isNearClock(*other.value) && flow_.inputs[place.value->input].isColumn());
    return !fits || other.value->holdsSameAs(*place.value);
  });
  if (!others.empty()) rows.set(test, place, *dice_.among(others).value);
  return !others.empty();
}

/// Gives the input's place with this number the key of a new row.
bool Editor::pointAtClone(TestCase& test, int input, size_t number) {
  std::vector<int> keys = pools_.kinship.classOf(input);
  std::erase_if(keys, [&](int id) {
    return id == input || !isInUniqueKey(flow_.inputs[id]) || isInForeignKey(flow_.inputs[id]);
  });
  const std::vector<ValueRef> places = keys.empty() ? std::vector<ValueRef>{} : valuesOf(test, dice_.among(keys));
  if (places.empty()) return false;
  const ValueRef key = dice_.among(places);
  const int column = flow_.inputs[key.value->input].position;
  const int clone = rows.addClone(test, key.row, false, dice_.chance(40));
  rows.set(test, valuesOf(test, input)[number], Entry(test.rows[clone].cells[column]));
  return true;
}

bool Editor::changeClone(TestCase& test, int input) {
  const std::vector<ValueRef> places = valuesOf(test, input);
  if (places.empty() || places[0].row < 0 || flow_.inputs[input].form != FlowInput::Form::Scalar) return false;
  const int clone = rows.addClone(test, dice_.among(places).row, false, dice_.chance(75));
  const std::vector<ValueRef> all = valuesOf(test, input);
  const auto own = std::ranges::find(all, clone, &ValueRef::row);
  if (own != all.end()) rows.set(test, *own, anotherValue(test, *own->value));
  rows.restoreKeys(test);
  return true;
}

bool Editor::replace(TestCase& test, const std::string& from, const std::string& to) {
  std::vector<ValueRef> places = leavesOf(test);
  std::erase_if(places, [&](ValueRef place) {
    return !place.value->isLiteral() || place.value->text() != from || pools_.isPinned(place.value->input);
  });
  if (places.empty()) return false;
  rows.set(test, dice_.among(places), Entry::of(to));
  rows.restoreKeys(test);
  return true;
}

void Editor::changeScalar(TestCase& test, ValueRef place) {
  const int input = place.value->input;
  const std::vector<ValueRef> places = valuesOf(test, input);
  const size_t number = std::ranges::find(places, place.value, &ValueRef::value) - places.begin();
  if (dice_.chance(25) && copyFromPartner(test, place)) return;
  if (dice_.chance(20) && pointAtClone(test, input, number)) return;
  if (dice_.chance(25) && changeClone(test, input)) return;
  const Entry old = *place.value;
  const Entry value = anotherValue(test, old);
  rows.set(test, place, value);
  if (!value.isFilled() || isNearClock(value) || !dice_.chance(12)) return;
  for (const int member : pools_.kinship.classOf(input)) {
    for (const ValueRef& other : pools_.isPinned(member) ? std::vector<ValueRef>{} : valuesOf(test, member)) {
      if (other.value->holdsSameAs(old)) rows.set(test, other, value);
    }
  }
}

bool Editor::shift(TestCase& test, int input, const Rational& gap) {
  const FlowInput& own = flow_.inputs[input];
  const Rational unit = own.root == FlowInput::Root::Rows || own.type.isNumber() ? 1
                        : own.type.kind == Kind::Date                            ? kSecondsInDay
                                                                                 : 60;
  const Rational beyond = dice_.chance(60) && gap != 0 ? gap : gap + (gap < 0 ? -unit : unit);
  const Rational amount = dice_.chance(50) ? beyond : -beyond;
  if (own.root == FlowInput::Root::Rows) {
    const std::vector<int> present = rowsIn(test, *own.table);
    if (present.empty() || !amount.isInteger() || amount.abs() > kMostClonesAtOnce) return false;
    rows.multiply(test, dice_.among(present), static_cast<int>(amount.abs().numerator()));
    return true;
  }
  const std::vector<ValueRef> places = valuesOf(test, input);
  if (places.empty() || pools_.isPinned(input) || isInForeignKey(own) || amount.abs() > own.type.largest())
    return false;
  const ValueRef place = dice_.among(places);
  Entry value = *place.value;
  const std::optional<Rational> number = own.type.isNumber() ? Rational::parse(value.text()) : std::nullopt;
  // The distance from a fixed day to the clock is another tomorrow.
  const std::optional<Rational> instant =
      own.type.isInstant() && !own.meetsClock ? parseInstant(value.text()) : std::nullopt;
  const std::optional<Rational> length = own.type.kind == Kind::Interval ? parseInterval(value.text()) : std::nullopt;
  // Dates differ by a number of days.
  const Rational seconds =
      own.type.kind == Kind::Date && amount.abs() < kSecondsInDay ? amount * kSecondsInDay : amount;
  if (isNearClock(value) && seconds.isInteger()) {
    value.clockOffset = value.clockOffset + seconds;
  } else if (number) {
    value.example = (*number + amount).roundedTo(own.type.step()).decimal();
  } else if (instant) {
    value.example = (own.type.kind == Kind::Date ? formatDate : formatTimestamp)(*instant + seconds);
  } else if (length) {
    value.example = formatInterval(*length + amount);
  } else {
    return false;
  }
  rows.set(test, place, value);
  return true;
}

void Editor::mend(TestCase& test, const SqlError& error) {
  const std::string message = error.what();
  const auto hasTriggers = [](const InstanceRow& row) { return row.table->hasTriggers; };
  if (error.state == "23505" && std::ranges::any_of(test.rows, hasTriggers) &&
      !std::exchange(test.grounding.overrulesTriggers, true))
    return;
  const bool mayNeedSettings = !test.settings.empty() && !isOneOf(error.state, {"23505", "23514"});
  if (mayNeedSettings && dice_.chance(30)) {
    test.grounding.setsFirst = !test.grounding.setsFirst;
    return;
  }
  std::vector<ValueRef> named;
  std::vector<ValueRef> suspects;
  for (int i = 0; i < std::ssize(test.rows); ++i) {
    const Table& table = *test.rows[i].table;
    const auto add = [&](std::vector<ValueRef>& list, const std::vector<int>& columns) {
      for (const int column : columns) list.push_back({&test.rows[i].cells[column], i});
    };
    for (const Check& check : table.checks) {
      add(mentions(message, '"' + check.name + '"') && mentions(message, '"' + table.name) ? named : suspects,
          check.holdsAlways && !check.isRule && !mentions(message, check.name) ? std::vector<int>{}
                                                                               : columnsNamedIn(check.sql, table));
    }
    for (const Uniqueness& key : table.uniques) {
      if (mentions(message, '"' + key.name + '"')) add(named, columnsOf(key, table));
    }
    for (int column = 0; column < std::ssize(table.columns); ++column) {
      if (mentions(message, fmt::format("\"{}\" of relation \"{}\"", table.columns[column].name, table.name)))
        add(named, {column});
      if (table.hasTriggers && flow_.inputs[flow_.columnInput(table, column)].isChecked) add(suspects, {column});
    }
  }
  if (named.empty() && suspects.empty()) return;
  const ValueRef place = dice_.among(named.empty() ? suspects : named);
  if (flow_.inputs[place.value->input].form != FlowInput::Form::Scalar) return changeWhole(test, place);
  if (!dice_.chance(25) || !copyFromPartner(test, place)) rows.set(test, place, anotherValue(test, *place.value));
  rows.restoreKeys(test);
}

}  // namespace rowcover::routine
