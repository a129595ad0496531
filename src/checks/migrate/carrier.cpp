#include "checks/migrate/carrier.h"

#include <list>

#include "base/error.h"
#include "base/quote.h"
#include "execution/trial.h"
#include "model/routine/kinship.h"
#include "model/values/candidates.h"
#include "model/values/fillers.h"
#include "model/values/patterns.h"
#include "sql/lexer.h"

namespace rowcover {
namespace {

/// Each change mends one complaint, and a row seldom has more than a few.
constexpr int kMostChangesToRow = 12;
constexpr size_t kFillers = 12;
/// A parent of a parent of a new parent is as far as a migration goes.
constexpr int kDeepestParent = 4;

Datum literalOf(const std::string& sql) {
  const std::vector<Token> tokens = tokenize(sql);
  if (tokens.size() == 1 && tokens[0].isString()) return tokens[0].content();
  return Rational::parse(sql) || isOneOf(lower(sql), {"true", "false"}) ? Datum(sql) : Datum();
}

std::string sqlOf(const Datum& value, const Type& type) {
  return value && type.isNumber() && Rational::parse(*value) ? *value : quoteNullable(value);
}

/// Those nearest to the old value come first.
Strings textsNear(const std::string& old, const Table& table, int column) {
  Strings texts{lower(old), trim(old), upper(old)};
  if (table.columns[column].type.length > 0) texts.push_back(firstCharacters(old, table.columns[column].type.length));
  for (const Check& check : table.checks) {
    if (check.valueColumn != column && !contains(routine::columnsNamedIn(check.sql, table), column)) continue;
    for (const Token& token : tokenize(check.sql)) {
      const std::string text = token.content();
      if (const auto number = Rational::parse(text))
        append(texts, Strings{text, (*number + 1).decimal(), (*number - 1).decimal(),
                              firstCharacters(old + old + old, static_cast<size_t>(std::min<Wide>(
                                                                   number->abs().floor().numerator(), 1000)))});
      if (!token.isString()) continue;
      append(texts, Strings{likeExample(text, old), likeExample(text, lower(old)), text});
      append(texts, elementsOf(text));
      for (size_t choice = 0; choice < kFillers && mentions(check.sql, " ~"); ++choice)
        texts.push_back(regexExample(text, choice));
    }
  }
  return texts;
}

class Carrier {
 public:
  Carrier(Fixture& fixture, const std::vector<Type>& parameterTypes, const Renames& renames, const Schema& schema,
          Oracle& oracle)
      : fixture_(fixture), parameterTypes_(parameterTypes), renames_(renames), schema_(schema), oracle_(oracle) {}

  Strings carry() {
    renameExpectedColumns();
    if (refusalOf(fixture_.script)) carryRows();
    carryParameters();
    return done_;
  }

 private:
  void carryRows() {
    size_t copied = 0;
    for (RowsInsert& insert : insertsIn(fixture_.script)) {
      parts_.push_back({.text = fixture_.script.substr(copied, insert.span.begin - copied)});
      copied = insert.span.end;
      const Table* table = renames_.tableFor(insert.schema, insert.table);
      if (table == nullptr) throw QueryError(fmt::format("the schema has no table {} any more", insert.table));
      Part& part = parts_.emplace_back(Part{
          fixture_.script.substr(insert.span.begin, insert.span.end - insert.span.begin), table, std::move(insert)});
      fitColumns(part);
    }
    parts_.push_back({.text = fixture_.script.substr(copied)});
    for (auto part = parts_.begin(); part != parts_.end(); ++part) mendRows(part, 0);
    const std::string script = scriptUpTo(parts_.end(), 0);
    if (const std::optional<SqlError> refusal = refusalOf(script)) throw QueryError(refusal->what());
    fixture_.script = script;
  }

  /// One that named a value in the rows must name its successor.
  void carryParameters() {
    for (size_t i = 0; i < std::min(fixture_.parameters.size(), parameterTypes_.size()); ++i) {
      Datum& parameter = fixture_.parameters[i];
      const Type& type = parameterTypes_[i];
      // A fixture may be there for the error that an odd value raises.
      if (!parameter || fixture_.expected.error || type.kind == Kind::Text ||
          !oracle_.canonical({*parameter}, type).empty())
        continue;
      parameter = successorOf(*parameter, type);
      addUnique(done_, "gave a parameter its new type");
    }
  }

  /// A value of the old type stands for the same value of the new one throughout, so that keys still match.
  const std::string& successorOf(const std::string& old, const Type& type) {
    const auto [known, isNew] = retyped_.try_emplace({type.name, old});
    if (isNew) known->second = filler(schema_, type, {"", "value"}, retyped_.size());
    return known->second;
  }

  /// An INSERT, or the text between two.
  struct Part {
    std::string text;
    const Table* table = nullptr;
    RowsInsert insert;
  };
  using Position = std::list<Part>::iterator;

  std::optional<SqlError> refusalOf(const std::string& script) {
    try {
      const Trial trial(oracle_.database(), script, "");
      return {};
    } catch (const SqlError& error) {
      return error;
    }
  }

  /// With the first `rows` rows of `last`.
  std::string scriptUpTo(Position last, size_t rows) {
    std::string script;
    for (auto part = parts_.begin(); part != last; ++part)
      script += part->insert.hasChanged ? part->insert.sql(*part->table, part->insert.rows.size()) : part->text;
    return last == parts_.end() ? script : script + last->insert.sql(*last->table, rows);
  }

  void renameExpectedColumns() {
    for (TableChange& change : fixture_.expected.changes) {
      const Strings names = mapped(tokenize(change.table), [](const Token& token) { return token.content(); });
      const Table* table = names.empty() ? nullptr : renames_.tableFor(names.size() > 1 ? names[0] : "", names.back());
      if (table == nullptr) continue;
      const Strings before = change.columns;
      for (int i = static_cast<int>(before.size()) - 1; i >= 0; --i) {
        change.columns[i] = renames_.columnFor(*table, before[i]);
        if (change.columns[i].empty()) dropColumn(change, i);
      }
      if (std::exchange(change.table, table->sql) == table->sql && before == change.columns) continue;
      addUnique(done_, "followed the columns of " + table->name + " in the expected changes");
      fixture_.wholeChanges.clear();
    }
  }

  static void dropColumn(TableChange& change, int column) {
    change.columns.erase(change.columns.begin() + column);
    for (Tuples* rows : {&change.removed, &change.added}) {
      for (Tuple& row : *rows) row.erase(row.begin() + column);
    }
    std::erase(change.unstable, column);
    for (int& other : change.unstable) other -= other > column ? 1 : 0;
  }

  Strings fillersFor(const Table& table, int column, size_t start) {
    const Column& own = table.columns[column];
    Strings values = own.allowed.empty() ? own.examples : own.allowed;
    for (const ForeignKey& key : table.foreignKeys) {
      const auto place = std::ranges::find(key.columns, column);
      for (const Tuple& row : place == key.columns.end() ? Tuples{} : schema_.tables[key.parent].seeded)
        values.push_back(row[key.parentColumns[place - key.columns.begin()]].value_or(""));
      // One new parent will do for all rows.
      if (place != key.columns.end() && key.parent != table.id)
        append(values, fillersFor(schema_.tables[key.parent], key.parentColumns[place - key.columns.begin()], 0));
    }
    const Purpose purpose{table.name, own.name, static_cast<size_t>(column)};
    if (own.type.kind == Kind::Other)
      append(values, pooledCandidates(schema_, oracle_, own.type, {}, purpose, kFillers));
    for (size_t i = start; i < start + kFillers && own.type.kind != Kind::Other; ++i)
      values.push_back(own.usesSequence ? std::to_string(kIdsBesideSequence + 1 + i)
                                        : filler(schema_, own.type, purpose, i));
    if (values.empty())
      throw QueryError(fmt::format("no value of the type {} is known; give {}.{} 'examples' under 'rules'",
                                   own.type.sql, table.name, own.name));
    return values;
  }

  void addColumn(Part& part, int column, bool isFilled) {
    const Column& own = part.table->columns[column];
    part.insert.columns.push_back(own.name);
    for (size_t row = 0; row < part.insert.rows.size(); ++row)
      part.insert.rows[row].push_back(isFilled ? sqlOf(fillersFor(*part.table, column, row)[0], own.type) : "DEFAULT");
    part.insert.hasChanged = true;
  }

  void fitColumns(Part& part) {
    RowsInsert& insert = part.insert;
    const Table& table = *part.table;
    if (table.name != insert.table) note(part, fmt::format("renamed {} to {}", insert.table, table.name));
    for (int i = static_cast<int>(insert.columns.size()) - 1; i >= 0; --i) {
      const std::string name = renames_.columnFor(table, insert.columns[i]);
      if (name.empty() || !table.columns[table.find(name)].generatedSql.empty()) {
        note(part, fmt::format("dropped {}.{}", table.name, insert.columns[i]));
        insert.columns.erase(insert.columns.begin() + i);
        for (Strings& row : insert.rows) row.erase(row.begin() + i);
      } else if (name != insert.columns[i]) {
        note(part, fmt::format("renamed {}.{} to {}", table.name, std::exchange(insert.columns[i], name), name));
      }
    }
  }

  void note(Part& part, const std::string& what) {
    part.insert.hasChanged = true;
    addUnique(done_, what);
  }

  void retype(Part& part, size_t row) {
    for (size_t i = 0; i < part.insert.columns.size(); ++i) {
      const int column = part.table->find(part.insert.columns[i]);
      const Type& type = part.table->columns[column].type;
      std::string& cell = part.insert.rows[row][i];
      const Datum old = literalOf(cell);
      if (!old || type.kind == Kind::Text) continue;
      const bool fits = !oracle_.canonical({*old}, type).empty();
      if (fits && (type.isNumber() || type.kind == Kind::Boolean || cell.ends_with('\''))) continue;
      cell = sqlOf(fits ? *old : successorOf(*old, type), type);
      note(part, fmt::format("gave {}.{} its new type", part.table->name, part.insert.columns[i]));
    }
  }

  void mendRows(Position part, int depth) {
    for (size_t row = 0; part->table != nullptr && row < part->insert.rows.size(); ++row) {
      for (int changes = 0;; ++changes) {
        const std::optional<SqlError> refusal = refusalOf(scriptUpTo(part, row + 1));
        // A row may refer to a later one of its own statement.
        if (!refusal || !refusalOf(scriptUpTo(part, part->insert.rows.size()))) break;
        if (changes == kMostChangesToRow || !mend(part, row, *refusal, depth)) throw QueryError(refusal->what());
      }
    }
  }

  bool mend(Position part, size_t row, const SqlError& refusal, int depth) {
    const Table& table = *part->table;
    const std::string message = refusal.what();
    const auto isNamed = [&](const std::string& name) { return mentions(message, '"' + name + '"'); };
    if (isOneOf(refusal.state, {"22P02", "42804", "22007", "22003"})) {
      const Strings before = part->insert.rows[row];
      for (size_t each = 0; each < part->insert.rows.size(); ++each) retype(*part, each);
      return before != part->insert.rows[row];
    }
    if (refusal.state == "428C9") return !std::exchange(part->insert.hasChanged, true);
    const auto key = std::ranges::find_if(table.foreignKeys, isNamed, &ForeignKey::name);
    if (refusal.state == "23503")
      return key != table.foreignKeys.end() && depth < kDeepestParent && addParent(part, row, *key, depth);
    std::vector<int> columns;
    for (int i = 0; i < std::ssize(table.columns); ++i) {
      const bool mayBeCause = refusal.state == "23502"
                                  ? message.find('"' + table.columns[i].name + '"') == message.find('"')
                                  : refusal.state == "22001" && table.columns[i].type.length > 0;
      if (mayBeCause) columns.push_back(i);
    }
    for (const Check& check : table.checks) {
      if (check.valueColumn >= 0 && mentions(message, "domain")) columns.push_back(check.valueColumn);
      if (isNamed(check.name) || (mentions(message, "partition") && mentions(check.name, "partition")))
        append(columns, routine::columnsNamedIn(check.sql, table));
    }
    for (const Uniqueness& unique : table.uniques)
      append(columns, isNamed(unique.name) ? routine::columnsOf(unique, table) : std::vector<int>{});
    // A column that the fixture left out is of no concern to its test.
    std::ranges::stable_partition(
        columns, [&](int column) { return !contains(part->insert.columns, table.columns[column].name); });
    return std::ranges::any_of(columns, [&](int column) { return changeCell(part, row, column, refusal); });
  }

  bool changeCell(Position part, size_t row, int column, const SqlError& refusal) {
    const Column& own = part->table->columns[column];
    const RowsInsert before = part->insert;
    const bool isNew = !contains(before.columns, own.name);
    if (!own.generatedSql.empty()) return false;
    if (isNew) addColumn(*part, column, refusal.state == "23502");
    const size_t position = std::ranges::find(part->insert.columns, own.name) - part->insert.columns.begin();
    const std::string old = part->insert.rows[row][position];
    Strings values = literalOf(old) && !isNew ? textsNear(*literalOf(old), *part->table, column) : Strings{};
    append(values, fillersFor(*part->table, column, row));
    append(values, textsNear("a", *part->table, column));
    Strings cells = mapped(values, [&](const std::string& value) { return sqlOf(value, own.type); });
    append(cells, part->insert.rows[row]);
    cells.emplace_back("NULL");
    // The best value leaves nothing to complain of; the next best, something else.
    std::optional<std::string> chosen;
    for (const std::string& cell : cells) {
      part->insert.rows[row][position] = cell;
      const std::optional<SqlError> next = refusalOf(scriptUpTo(part, row + 1));
      const bool isOthers = next && std::string_view(next->what()) != refusal.what() && next->state.starts_with("23") &&
                            !mentions(next->what(), own.name + '"');
      if (!next || (isOthers && !chosen)) chosen = cell;
      if (!next || (isOthers && next->state == "23503")) break;
    }
    if (!chosen) {
      part->insert = before;
      return false;
    }
    part->insert.rows[row][position] = *chosen;
    note(*part, fmt::format("{} {}.{}", isNew ? "filled" : "changed", part->table->name, own.name));
    if (!isNew) followKey(*part->table, column, old, *chosen);
    return true;
  }

  void followKey(const Table& parent, int column, const std::string& old, const std::string& now) {
    for (Part& part : parts_) {
      for (const ForeignKey& key : part.table == nullptr ? std::vector<ForeignKey>{} : part.table->foreignKeys) {
        const auto place = std::ranges::find(key.parentColumns, column);
        if (key.parent != parent.id || place == key.parentColumns.end()) continue;
        const size_t position =
            std::ranges::find(part.insert.columns,
                              part.table->columns[key.columns[place - key.parentColumns.begin()]].name) -
            part.insert.columns.begin();
        for (Strings& row : part.insert.rows) {
          if (position < row.size() && row[position] == old)
            std::tie(row[position], part.insert.hasChanged) = std::pair(now, true);
        }
      }
    }
  }

  bool addParent(Position child, size_t row, const ForeignKey& key, int depth) {
    const Table& table = schema_.tables[key.parent];
    Part parent{.table = &table, .insert = {.rows = {{}}, .hasChanged = true}};
    for (size_t i = 0; i < key.columns.size(); ++i) {
      const std::string& name = child->table->columns[key.columns[i]].name;
      if (!contains(child->insert.columns, name)) addColumn(*child, key.columns[i], true);
      parent.insert.columns.push_back(table.columns[key.parentColumns[i]].name);
      parent.insert.rows[0].push_back(
          child->insert.rows[row][std::ranges::find(child->insert.columns, name) - child->insert.columns.begin()]);
    }
    const auto added = parts_.insert(child, std::move(parent));
    parts_.insert(child, {.text = ";\n"});
    addUnique(done_, "added a row of " + table.name);
    mendRows(added, depth + 1);
    return true;
  }

  Fixture& fixture_;
  const std::vector<Type>& parameterTypes_;
  const Renames& renames_;
  const Schema& schema_;
  Oracle& oracle_;
  std::list<Part> parts_;
  std::map<std::pair<std::string, std::string>, std::string> retyped_;  ///< By the new type and the old value.
  Strings done_;
};

}  // namespace

Strings carryOver(Fixture& fixture, const std::vector<Type>& parameterTypes, const Renames& renames,
                  const Schema& schema, Oracle& oracle) {
  Fixture copy = fixture;
  Strings done = Carrier(copy, parameterTypes, renames, schema, oracle).carry();
  fixture = std::move(copy);
  return done;
}

}  // namespace rowcover
