#include <random>

#include "calculus/chase/chase.h"
#include "calculus/drc/enumeration/enumerate.h"
#include "tests/support/harness.h"
#include "tests/support/scratch.h"

// Random formulas, against a direct reading of the definition of coverage.
namespace rowcover::test {
namespace {

using Op = drc::Formula::Op;
using World = std::map<std::string, std::vector<std::vector<int>>>;
using Coverage = std::vector<int>;

constexpr const char* kSchema =
    "CREATE TABLE r (a integer NOT NULL CHECK (a BETWEEN 1 AND 3), b integer NOT NULL CHECK (b BETWEEN 1 AND 3));"
    "CREATE TABLE s (c integer NOT NULL CHECK (c BETWEEN 1 AND 3))";

bool compare(int a, const std::string& symbol, int b) {
  return a < b ? mentions(symbol, "<") : a > b ? mentions(symbol, ">") : mentions(symbol, "=");
}

class Definition {
 public:
  Definition(const drc::Query& query, const Schema& schema, const World& world)
      : query_(query), world_(world), values_(query.variables.size()) {
    for (const drc::Variable& variable : query.variables) {
      std::set<int>& domain = domains_.emplace_back();
      for (const Origin column : variable.columns) {
        for (const std::vector<int>& row : world.at(schema.tables[column.table].name))
          domain.insert(row[column.column]);
      }
    }
  }

  /// Empty if the query has no answer.
  Coverage coverage() {
    Coverage covered;
    for (const drc::PlacedLeaf& placed : leavesOf(query_.formula)) {
      const auto onAnswer = [&] {
        return holds(query_.formula) && some(placed.enclosing, [&] { return holds(*placed.leaf); });
      };
      if (some(query_.outputs, onAnswer)) covered.push_back(placed.leaf->leaf);
    }
    return covered;
  }

 private:
  bool some(const std::vector<int>& variables, const std::function<bool()>& test, size_t next = 0) {
    if (next == variables.size()) return test();
    return std::ranges::any_of(domains_[variables[next]], [&](int value) {
      values_[variables[next]] = value;
      return some(variables, test, next + 1);
    });
  }

  bool holds(const drc::Formula& formula) {
    const auto child = [&](const drc::Formula& part) { return holds(part); };
    if (formula.op == Op::And) return std::ranges::all_of(formula.children, child);
    if (formula.op == Op::Or) return std::ranges::any_of(formula.children, child);
    if (!formula.isLeaf())
      return some(formula.variables, [&] { return holds(formula.children[0]) == (formula.op == Op::Exists); }) ==
             (formula.op == Op::Exists);
    const std::vector<int> own = mapped(formula.arguments, [&](const drc::Argument& argument) {
      return argument.variable < 0 ? std::stoi(argument.text) : values_[argument.variable];
    });
    return (formula.op == Op::Atom ? contains(world_.at(formula.name), own) : compare(own[0], formula.name, own[1])) ==
           formula.positive;
  }

  const drc::Query& query_;
  const World& world_;
  std::vector<int> values_;
  std::vector<std::set<int>> domains_;
};

class DrcProperty : public ::testing::TestWithParam<unsigned> {
 protected:
  std::string pick(const Strings& options) { return options[random() % options.size()]; }

  std::string formula(Strings variables, int depth) {
    const Strings parts{pick(variables), pick(variables), pick({" and ", " or "}), pick({"", "not "})};
    const size_t form = random() % (depth == 0 ? 3 : 7);
    if (form < 2) return parts[3] + (form == 0 ? "r(" + parts[0] + ", " + parts[1] + ")" : "s(" + parts[0] + ")");
    if (form == 2) return parts[0] + pick({" < ", " <= ", " = ", " <> "}) + (parts[0] == parts[1] ? "2" : parts[1]);
    if (form < 5) return "(" + join({formula(variables, depth - 1), formula(variables, depth - 1)}, parts[2]) + ")";
    const std::string own = fmt::format("v{}", depth);
    const std::string guard = pick({"s(" + own + ")", "r(" + parts[0] + ", " + own + ")"});
    variables.push_back(own);
    return fmt::format("{} {} ({}{}{}{})", form == 5 ? "exists" : "forall", own, form == 5 ? "" : "not ", guard,
                       form == 5 ? " and " : " or ", formula(variables, depth - 1));
  }

  drc::Query randomQuery(const std::string& opening = "(x) | exists y (r(x, y)") {
    text = "{ " + opening + " and " + formula({"x", "y"}, 2) + ") }";
    drc::Query query = drc::parse(text);
    check(query, scratch.schema, scratch.oracle);
    return query;
  }

  /// The fewest rows for each coverage, over all databases with two rows a table.
  std::map<Coverage, size_t> bruteForce(const drc::Query& query) {
    std::map<Coverage, size_t> fewest;
    for (int code = 0; code < 10 * 10 * 4 * 4; ++code) {
      World world{{"r", {}}, {"s", {}}};
      for (const int row : {code % 10, code / 10 % 10}) {
        if (row < 9) world["r"].push_back({row / 3 + 1, row % 3 + 1});
      }
      for (const int row : {code / 100 % 4, code / 400}) {
        if (row < 3) world["s"].push_back({row + 1});
      }
      const size_t rows = world["r"].size() + world["s"].size();
      size_t& best = fewest.emplace(Definition(query, scratch.schema, world).coverage(), rows).first->second;
      best = std::min(best, rows);
    }
    fewest.erase(Coverage{});
    return fewest;
  }

  /// Nothing if the random values break a condition.
  std::optional<World> sampleWorld(const CInstance& instance) {
    std::map<std::string, int> labels{{"1", 1}, {"2", 2}, {"3", 3}};
    World world{{"r", {}}, {"s", {}}};
    for (const InstanceRow& row : instance.rows) {
      std::vector<int>& values = world[row.table->name].emplace_back();
      for (int column = 0; column < static_cast<int>(row.table->columns.size()); ++column) {
        const Entry& entry = row.cells.at(column);
        const int any = static_cast<int>(random() % 3) + 1;
        values.push_back(entry.kind == Entry::Kind::Any        ? any
                         : entry.kind == Entry::Kind::Constant ? std::stoi(*entry.example)
                                                               : labels.emplace(entry.label, any).first->second);
      }
    }
    const bool possible = std::ranges::all_of(instance.conditions, [&](const std::string& condition) {
      const Strings words = split(condition, ' ');
      return compare(labels.at(words[0]), words[1], labels.at(words[2]));
    });
    return possible ? std::optional(world) : std::nullopt;
  }

  void checkWorlds(const drc::Query& query, const Solution& solution) {
    for (const Fixture& fixture : solution.fixtures) {
      for (int sample = 0; sample < 60; ++sample) {
        const std::optional<World> world = sampleWorld(*fixture.instance);
        if (!world) continue;
        ++worlds;
        ASSERT_THAT(Definition(query, scratch.schema, *world).coverage(), ::testing::IsSupersetOf(fixture.covers))
            << text << "\n"
            << render(*fixture.instance, "");
      }
    }
  }

  Scratch scratch{kSchema};
  std::mt19937 random{GetParam()};
  std::string text;
  int worlds = 0;
};

TEST_P(DrcProperty, TheSearchFindsWhatBruteForceFinds) {
  // An answer comes from one row, from two rows of one table, or from rows of two tables.
  const Strings openings{"(x) | exists y (r(x, y)", "(x, y) | (s(x) and s(y)", "(x, y) | exists z (r(x, z) and s(y)"};
  for (int round = 0; round < 21; ++round) {
    const drc::Query query = randomQuery(openings[round % openings.size()]);
    const Solution solution = enumerateDrc(query, scratch.services, {.rows = 2, .generalizes = true});
    std::map<Coverage, size_t> found;
    for (const Fixture& fixture : solution.fixtures) found[fixture.covers] = fixture.rowCount;
    ASSERT_EQ(found, bruteForce(query)) << text;
    checkWorlds(query, solution);
  }
  EXPECT_GT(worlds, 200);
}

TEST_P(DrcProperty, EveryWorldOfTheChaseSatisfiesTheQuery) {
  for (const char* algorithm : {"disj-naive", "disj-eo", "disj-add", "conj-naive", "conj-eo", "conj-add"}) {
    for (int round = 0; round < 3; ++round) {
      const drc::Query query = randomQuery();
      checkWorlds(query, chase::run(query, "", scratch.services,
                                    {.effort = 0.05, .algorithm = algorithm, .limit = 5, .generalizes = true}));
    }
  }
  EXPECT_GT(worlds, 200);
}

// Listing the combinations of values would take 4^9 terms.
TEST(Drc, ANegatedAtomMayHaveManyVariablesOfItsOwn) {
  const Strings names = split("a b c d e f g h i", ' ');
  const Scratch scratch("CREATE TABLE s (k integer NOT NULL); CREATE TABLE w (k integer NOT NULL, " +
                        join(names, " integer NOT NULL, ") + " integer NOT NULL)");
  const auto fewestRows = [&](const std::string& quantifier, const std::string& sign) {
    drc::Query query =
        drc::parse(fmt::format("{{ (k) | s(k) and exists {0} (w(k, {0}) or k < 0) and {1} {0} ({2}w(k, {0})) }}",
                               join(names, ", "), quantifier, sign));
    check(query, scratch.schema, scratch.services.context.oracle);
    std::map<Coverage, size_t> found;
    const Solution solution = enumerateDrc(query, scratch.services, {.rows = 3});
    EXPECT_FALSE(solution.exhausted);
    for (const Fixture& fixture : solution.fixtures) found[fixture.covers] = fixture.rowCount;
    return found;
  };
  // A row for k leaves a combination out only beside a second row; without one, any other row gives the domains values.
  EXPECT_EQ(fewestRows("exists", "not "),
            (std::map<Coverage, size_t>{{{1, 2, 4}, 3}, {{1, 3, 4}, 2}, {{1, 2, 3, 4}, 3}}));
  EXPECT_EQ(fewestRows("forall", ""), (std::map<Coverage, size_t>{{{1, 2, 4}, 2}, {{1, 2, 3, 4}, 2}}));
}

INSTANTIATE_TEST_SUITE_P(Seeds, DrcProperty, ::testing::Range(1U, 4U));

}  // namespace
}  // namespace rowcover::test
