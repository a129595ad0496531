#include "engine/breeding/editor.h"

#include "base/calendar.h"

namespace rowcover::routine {
namespace {

/// A threshold beyond this would make a fixture too long to read.
constexpr int kMostClonesAtOnce = 120;

std::vector<int> rowsIn(const World& world, const Table& table) {
  std::vector<int> rows;
  for (int i = 0; i < std::ssize(world.rows); ++i) {
    if (world.rows[i].table == &table) rows.push_back(i);
  }
  return rows;
}

bool mayBeNull(const Input& input) { return !input.isColumn() || !input.table->columns[input.position].notNull; }

}  // namespace

// The chances below are coarse on purpose. Each change that a common condition needs comes up within a few tries.

void Editor::change(World& world, int input) {
  const Input& own = flow_.inputs[input];
  if (pools_.isPinned(input)) return;
  const std::vector<Place> places = placesOf(world, input);
  if (own.root == Input::Root::Rows) {
    changeRows(world, *own.table);
  } else if (!places.empty()) {
    const Place place = dice_.among(places);
    own.form == Input::Form::Scalar ? changeScalar(world, place) : changeWhole(world, place);
  } else if (own.whole >= 0) {
    for (const Place& whole : placesOf(world, own.whole)) whole.value->take(pools_.first(own.whole));
  } else if (!pools_.isLookup(*own.table) || dice_.chance(20)) {
    rows.add(world, *own.table);
  }
  rows.restoreKeys(world);
}

void Editor::collide(World& world, int row) {
  for (const Tie& tie : flow_.ties) {
    const Input& target = flow_.inputs[tie.second];
    if (tie.kind != Tie::Kind::Stored || target.table != world.rows[row].table || !isInUniqueKey(target)) continue;
    const std::vector<Place> sources = placesOf(world, tie.first);
    if (!sources.empty() && sources[0].value->state == Value::State::Text)
      rows.set(world, {&world.rows[row].cells[target.position], row}, Value(*sources[0].value));
  }
}

void Editor::changeRows(World& world, const Table& table) {
  const std::vector<int> own = rowsIn(world, table);
  if (own.empty() || dice_.chance(10)) {
    const int row = rows.add(world, table);
    if (dice_.chance(70)) collide(world, row);
  } else if (dice_.chance(15)) {
    collide(world, dice_.among(own));
  } else if (dice_.chance(30)) {
    rows.remove(world, dice_.among(own));
  } else {
    const int row = dice_.among(own);
    const bool isAlike = dice_.chance(25);
    rows.addClone(world, row, isAlike, dice_.chance(60));
  }
}

void Editor::changeWhole(World& world, Place place) {
  Value& value = *place.value;
  const Input& input = flow_.inputs[value.input];
  const bool hasElements = input.form == Input::Form::List || input.form == Input::Form::Array;
  if (value.state != Value::State::Parts) {
    value.take(
        {.state = Value::State::Parts, .parts = mapped(input.parts, [&](int part) { return pools_.first(part); })});
  } else if (hasElements && (value.parts.empty() || dice_.chance(55))) {
    Value element = value.parts.empty() ? pools_.first(input.parts[0])
                    : dice_.chance(50)  ? value.parts[0]
                                        : rows.fresh(world, input.parts[0]);
    element.input = input.parts[0];
    value.parts.push_back(std::move(element));
  } else if (hasElements && dice_.chance(50)) {
    value.parts.pop_back();
  } else if (!pools_.special(value.input).empty() && dice_.chance(50)) {
    value.take(dice_.among(pools_.special(value.input)));
  } else if (mayBeNull(input)) {
    value.take({input.whole >= 0 ? Value::State::Absent : Value::State::Null});
  }
}

Value Editor::anotherValue(World& world, const Value& old) {
  const Input& input = flow_.inputs[old.input];
  const std::vector<Value>& special = pools_.special(old.input);
  const std::vector<BoundaryValue>& boundary = pools_.boundary(old.input);
  if (mayBeNull(input) && old.isFilled() && dice_.chance(input.isTested ? 22 : 12))
    return {input.whole >= 0 && dice_.chance(70) ? Value::State::Absent : Value::State::Null};
  if (input.type.kind == Kind::Boolean)
    return Value::of(old.isFilled() ? (old.text.starts_with('t') ? "f" : "t") : dice_.chance(50) ? "t" : "f");
  if (!old.isFilled() && dice_.chance(50) && !pools_.ordinary(old.input).empty()) return pools_.ordinary(old.input)[0];
  if (!special.empty() && dice_.chance(55)) return dice_.among(special);
  if (!boundary.empty() && dice_.chance(input.isComputed ? 30 : 8)) return Value::of(dice_.among(boundary).value);
  const bool takesAny = (!input.regexes.empty() || dice_.chance(15)) && !pools_.ordinary(old.input).empty();
  return takesAny ? dice_.among(pools_.ordinary(old.input)) : rows.fresh(world, old.input);
}

bool Editor::copyFromPartner(World& world, Place place) {
  std::vector<Place> others = placesOf(world, place.value->input);
  for (const int partner : pools_.kinship.partnersOf(place.value->input)) append(others, placesOf(world, partner));
  std::erase_if(others, [&](Place other) {
    const bool fits = other.value->state == Value::State::Text ||
                      (other.value->state == Value::State::Clock && flow_.inputs[place.value->input].isColumn());
    return !fits || other.value->holdsSameAs(*place.value);
  });
  if (!others.empty()) rows.set(world, place, *dice_.among(others).value);
  return !others.empty();
}

/// Gives the input's place with this number the key of a new row.
bool Editor::pointAtClone(World& world, int input, size_t number) {
  std::vector<int> keys = pools_.kinship.classOf(input);
  std::erase_if(keys, [&](int id) {
    return id == input || !isInUniqueKey(flow_.inputs[id]) || isInForeignKey(flow_.inputs[id]);
  });
  const std::vector<Place> places = keys.empty() ? std::vector<Place>{} : placesOf(world, dice_.among(keys));
  if (places.empty()) return false;
  const Place key = dice_.among(places);
  const int column = flow_.inputs[key.value->input].position;
  const int clone = rows.addClone(world, key.row, false, dice_.chance(40));
  rows.set(world, placesOf(world, input)[number], Value(world.rows[clone].cells[column]));
  return true;
}

bool Editor::changeClone(World& world, int input) {
  const std::vector<Place> places = placesOf(world, input);
  if (places.empty() || places[0].row < 0 || flow_.inputs[input].form != Input::Form::Scalar) return false;
  const int clone = rows.addClone(world, dice_.among(places).row, false, dice_.chance(75));
  const std::vector<Place> all = placesOf(world, input);
  const auto own = std::ranges::find(all, clone, &Place::row);
  if (own != all.end()) rows.set(world, *own, anotherValue(world, *own->value));
  rows.restoreKeys(world);
  return true;
}

bool Editor::replace(World& world, const std::string& from, const std::string& to) {
  std::vector<Place> places = leavesOf(world);
  std::erase_if(places, [&](Place place) {
    return place.value->state != Value::State::Text || place.value->text != from || pools_.isPinned(place.value->input);
  });
  if (places.empty()) return false;
  rows.set(world, dice_.among(places), Value::of(to));
  rows.restoreKeys(world);
  return true;
}

void Editor::changeScalar(World& world, Place place) {
  const int input = place.value->input;
  const std::vector<Place> places = placesOf(world, input);
  const size_t number = std::ranges::find(places, place.value, &Place::value) - places.begin();
  if (dice_.chance(25) && copyFromPartner(world, place)) return;
  if (dice_.chance(20) && pointAtClone(world, input, number)) return;
  if (dice_.chance(25) && changeClone(world, input)) return;
  const Value old = *place.value;
  const Value value = anotherValue(world, old);
  rows.set(world, place, value);
  if (!value.isFilled() || value.state == Value::State::Clock || !dice_.chance(12)) return;
  for (const int member : pools_.kinship.classOf(input)) {
    for (const Place& other : pools_.isPinned(member) ? std::vector<Place>{} : placesOf(world, member)) {
      if (other.value->holdsSameAs(old)) rows.set(world, other, value);
    }
  }
}

bool Editor::shift(World& world, int input, const Rational& gap) {
  const Input& own = flow_.inputs[input];
  const Rational unit = own.root == Input::Root::Rows || own.type.isNumber() ? 1
                        : own.type.kind == Kind::Date                        ? kSecondsInDay
                                                                             : 60;
  const Rational beyond = dice_.chance(60) && gap != 0 ? gap : gap + (gap < 0 ? -unit : unit);
  const Rational amount = dice_.chance(50) ? beyond : -beyond;
  if (own.root == Input::Root::Rows) {
    const std::vector<int> present = rowsIn(world, *own.table);
    if (present.empty() || !amount.isInteger() || amount.abs() > kMostClonesAtOnce) return false;
    rows.multiply(world, dice_.among(present), static_cast<int>(amount.abs().numerator()));
    return true;
  }
  const std::vector<Place> places = placesOf(world, input);
  if (places.empty() || pools_.isPinned(input) || isInForeignKey(own) || amount.abs() > own.type.largest())
    return false;
  const Place place = dice_.among(places);
  Value value = *place.value;
  const std::optional<Rational> number = own.type.isNumber() ? Rational::parse(value.text) : std::nullopt;
  // The distance from a fixed day to the clock is another tomorrow.
  const std::optional<Rational> instant =
      own.type.isInstant() && !own.meetsClock ? parseInstant(value.text) : std::nullopt;
  const std::optional<Rational> length = own.type.kind == Kind::Interval ? parseInterval(value.text) : std::nullopt;
  // Dates differ by a number of days.
  const Rational seconds =
      own.type.kind == Kind::Date && amount.abs() < kSecondsInDay ? amount * kSecondsInDay : amount;
  if (value.state == Value::State::Clock && seconds.isInteger()) {
    value.offset = value.offset + seconds;
  } else if (number) {
    value.text = (*number + amount).roundedTo(own.type.step()).decimal();
  } else if (instant) {
    value.text = (own.type.kind == Kind::Date ? formatDate : formatTimestamp)(*instant + seconds);
  } else if (length) {
    value.text = formatInterval(*length + amount);
  } else {
    return false;
  }
  rows.set(world, place, value);
  return true;
}

void Editor::mend(World& world, const SqlError& error) {
  const std::string message = error.what();
  const auto hasTriggers = [](const Row& row) { return row.table->hasTriggers; };
  if (error.state == "23505" && std::ranges::any_of(world.rows, hasTriggers) &&
      !std::exchange(world.overrulesTriggers, true))
    return;
  const bool mayNeedSettings = !world.settings.empty() && !isOneOf(error.state, {"23505", "23514"});
  if (mayNeedSettings && dice_.chance(30)) {
    world.setsFirst = !world.setsFirst;
    return;
  }
  std::vector<Place> named;
  std::vector<Place> suspects;
  for (int i = 0; i < std::ssize(world.rows); ++i) {
    const Table& table = *world.rows[i].table;
    const auto add = [&](std::vector<Place>& list, const std::vector<int>& columns) {
      for (const int column : columns) list.push_back({&world.rows[i].cells[column], i});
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
  const Place place = dice_.among(named.empty() ? suspects : named);
  if (flow_.inputs[place.value->input].form != Input::Form::Scalar) return changeWhole(world, place);
  if (!dice_.chance(25) || !copyFromPartner(world, place)) rows.set(world, place, anotherValue(world, *place.value));
  rows.restoreKeys(world);
}

}  // namespace rowcover::routine
