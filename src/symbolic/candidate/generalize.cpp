#include "symbolic/candidate/generalize.h"

#include <regex>

#include "base/quote.h"
#include "model/values/patterns.h"
#include "sql/print.h"
#include "symbolic/smt/implicant.h"

namespace rowcover {
namespace {

using smt::Literal;
using smt::Op;

class Generalizer {
 public:
  Generalizer(Encoder& encoder, Candidate& candidate)
      : encoder_(encoder), universe_(encoder.universe()), model_(candidate.model), instance_(candidate.instance) {}

  CInstance run(Term formula) {
    std::vector<Literal> conditions;
    for (const Literal& literal : implicant(formula, model_)) {
      if (!absorb(literal)) conditions.push_back(literal);
    }
    forEachRow([&](const TableUse& use, int slot, InstanceRow&) { tieToParents(use, slot); });
    forEachRow([&](const TableUse& use, int slot, InstanceRow& row) {
      for (auto& [column, entry] : row.cells) {
        const std::string& name = use.table->columns[column].name;
        classify(entry, universe_.cell(*use.table, slot, column),
                 isOneOf(name, {"id", "name"}) ? use.table->name : name);
      }
    });
    for (size_t i = 0; i < instance_.parameters.size(); ++i)
      classify(instance_.parameters[i], universe_.parameter(static_cast<int>(i)), "v");
    for (size_t i = conditions.size(); i-- > 0;) {
      const Literal literal = conditions[i];
      conditions.erase(conditions.begin() + static_cast<int>(i));
      if (!follows(literal, conditions)) conditions.insert(conditions.begin() + static_cast<int>(i), literal);
    }
    for (const Literal& literal : conditions) addUnique(instance_.conditions, text(literal));
    return instance_;
  }

 private:
  void forEachRow(const std::function<void(const TableUse&, int, InstanceRow&)>& visit) {
    size_t next = 0;
    for (const auto& [id, use] : universe_.footprint().tables) {
      for (const int slot : encoder_.slots().of(*use.table)) {
        if (slot >= 0) visit(use, slot, instance_.rows[next++]);
      }
    }
  }

  Term rootOf(Term term) {
    const auto found = parents_.find(term->id);
    return found == parents_.end() ? term : rootOf(found->second);
  }

  void unite(Term a, Term b) {
    for (const Term term : {a, b}) matters_.insert(term->id);
    a = rootOf(a);
    b = rootOf(b);
    if (a.isConstant()) std::swap(a, b);
    if (a != b && !a.isConstant()) parents_[a->id] = b;
  }

  static bool isPlain(Term term) { return term.isConstant() || term->op == Op::Variable; }

  /// Marks the literal's cells. Returns false if it mentions a variable that is no cell.
  bool noteCells(Term term) {
    if (term->op != Op::Variable) return std::ranges::all_of(term->args, [&](Term arg) { return noteCells(arg); });
    matters_.insert(term->id);
    return universe_.meaningOf(term).role == Meaning::Role::Value;
  }

  /// Returns whether the rows themselves can say what the literal says.
  bool absorb(const Literal& literal) {
    const Term atom = literal.atom;
    if (atom->op == Op::Apply && universe_.sampledFunction(*atom->function).part == SampledFunction::Part::IsDefined)
      return true;
    if (!noteCells(atom)) return true;
    if (atom->op == Op::Variable) {
      unite(atom, smt::truth(literal.holds));
    } else if (atom->op == Op::Equal && literal.holds && std::ranges::all_of(atom->args, isPlain)) {
      unite(atom->args[0], atom->args[1]);
    } else {
      return false;
    }
    return true;
  }

  void tieToParents(const TableUse& use, int slot) {
    for (const ForeignKey* key : use.foreignKeys) {
      const Table& parent = universe_.schema().tables[key->parent];
      const Values own = mapped(key->columns, [&](int column) { return universe_.cell(*use.table, slot, column); });
      for (const int other : encoder_.slots().of(parent)) {
        const Values target =
            mapped(key->parentColumns, [&](int column) { return universe_.cell(parent, other, column); });
        const bool points = model_.holds(same(own, target)) && !model_.holds(own[0].null);
        for (size_t i = 0; points && i < own.size(); ++i) unite(own[i].value, target[i].value);
      }
    }
  }

  void classify(Entry& entry, const Value& cell, const std::string& name) {
    const bool matters =
        matters_.contains(cell.value->id) || (!cell.null.isConstant() && matters_.contains(cell.null->id));
    if (!matters && !cell.value.isConstant()) entry.kind = Entry::Kind::Any;
    if (!matters || !entry.example || rootOf(cell.value).isConstant()) return;
    entry.kind = Entry::Kind::Labeled;
    entry.label = labelOf(cell.value, name);
  }

  std::string labelOf(Term variable, const std::string& name) {
    std::string& label = labels_[rootOf(variable)->id];
    if (!label.empty()) return label;
    const std::string word = lower(name.substr(name.size() > 2 && name[1] == '_' ? 2 : 0, 1));
    const std::string letter = word >= "a" && word <= "z" ? word : "v";
    return label = letter + std::to_string(++counts_[letter]);
  }

  /// Two rows of a table differ in its key anyway.
  bool areKeysOfTwoRows(Term a, Term b) {
    bool found = false;
    forEachRow([&](const TableUse& use, int slot, InstanceRow&) {
      for (const auto* rule : use.uniques) {
        if (!rule->uniqueness->isPlainKey() || rule->columns.size() != 1) continue;
        const auto keyOf = [&](int row) {
          return rootOf(universe_.cell(*use.table, row, *rule->columns.begin()).value);
        };
        found = found || (keyOf(slot) == a && std::ranges::any_of(encoder_.slots().of(*use.table), [&](int other) {
                            return other != slot && keyOf(other) == b;
                          }));
      }
    });
    return found;
  }

  /// Whether the other comparisons put `from` at or (if `strictly`) below `to`.
  bool leadsUp(Term from, Term to, bool strictly, const std::vector<Literal>& others,
               std::set<std::pair<uint32_t, bool>>& seen) {
    if (from == to) return !strictly;
    if (from.isConstant() && to.isConstant() && from->value < to->value) return true;
    if (!seen.emplace(from->id, strictly).second) return false;
    return std::ranges::any_of(others, [&](const Literal& other) {
      if (other.atom->op != Op::Less) return false;
      const Term low = rootOf(other.atom->args[other.holds ? 0 : 1]);
      const bool above = low.isConstant() && from.isConstant() && from->value < low->value;
      return (low == from || above) && leadsUp(rootOf(other.atom->args[other.holds ? 1 : 0]), to,
                                               strictly && !other.holds && !above, others, seen);
    });
  }

  bool isFixed(Term term) {
    return term->op == Op::Variable ? rootOf(term).isConstant()
                                    : std::ranges::all_of(term->args, [&](Term arg) { return isFixed(arg); });
  }

  std::optional<std::string> patternOf(Term atom) const {
    constexpr std::string_view kLike = " ~~ '";
    if (atom->op != Op::Apply || atom->args.size() != 1) return {};
    const SampledFunction& function = universe_.sampledFunction(*atom->function);
    const std::string& tail = function.form[1];
    if (!tail.starts_with(kLike) || function.part != SampledFunction::Part::Value) return {};
    return tail.substr(kLike.size(), tail.rfind('\'') - kLike.size());
  }

  bool impliesLike(const Literal& known, const Literal& wanted) {
    const std::optional<std::string> a = patternOf(known.atom);
    const std::optional<std::string> b = patternOf(wanted.atom);
    if (!a || !b || known.holds != wanted.holds || rootOf(known.atom->args[0]) != rootOf(wanted.atom->args[0]))
      return false;
    return known.holds ? likeIncludes(*b, *a) : likeIncludes(*a, *b);
  }

  bool impliesNotNull(const Literal& known, const Literal& wanted) const {
    if (known.atom->op != Op::Apply || known.atom->args != wanted.atom->args || !known.holds || wanted.holds)
      return false;
    const SampledFunction& function = universe_.sampledFunction(*wanted.atom->function);
    return function.part == SampledFunction::Part::IsNull &&
           function.form == universe_.sampledFunction(*known.atom->function).form;
  }

  bool follows(const Literal& literal, const std::vector<Literal>& others) {
    const Term atom = literal.atom;
    if (isFixed(atom)) return true;
    if (atom->op == Op::Apply)
      return std::ranges::any_of(
          others, [&](const Literal& other) { return impliesLike(other, literal) || impliesNotNull(other, literal); });
    if (atom->op != Op::Less && (atom->op != Op::Equal || literal.holds)) return false;
    const Term a = rootOf(atom->args[0]);
    const Term b = rootOf(atom->args[1]);
    const auto below = [&](Term low, Term high, bool strictly) {
      std::set<std::pair<uint32_t, bool>> seen;
      return leadsUp(low, high, strictly, others, seen);
    };
    if (atom->op == Op::Equal) return areKeysOfTwoRows(a, b) || below(a, b, true) || below(b, a, true);
    return literal.holds ? below(a, b, true) : below(b, a, false) || a == b;
  }

  /// The type in which a constant beside `term` should be read.
  Type typeOf(Term term) {
    if (term->op == Op::Variable) return universe_.meaningOf(term).type;
    if (term->op == Op::Apply) return universe_.sampledFunction(*term->function).type;
    const bool shiftsOne = term->op == Op::Add && term->args.size() == 2 && term->args[1].isConstant();
    return shiftsOne ? typeOf(term->args[0]) : Type::named("numeric");
  }

  std::string text(Term term, const Type& type) {
    term = rootOf(term);
    if (term.isConstant()) {
      const Datum value = term->value == Universe::nullCode() ? Datum() : universe_.codec().decode(type, term->value);
      return value && type.isNumber() ? *value : quoteNullable(value);
    }
    if (term->op == Op::Variable) return labelOf(term, "v");
    Strings args;
    for (const Term arg : term->args) {
      const Type own = term->op == Op::Apply ? universe_.sampledFunction(*term->function).argumentTypes[args.size()]
                       : !arg.isConstant()   ? typeOf(arg)
                                             : Type::named(type.isInstant() ? "interval" : "numeric");
      args.push_back(text(arg, own));
    }
    if (term->op == Op::Apply) return readable(fillForm(universe_.sampledFunction(*term->function).form, args));
    if (term->op == Op::Floor) return "floor(" + args[0] + ")";
    if (term->op == Op::Add) return "(" + replaceAll(join(args, " + "), "+ -", "- ") + ")";
    const Rational factor = term->value;
    if (factor == -1) return "-" + args[0];
    return factor.numerator() == 1 ? args[0] + " / " + (1 / factor).decimal() : args[0] + " * " + factor.decimal();
  }

  static std::string readable(std::string sql) {
    for (const auto& [symbol, word] : {std::pair{" !~~* ", " NOT ILIKE "},
                                       {" !~~ ", " NOT LIKE "},
                                       {" ~~* ", " ILIKE "},
                                       {" ~~ ", " LIKE "},
                                       {"\"pg_catalog\".", ""}}) {
      sql = replaceAll(sql, symbol, word);
    }
    static const std::regex kTypedText(R"(CAST\(('[^']{0,200}') AS [a-z ]+\))");
    static const std::regex kPlainName(R"re("([a-z_]+)"\()re");
    return std::regex_replace(std::regex_replace(sql, kTypedText, "$1"), kPlainName, "$1(");
  }

  std::string text(const Literal& literal) {
    const Term atom = literal.atom;
    if (atom->op == Op::Apply) {
      const std::string call = text(atom, {});
      if (universe_.sampledFunction(*atom->function).part == SampledFunction::Part::IsNull)
        return call + (literal.holds ? " IS NULL" : " IS NOT NULL");
      return !literal.holds ? "NOT " + call : call.starts_with('(') ? call.substr(1, call.size() - 2) : call;
    }
    const bool flipped = rootOf(atom->args[0]).isConstant();
    const Term left = atom->args[flipped ? 1 : 0];
    const Term right = atom->args[flipped ? 0 : 1];
    const char* symbol = atom->op == Op::Equal ? (literal.holds ? "=" : "<>")
                         : literal.holds       ? (flipped ? ">" : "<")
                                               : (flipped ? "<=" : ">=");
    return fmt::format("{} {} {}", text(left, typeOf(left)), symbol,
                       text(right, typeOf(right.isConstant() ? left : right)));
  }

  Encoder& encoder_;
  Universe& universe_;
  smt::Model& model_;
  CInstance instance_;
  std::set<uint32_t> matters_;
  std::map<uint32_t, Term> parents_;
  std::map<uint32_t, std::string> labels_;
  std::map<std::string, int> counts_;
};

}  // namespace

CInstance generalize(Encoder& encoder, Candidate& candidate, Term formula) {
  return candidate.model.holds(formula) ? Generalizer(encoder, candidate).run(formula) : candidate.instance;
}

}  // namespace rowcover
