#include "sql/reach.h"

#include "sql/lexer.h"

namespace rowcover {
namespace {

/// The write that the name at `position` is the target of, if any.
unsigned eventsAt(const std::vector<Token>& tokens, size_t position) {
  if (position >= 2 && tokens[position - 1].text == ".") position -= 2;
  while (position > 0 && (tokens[position - 1].isWord("only") || tokens[position - 1].isWord("table"))) --position;
  const auto wordBefore = [&](size_t distance) {
    return position >= distance ? lower(tokens[position - distance].text) : "";
  };
  if (wordBefore(1) == "update") return kUpdate;
  if (wordBefore(1) == "truncate") return kTruncate;
  if (wordBefore(1) == "from" && wordBefore(2) == "delete") return kDelete;
  if (wordBefore(1) != "into") return 0;
  if (wordBefore(2) == "merge") return kInsert | kUpdate | kDelete;
  if (wordBefore(2) != "insert") return 0;
  for (size_t i = position + 1; i < tokens.size() && tokens[i].text != ";"; ++i) {
    if (tokens[i].isWord("update") && tokens[i - 1].isWord("do")) return kInsert | kUpdate;
  }
  return kInsert;
}

Strings wordsOfStatement(const std::vector<Token>& tokens, size_t position) {
  Strings words;
  for (size_t i = position; i < tokens.size() && tokens[i].text != ";"; ++i) words.push_back(tokens[i].content());
  return words;
}

bool fires(const Trigger& trigger, const Table& table, unsigned events, const Strings& named) {
  const auto mayBeSet = [&](const std::string& column) {
    return contains(named, column) || !table.columns[table.find(column)].generatedSql.empty();
  };
  const bool skipsUpdate =
      !trigger.columns.empty() && !named.empty() && std::ranges::none_of(trigger.columns, mayBeSet);
  return (trigger.events & events & ~(skipsUpdate ? kUpdate : 0U)) != 0;
}

class ReachFinder {
 public:
  /// Policies count if they apply to one of `roles`, or if there is no such list.
  explicit ReachFinder(const Schema& schema, std::optional<Strings> roles = {})
      : schema_(schema), roles_(std::move(roles)) {}

  void scan(const std::string& sql) {
    const Surroundings read = surroundingsOf(sql);
    reach.surroundings = {reach.surroundings.clock || read.clock, reach.surroundings.session || read.session};
    const std::vector<Token> tokens = tokenize(sql);
    for (size_t i = 0; i < tokens.size(); ++i) {
      if (tokens[i].isString()) {
        noteWordsIn(tokens[i].content());
      } else if (tokens[i].kind != Token::Kind::Symbol) {
        scanName(tokens, i);
      }
    }
    const bool casts = mentions(sql, "::") || mentions(lower(sql), "cast");
    for (size_t id = 0; id < schema_.routines.size(); ++id) {
      const Routine& routine = schema_.routines[id];
      const bool isNamed =
          std::ranges::any_of(routine.operators, [&](const std::string& symbol) { return mentions(sql, symbol); });
      if (!routine.isFromExtension && (isNamed || (routine.isCast && casts))) call(static_cast<int>(id));
    }
  }

  /// `named` has the words of the statement that writes, if they are known.
  void write(int id, unsigned events, const Strings& named = {}) {
    const Table& table = schema_.tables[id];
    const unsigned before = reach.written[id];
    reach.written[id] |= events;
    for (const Trigger& trigger : table.triggers) {
      if (!fires(trigger, table, events, named) || contains(reach.triggers, std::pair(&table, &trigger))) continue;
      reach.triggers.emplace_back(&table, &trigger);
      scan(trigger.definition.substr(0, trigger.definition.rfind(" EXECUTE ")));
      if (trigger.routine >= 0) call(trigger.routine);
    }
    const bool onlyInserts =
        events == kInsert && !named.empty() && !contains(named, "returning") && !contains(named, "conflict");
    read(id, !onlyInserts);
    if ((events & ~before) == 0) return;
    if (before == 0) scanDefinition(table);
    for (const auto& [event, command] : {std::pair(kInsert, 'a'), {kUpdate, 'w'}, {kDelete, 'd'}}) {
      if ((events & event) != 0) applyPolicies(table, command);
    }
    if (table.isView()) writeBehind(table, events);
    if (events != kInsert) writeChildren(table, events);
  }

  Reach reach;

 private:
  /// A string may name a sequence, or be dynamic SQL.
  void noteWordsIn(const std::string& text) {
    for (const Token& token : tokenize(text)) reach.words.insert(token.content());
  }

  void scanName(const std::vector<Token>& tokens, size_t position) {
    const std::string name = tokens[position].content();
    reach.words.insert(name);
    const unsigned events = schema_.tablesByName.contains(name) ? eventsAt(tokens, position) : 0;
    for (auto [entry, end] = schema_.tablesByName.equal_range(name); entry != end; ++entry) {
      if (events == 0) read(entry->second);
      if (events != 0) write(entry->second, events, wordsOfStatement(tokens, position));
    }
    if (position + 1 == tokens.size() || tokens[position + 1].text != "(" || events != 0) return;
    for (auto [entry, end] = schema_.routinesByName.equal_range(name); entry != end; ++entry) call(entry->second);
  }

  void read(int id, bool selects = true) {
    const Table& table = schema_.tables[id];
    if (selects) applyPolicies(table, 'r');
    if (reach.tables.insert(id).second && table.isView()) scan(table.viewSql);
  }

  void applyPolicies(const Table& table, char command) {
    for (const Policy& policy : table.policies) {
      const auto binds = [&](const std::string& role) {
        return !contains(table.exemptRoles, role) && (contains(policy.roles, role) || contains(policy.roles, "public"));
      };
      const bool applies = !roles_ || (table.rowSecurity && (policy.command == '*' || policy.command == command) &&
                                       std::ranges::any_of(*roles_, binds));
      if (applies && command != 'a') reach.policiesOfOldRows.insert(&policy);
      if (!applies || contains(reach.policies, std::pair(&table, &policy))) continue;
      reach.policies.emplace_back(&table, &policy);
      scan(policy.sql + " " + policy.checkSql);
    }
  }

  void call(int id) {
    if (!reach.routines.insert(id).second) return;
    const Routine& routine = schema_.routines[id];
    const bool isReadable = isOneOf(routine.language, {"sql", "plpgsql"});
    const bool isCompiled = isOneOf(routine.language, {"c", "internal"});
    if (!isReadable && !isCompiled) reach.runsDynamicSql = true;
    if (!isCompiled || routine.definition.empty()) scan(routine.source);
    // The defaults of its arguments.
    scan(routine.definition.substr(0, routine.definition.find("\n RETURNS")));
    if (routine.language != "plpgsql") return;
    const std::vector<Token> tokens = tokenize(routine.source);
    if (std::ranges::none_of(tokens, [](const Token& token) { return token.isWord("execute"); })) return;
    reach.runsDynamicSql = true;
    for (const Token& token : tokens) {
      if (token.isString()) scan(token.content());
    }
  }

  void scanDefinition(const Table& table) {
    std::string text = table.ruleSql;
    for (const Column& column : table.columns) {
      text += " " + column.defaultSql + " " + column.generatedSql;
      if (!column.sequence.empty()) reach.words.insert(column.sequence);
    }
    for (const Check& check : table.checks) text += " " + check.sql;
    scan(text);
  }

  void writeBehind(const Table& view, unsigned events) {
    for (const Token& token : tokenize(view.viewSql)) {
      for (auto [entry, end] = schema_.tablesByName.equal_range(token.content()); entry != end; ++entry)
        write(entry->second, events);
    }
  }

  void writeChildren(const Table& parent, unsigned events) {
    for (const Table& child : schema_.tables) {
      for (const ForeignKey& key : child.foreignKeys) {
        if (key.parent != parent.id) continue;
        read(child.id, false);
        const unsigned followed = events & (key.followsOn | kTruncate);
        if (followed != 0) write(child.id, followed | kUpdate);
      }
    }
  }

  const Schema& schema_;
  std::optional<Strings> roles_;
};

}  // namespace

bool Reach::mentionsAny(std::initializer_list<const char*> names) const {
  return std::ranges::any_of(names, [&](const char* name) { return words.contains(name); });
}

Reach reachOf(const std::string& sql, const Schema& schema) {
  ReachFinder finder(schema);
  finder.scan(sql);
  return std::move(finder.reach);
}

Reach reachAs(Strings roles, const std::string& sql, const Schema& schema) {
  const Reach whole = reachOf(sql, schema);

  for (const int id : whole.routines) addUnique(roles, schema.routines[id].definer);
  for (const int id : whole.tables) {
    if (schema.tables[id].isView()) addUnique(roles, schema.tables[id].owner);
  }
  std::erase(roles, "");
  ReachFinder finder(schema, roles);
  finder.scan(sql);
  return std::move(finder.reach);
}

Reach reachWithFixture(const std::string& sql, const Schema& schema) {
  ReachFinder finder(schema);
  finder.scan(sql);
  for (size_t known = 0; known < finder.reach.tables.size();) {
    const std::set<int> tables = finder.reach.tables;
    known = tables.size();
    for (const int id : tables) {
      if (!schema.tables[id].isView()) finder.write(id, kInsert);
      for (const ForeignKey& key : schema.tables[id].foreignKeys) finder.write(key.parent, kInsert);
    }
  }
  return std::move(finder.reach);
}

}  // namespace rowcover
