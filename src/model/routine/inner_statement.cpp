#include "model/routine/inner_statement.h"

#include "base/error.h"
#include "base/quote.h"
#include "sql/lexer.h"
#include "sql/parameter_types.h"
#include "sql/print.h"
#include "sql/statement.h"

namespace rowcover::routine {
namespace {

/// The type of each name that a code declares, as it is written; empty where that isn't known.
std::map<std::string, std::string> declarationsOf(const Program& program, const Code& code) {
  std::map<std::string, std::string> types;
  const auto declare = [&](const std::string& name, const std::string& type) {
    if (const auto [entry, isNew] = types.emplace(name, type); !isNew && entry->second != type) entry->second.clear();
  };
  if (code.routine == nullptr) {
    for (size_t i = 0; i < program.test.types.size(); ++i)
      declare(fmt::format("${}", i + 1), program.test.types[i].name);
    return types;
  }
  size_t number = 0;
  for (const Argument& argument : code.routine->arguments) {
    declare(argument.name, argument.type);
    if (argument.isInput || code.isPlpgsql()) declare(fmt::format("${}", ++number), argument.type);
  }
  for (const Step& step : code.steps) {
    if (step.kind == Step::Kind::Declare && !step.type.empty()) declare(step.targets.at(0), step.type);
    // A loop over numbers declares its own counter.
    if (step.kind == Step::Kind::Loop && step.fragments.size() == 2) declare(step.targets.at(0), "integer");
  }
  for (const auto& [table, trigger] : program.reach.triggers) {
    if (trigger->routine < 0 || &program.schema.routines[trigger->routine] != code.routine) continue;
    for (const char* row : {"new", "old"}) declare(row, table->sql);
  }
  for (const char* name : {"tg_op", "tg_table_name", "tg_table_schema"}) declare(name, "text");
  declare("found", "boolean");
  return types;
}

class VariableBinder {
 public:
  VariableBinder(const Program& program, InnerStatement& inner, Oracle& oracle)
      : code_(program.codeOf(inner.site)), declared_(declarationsOf(program, code_)), inner_(inner), oracle_(oracle) {}

  /// The fragment with a parameter for each variable; nothing if PostgreSQL refuses that. A name is a variable if
  /// PostgreSQL finds no column for it, which is its own rule.
  std::optional<std::string> bind() {
    std::map<int, Strings> candidates;
    anyNode(inner_.fragment->tree->statement(), [&](Node node) {
      if (node.is("ColumnRef")) candidates[node.number("location")] = node.names("fields");
      if (node.is("ParamRef")) use(node.number("location"), {fmt::format("${}", node.number("number"))});
      return false;
    });
    while (true) {
      std::string sql = text();
      try {
        parameterTypes(sql, oracle_.database(), types);
        return sql;
      } catch (const QueryError& error) {
        const auto named = std::ranges::find_if(candidates, [&](const auto& candidate) {
          return inner_.offsetInQuery(candidate.first + inner_.fragment->shift) == error.offset;
        });
        if (named == candidates.end() || !use(named->first, named->second)) return {};
        candidates.erase(named);
      }
    }
  }

  std::vector<Type> types;

 private:
  std::string text() const {
    std::string sql = inner_.fragment->sql;
    for (const InnerStatement::Use& use : inner_.uses | std::views::reverse)
      sql.replace(use.span.begin, use.span.end - use.span.begin, fmt::format("${}", use.parameter + 1));
    return sql;
  }

  /// Returns false if the name is no variable.
  bool use(int offset, Strings names) {
    const std::string& sql = inner_.fragment->sql;
    Token last = nextToken(sql, offset);
    for (size_t i = 2; i < 2 * names.size(); ++i) last = nextToken(sql, last.end);
    if (names.size() > 1 && code_.routine != nullptr && names[0] == code_.routine->name) names.erase(names.begin());
    if (!declared_.contains(names[0]) || names.size() > 2 || names.back() == "*") return false;
    const size_t parameter = numbers_.try_emplace(names, numbers_.size()).first->second;
    if (parameter == types.size()) {
      inner_.variables.push_back(sql.substr(offset, last.end - offset));
      types.push_back(typeOf(names));
    }
    inner_.uses.push_back({{offset, static_cast<int>(last.end)}, parameter});
    std::ranges::sort(inner_.uses, {}, [](const InnerStatement::Use& own) { return own.span.begin; });
    return true;
  }

  /// Of a variable, or of a field of one.
  Type typeOf(const Strings& names) const {
    const std::string written = declared_.at(names[0]);
    const size_t percent = written.find('%');
    std::string value = "NULL::" + written.substr(0, percent);
    const size_t dot = value.rfind('.');
    if (percent != std::string::npos && !mentions(lower(written), "rowtype") && dot != std::string::npos)
      value = fmt::format("({}).{}", value.substr(0, dot), value.substr(dot + 1));
    if (names.size() > 1) value = fmt::format("({}).{}", value, quoteIdentifier(names[1]));
    try {
      return written.empty() || written.starts_with("any") ? Type() : oracle_.typeOf(value);
    } catch (const SqlError&) {
      return {};
    }
  }

  const Code& code_;
  std::map<std::string, std::string> declared_;
  InnerStatement& inner_;
  Oracle& oracle_;
  std::map<Strings, size_t> numbers_;
};

}  // namespace

bool namesTable(const Fragment& fragment) {
  return fragment.tree && anyNode(fragment.tree->statement(), [](Node node) { return node.is("RangeVar"); });
}

std::optional<InnerStatement> InnerStatement::bind(const Program& program, int site, const Fragment& fragment,
                                                   BindContext context) {
  const Code& code = program.codeOf(site);
  if (!fragment.tree || mentions(lower(code.text), "use_variable") ||
      !isOneOf(fragment.tree->statement().type(), {"SelectStmt", "InsertStmt", "UpdateStmt", "DeleteStmt"}))
    return {};
  InnerStatement inner{site, &fragment};
  if (fragment.into.begin >= 0)
    inner.into = code.text.substr(fragment.into.begin, fragment.into.end - fragment.into.begin);
  VariableBinder binder(program, inner, context.oracle);
  const std::optional<std::string> sql = binder.bind();
  if (!sql) return {};
  inner.hasExactTypes = std::ranges::none_of(binder.types, &Type::isUnknown);
  context.parameterTypes = binder.types;
  try {
    inner.query = bindQuery(*sql, context);
    if (!inner.query.writes.empty()) return inner;
    InnerStatement blank = inner;
    blank.variables = mapped(inner.query.parameters, [](const Type& type) { return typedLiteral({}, type); });
    for (const auto& [name, type] : context.oracle.describe("SELECT * FROM (" + blank.withVariables(*sql) + "\n) own"))
      inner.columns.push_back(name);
    return inner;
  } catch (const QueryError&) {
    return {};
  } catch (const SqlError&) {
    return {};
  }
}

int InnerStatement::offsetInQuery(int offset) const {
  const int inFragment = offset - fragment->shift;
  int inQuery = inFragment;
  for (const Use& use : uses) {
    if (use.span.end <= inFragment)
      inQuery += 1 + std::ssize(std::to_string(use.parameter + 1)) - (use.span.end - use.span.begin);
  }
  return inQuery;
}

std::string InnerStatement::withVariables(const std::string& text) const {
  std::string result;
  size_t copied = 0;
  for (const Token& token : tokenize(text)) {
    const size_t number = token.kind == Token::Kind::Parameter ? std::strtoul(token.text.data() + 1, nullptr, 10) : 0;
    if (number == 0 || number > variables.size()) continue;
    result += text.substr(copied, token.begin - copied) + variables[number - 1];
    copied = token.end;
  }
  return result + text.substr(copied);
}

Mutant InnerStatement::replacedBy(const std::string& sql) const {
  std::string text = withVariables(sql) + "\n";
  if (fragment->kind != Fragment::Kind::Statement) {
    // PL/pgSQL takes for a value whatever may follow SELECT, and SQL only an expression.
    text = fragment->tree->statement()["from_clause"] ? "* FROM (" + text + ") own" : "(" + text + ")";
  }
  return {.site = site, .rewrite = {fragment->span, " " + text + into + " ", "", false}};
}

Mutant InnerStatement::replacedByReprint(const Query& bound, const PlanPtr& root, int tieBreak) const {
  return replacedBy(fmt::format("SELECT * FROM ({}) own{}",
                                printQuery({.root = root, .outputs = bound.outputs}, {.tieBreak = tieBreak}),
                                columns.empty() ? "" : "(" + joinMapped(columns, ", ", quoteIdentifier) + ")"));
}

}  // namespace rowcover::routine
