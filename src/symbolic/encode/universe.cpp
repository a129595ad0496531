#include "symbolic/encode/universe.h"

#include "base/calendar.h"
#include "base/error.h"

namespace rowcover {

Universe::Universe(const std::vector<const Query*>& queries, const BindContext& context, PinnedParameters pinned,
                   unsigned seed, Values values)
    : schema_(context.schema),
      oracle_(context.oracle),
      codec_(oracle_),
      footprint_(queries, context),
      pinned_(std::move(pinned)),
      seed_(seed),
      values_(values),
      hints_(footprint_.lineage, [this](Origin origin) { return typeOf(origin); }) {
  for (const Query* query : queries) {
    if (query->parameters.size() > parameters_.size()) parameters_ = query->parameters;
  }
  collectHints(queries);
}

void Universe::collectHints(const std::vector<const Query*>& queries) {
  for (const Query* query : queries) hints_.add(query->root);
  for (const auto& [index, value] : pinned_) {
    if (value) hints({Origin::kParameter, index}).constants.push_back(rowcover::constant(value, parameters_[index]));
  }
  const auto noteAll = [&](const ExprPtr& expr) {
    walk(make(Plan{.condition = expr}), {}, [&](const ExprPtr& part) { hints_.note(part); });
  };
  for (const auto& [id, use] : footprint_.tables) {
    for (const auto& check : use.rules.checks) noteAll(check.test);
    for (const auto* rule : use.uniques) noteAll(rule->clash);
    for (const auto& [position, formula] : use.rules.generated) {
      const ExprPtr column = columnRef(constraintColumn(*use.table, position), use.table->columns[position].type);
      noteAll(binary("=", column, formula.test, Type::boolean()));
    }
    for (const ForeignKey* key : use.foreignKeys) {
      for (size_t i = 0; i < key->columns.size(); ++i)
        hints_.link({key->parent, key->parentColumns[i]}, {id, key->columns[i]});
    }
    for (const int position : use.live) {
      const Column& column = use.table->columns[position];
      for (const std::string& value : column.allowed)
        hints({id, position}).constants.push_back(rowcover::constant(value, column.type));
    }
  }
  if (hasAllValues()) return;
  for (const auto& entry : footprint_.tables) chooseSeededRows(entry.second);
}

// Of many rows, those that hold the queries' constants are the ones most likely to matter.
void Universe::chooseSeededRows(const TableUse& use) {
  constexpr size_t kMostSeen = 8;
  const Table& table = *use.table;
  // A row with values that differ from load to load serves only if the query asks for it. No parameter can name them.
  const auto varies = [&](int column) { return table.columns[column].seededVaries; };
  const bool isSteady = std::ranges::none_of(use.live, varies);
  const bool needsRealValue = std::ranges::any_of(use.live, [&](int column) {
    return varies(column) &&
           std::ranges::count(hints({table.id, column}).members, Origin::kParameter, &Origin::table) > 0;
  });
  std::vector<std::pair<int, int>> ranked;
  for (size_t row = 0; row < table.seeded.size(); ++row) {
    int matches = 0;
    for (const int column : use.read) {
      const Exprs& constants = hints({table.id, column}).constants;
      matches += std::ranges::count(constants, table.seeded[row][column], &Expr::value) > 0 ? 1 : 0;
    }
    if (isSteady || (matches > 0 && !needsRealValue)) ranked.emplace_back(-matches, row);
  }
  std::ranges::sort(ranked);
  ranked.resize(std::min(ranked.size(), use.occurrences > 0 ? kMostSeen : 3));
  for (const auto& [score, row] : ranked) {
    seededSlots_[table.id].push_back(-1 - row);
    for (const int column : use.live) {
      const Datum& value = table.seeded[row][column];
      if (value) hints({table.id, column}).constants.push_back(rowcover::constant(value, table.columns[column].type));
    }
  }
}

const Type& Universe::typeOf(Origin origin) const {
  return origin.table == Origin::kParameter ? parameters_[origin.column]
                                            : schema_.tables[origin.table].columns[origin.column].type;
}

Term Universe::declare(smt::Variable variable, Meaning meaning) {
  meanings_.push_back(std::move(meaning));
  return arena_.declare(std::move(variable));
}

Term Universe::internal(const std::string& name, smt::Variable variable) {
  Term& term = internals_[name];
  variable.isFlag = variable.isBoolean;
  if (!term.exists()) term = declare(std::move(variable), {});
  return term;
}

Term Universe::present(const Table& table, int slot) {
  if (slot < 0) return smt::truth(true);
  Term& term = presences_[{table.id, slot}];
  if (!term.exists()) term = declare({.isBoolean = true, .isFlag = true}, {Meaning::Role::Presence, {table.id}, slot});
  return term;
}

Value Universe::constant(const Datum& value, const Type& type) {
  if (!value) return Value::nullLike(type.kind == Kind::Boolean ? smt::truth(false) : smt::number(0));
  const std::optional<Rational> code = codec_.encode(type, *value);
  // Numbers beyond 24 digits sort above (or, with a sign, below) all that rowcover generates.
  const Rational number = code.value_or(Rational::powerOfTen(20) * (value->starts_with('-') ? -1 : 1));
  return Value::of(type.kind == Kind::Boolean ? smt::truth(number != 0) : smt::number(number));
}

Value Universe::cell(const Table& table, int slot, int column) {
  if (slot < 0) return constant(table.seeded[-1 - slot][column], table.columns[column].type);
  Value& value = cells_[{{table.id, column}, slot}];
  if (!value.value.exists()) {
    const Column& own = table.columns[column];
    value = declareValue({table.id, column}, slot, hasAllValues() ? !own.notNullAlways : !own.notNull,
                         !footprint_.tables.at(table.id).read.contains(column));
  }
  return value;
}

Value Universe::parameter(int index) {
  if (pinned_.contains(index)) return constant(pinned_.at(index), parameters_[index]);
  Value& value = cells_[{{Origin::kParameter, index}, 0}];
  if (!value.value.exists()) value = declareValue({Origin::kParameter, index}, 0, true, false);
  return value;
}

bool Universe::isSoleKey(Origin origin) const {
  if (origin.table == Origin::kParameter || !footprint_.tables.contains(origin.table)) return false;
  const TableUse& use = footprint_.tables.at(origin.table);
  return std::ranges::any_of(use.uniques,
                             [&](const auto* rule) {
                               return rule->uniqueness->isPlainKey() &&
                                      rule->uniqueness->columns == std::vector{origin.column};
                             }) &&
         std::ranges::none_of(use.foreignKeys,
                              [&](const ForeignKey* key) { return contains(key->columns, origin.column); });
}

/// The member whose name the class's values should suit: a key, else a column, else a parameter.
Origin Universe::representative(Origin origin) {
  const auto rank = [&](Origin member) {
    const Type& type = typeOf(member);
    return std::tuple(type.isArray() && !typeOf(origin).isArray(), !isSoleKey(member),
                      member.table == Origin::kParameter, member);
  };
  return std::ranges::min(hints(origin).members, {}, rank);
}

bool Universe::hasFewValues(Origin origin) {
  const Type& type = typeOf(origin);
  if (type.isPooled() ||
      (origin.table != Origin::kParameter && !schema_.tables[origin.table].columns[origin.column].allowed.empty()))
    return true;
  const Hints& around = hints(origin);
  return around.isPlain() && std::ranges::all_of(around.members, [&](Origin member) {
           return typeOf(member).kind == type.kind && (type.kind == Kind::Integer || typeOf(member).sql == type.sql);
         });
}

Numbers Universe::numericCandidates(Origin origin, const Purpose& purpose) {
  const Type& type = typeOf(origin);
  const Origin main = representative(origin);
  Numbers values;
  for (int i = 0; i <= kMostSlots; ++i)
    values.push_back(codec_.encode(type, filler(schema_, type, purpose, i)).value_or(i));
  if (type.kind != Kind::Integer || (!isSoleKey(main) && (values[0] != 1 || values[1] != 2))) return values;
  // Each class of ids has a decade of its own, so that a join on the wrong column finds nothing. One that a
  // sequence gives out keeps clear of it, so that the query and the application can insert beside the fixture.
  const bool meetsSequence =
      main.table != Origin::kParameter && schema_.tables[main.table].columns[main.column].usesSequence;
  const int first = (meetsSequence ? kIdsBesideSequence : 0) +
                    firstIds_.emplace(classOf(origin), 10 * firstIds_.size() + 1).first->second;
  for (int i = 0; i <= kMostSlots; ++i) values[i] = first + i;
  return values;
}

const Numbers& Universe::candidates(Origin origin) {
  const auto [entry, added] = candidates_.try_emplace(origin);
  Numbers& codes = entry->second;
  if (!added) return codes;
  const Type& type = typeOf(origin);
  const Origin main = representative(origin);
  Purpose purpose{"", "value", static_cast<size_t>(main.column)};
  Strings texts;
  if (main.table != Origin::kParameter) {
    purpose.table = schema_.tables[main.table].name;
    purpose.column = schema_.tables[main.table].columns[main.column].name;
    texts = schema_.tables[main.table].columns[main.column].examples;
  }
  const Strings& allowed =
      origin.table == Origin::kParameter ? Strings() : schema_.tables[origin.table].columns[origin.column].allowed;
  if (!allowed.empty()) texts = allowed;
  if (!texts.empty()) texts = oracle_.canonical(texts, type);
  if (allowed.empty() && type.isPooled()) {
    // Columns that are joined need the same fillers, so these fit the narrowest.
    Type narrowest = type;
    for (const Origin member : hints(origin).members) {
      const Type& other = typeOf(member);
      if (type.kind == Kind::Text && other.kind == Kind::Text && other.length > 0 &&
          (narrowest.length <= 0 || other.length < narrowest.length))
        narrowest.length = other.length;
    }
    for (int i = 0; i < kMostSlots && narrowest.length != type.length; ++i)
      addUnique(texts, filler(schema_, narrowest, purpose, i));
    for (const std::string& text : pooledCandidates(schema_, oracle_, type, hints(origin), purpose,
                                                    narrowest.length != type.length ? 0 : kMostSlots))
      addUnique(texts, text);
  }
  codec_.admit(type, texts);
  for (const std::string& text : texts) addUnique(codes, codec_.encode(type, text).value_or(0));
  for (const Rational& value : allowed.empty() && !type.isPooled() ? numericCandidates(origin, purpose) : Numbers{})
    addUnique(codes, value);
  return codes;
}

// A type without a scale has room between any two constants, so the steps must be finer than theirs.
Rational Universe::stepFor(Origin origin) {
  const Type& type = typeOf(origin);
  Rational step = type.step();
  if (!type.isDense()) return step;
  const Rational finest = Rational::powerOfTen(type.isNumber() ? -12 : type.length >= 0 ? -type.length : -6);
  for (const ExprPtr& constant : hints(origin).constants) {
    if (constant->type.family() != type.family()) continue;
    const Rational value = this->constant(constant->value, constant->type).value->value;
    // 23:59:59 is the usual way to miss the last second of a day.
    const bool endsMinute = type.isInstant() && ((value + 1) / 60).isInteger();
    const bool needsRoom = !value.isInteger() || endsMinute;
    while (step > finest && !(value / (step * (needsRoom ? 10 : 1))).isInteger())
      step = step == Rational(1, 4) ? Rational(1, 100) : step / 10;
  }
  return step;
}

// Any database's values can be laid out among the reals, in their order and around the constants.
smt::Variable Universe::anyValueOf(Origin origin) {
  const Type& type = typeOf(origin);
  smt::Variable variable{.isBoolean = type.kind == Kind::Boolean, .step = type.kind == Kind::Date ? type.step() : 0};
  if (type.kind == Kind::Integer) variable = {.low = -type.largest() - 1, .high = type.largest()};
  const bool isListed =
      origin.table != Origin::kParameter && !schema_.tables[origin.table].columns[origin.column].allowed.empty();
  if (!variable.isBoolean && (isListed || schema_.enums.contains(type.name))) variable.choices = candidates(origin);
  return variable;
}

/// The constants beyond the type's everyday range, such as 9999-12-31 and NaN, with their neighbours.
Numbers Universe::sentinelsOf(Origin origin) {
  const Type& type = typeOf(origin);
  Numbers sentinels;
  for (const ExprPtr& constant : hints(origin).constants) {
    if (type.isPooled() || constant->type.family() != type.family()) continue;
    const std::optional<Rational> code = codec_.encode(constant->type, constant->value.value_or(""));
    if (!code || code->abs() < type.largest()) continue;
    const Rational step = type.kind == Kind::Float ? std::max<Rational>(code->abs() / 2, 1) : type.step();
    for (const Rational& value : {*code, *code - step, *code + step}) {
      if (Codec::canHold(type, value)) addUnique(sentinels, value);
    }
  }
  return sentinels;
}

Value Universe::declareValue(Origin origin, int slot, bool nullable, bool prefersNull) {
  const Type& type = typeOf(origin);
  if (hasAllValues()) {
    const Term value = declare(anyValueOf(origin), {Meaning::Role::Value, origin, slot, type});
    return {value,
            nullable ? declare({.isBoolean = true}, {Meaning::Role::Nullness, origin, slot, type}) : smt::truth(false)};
  }
  Numbers preferences = type.kind == Kind::Boolean ? Numbers{1, 0} : candidates(origin);
  if (preferences.empty()) {
    if (nullable) return Value::nullLike(smt::number(0));
    throw QueryError(
        fmt::format("no value of the type {} is known; give the column 'examples' under 'rules'", type.sql));
  }
  const size_t own = (slot + size_t{seed_}) % std::min<size_t>(preferences.size(), kMostSlots);
  std::rotate(preferences.begin(), preferences.begin() + static_cast<int>(own),
              preferences.begin() + static_cast<int>(own) + 1);
  smt::Variable variable{.isBoolean = type.kind == Kind::Boolean,
                         .step = stepFor(origin),
                         .low = -type.largest(),
                         .high = type.largest(),
                         .beyond = sentinelsOf(origin),
                         .preferred = preferences[0]};
  if (!variable.isBoolean && hasFewValues(origin)) {
    // Where only equality matters, a key may as well be the slot's number. That spares the solver every permutation.
    const bool numbered = hints(origin).isPlain() && representative(origin) == origin && isSoleKey(origin) &&
                          preferences.size() >= kMostSlots;
    variable.choices = numbered ? Numbers{preferences[0]} : preferences;
  }
  const Term value = declare(std::move(variable), {Meaning::Role::Value, origin, slot, type, std::move(preferences)});
  if (!nullable) return Value::of(value);
  return {value, declare({.isBoolean = true, .preferred = prefersNull ? 1 : 0},
                         {Meaning::Role::Nullness, origin, slot, type})};
}

}  // namespace rowcover
