#include <random>

#include "engine/running/probe.h"
#include "execution/observe.h"
#include "symbolic/candidate/finder.h"
#include "symbolic/proof/unreachable.h"
#include "tests/support/harness.h"
#include "tests/support/scratch.h"

// On random schemas and queries, the rows and the marks that the solver's model predicts are PostgreSQL's, and no
// branch that PostgreSQL reaches is ever proved dead.
namespace rowcover::test {
namespace {

class RandomQueries {
 public:
  explicit RandomQueries(unsigned seed) : random_(seed) {}

  std::string schema() {
    std::string ddl;
    for (int table = 0; table < 3; ++table) {
      const std::string parent = table > 0 && chance(2) ? fmt::format(" REFERENCES t{}", random_() % table) : "";
      const Strings options{pick({"", " NOT NULL"}), pick({"", " NOT NULL", " UNIQUE", " CHECK (b > a)"}),
                            pick({"", " NOT NULL"})};
      ddl += fmt::format("CREATE TABLE t{} (id integer PRIMARY KEY, a integer{}{}, b numeric(5,1){}, s text{});\n",
                         table, options[0], parent, options[1], options[2]);
    }
    return ddl;
  }

  std::string query() {
    const std::string from = joined();
    const std::string where = " WHERE " + condition({"x", "y"}, 2);
    const Strings numbers{number({"x", "y"}), number({"x", "y"})};
    switch (random_() % 7) {
      case 0:
        return fmt::format("SELECT DISTINCT {}, x.s FROM {}{}", numbers[0], from, where);
      case 1:
        return fmt::format("SELECT x.s, count(*), {}({}) FROM {}{} GROUP BY x.s", pick({"sum", "min", "max", "count"}),
                           numbers[0], from, where);
      case 2:
        return fmt::format("SELECT y.a, count(DISTINCT x.b) FROM {}{} GROUP BY ROLLUP (y.a) HAVING sum({}) > 1", from,
                           where, numbers[0]);
      case 3:
        return fmt::format("SELECT x.a FROM {}{} {} SELECT a FROM t1", from, where,
                           pick({"UNION", "UNION ALL", "EXCEPT", "EXCEPT ALL", "INTERSECT", "INTERSECT ALL"}));
      case 4:
        return fmt::format("SELECT x.id, {} FROM {}{}",
                           pick({"rank() OVER (ORDER BY x.b DESC)", "sum(x.a) OVER (PARTITION BY y.s ORDER BY y.b)",
                                 "lag(x.a) OVER (ORDER BY x.id, y.id)"}),
                           from, where);
      case 5:
        return fmt::format("SELECT {} FROM {}{} ORDER BY x.b {}", numbers[0], from, where,
                           pick({"LIMIT 1", "DESC LIMIT 2", "NULLS FIRST OFFSET 1"}));
      default:
        return fmt::format("SELECT {}, CASE WHEN {} THEN {} END FROM {}{}", numbers[0], condition({"x", "y"}, 1),
                           numbers[1], from, where);
    }
  }

 private:
  bool chance(unsigned oneIn) { return random_() % oneIn == 0; }
  std::string pick(const Strings& options) { return options[random_() % options.size()]; }

  std::string joined() {
    const Strings parts{pick({"t0", "t1", "t2"}), pick({"JOIN", "LEFT JOIN", "RIGHT JOIN", "FULL JOIN"}),
                        pick({"t0", "t1", "t2"}), pick({"x.a = y.id", "x.id = y.a", "x.s = y.s"})};
    return fmt::format("{} x {} {} y ON {}", parts[0], parts[1], parts[2], parts[3]);
  }

  std::string number(const Strings& aliases) {
    const Strings parts{pick(aliases), pick({".a", ".b", ".id"}), pick(aliases)};
    const std::string column = parts[0] + parts[1];
    return pick({column, column, column + " + 2", column + " * -3", parts[0] + ".a / 2", parts[0] + ".a % 3",
                 "coalesce(" + column + ", 1)", column + " - " + parts[2] + ".b", "nullif(" + column + ", 2)",
                 "greatest(" + column + ", " + parts[2] + ".a)"});
  }

  std::string condition(const Strings& aliases, int depth) {
    const Strings parts{number(aliases), pick({"=", "<>", "<", ">="}),
                        chance(2) ? number(aliases) : pick({"0", "3", "-1.5"}), pick(aliases),
                        pick({"t0", "t1", "t2"})};
    const size_t form = random_() % (depth == 0 ? 4 : contains(aliases, "z") ? 6 : 9);
    if (form < 2) return parts[0] + " " + parts[1] + " " + parts[2];
    if (form == 2) return parts[0] + pick({" IS NULL", " IN (1, 4)", " NOT BETWEEN 2 AND 5"});
    if (form == 3) return parts[3] + ".s" + pick({" LIKE 'a%'", " > 'k'", " IS NOT NULL"});
    const Strings inner{condition(form < 6 ? aliases : Strings{"x", "z"}, depth - 1), pick({" AND ", " OR "}),
                        condition(aliases, 0)};
    if (form < 6) return (form == 4 ? "(" : "NOT (") + join(inner, "") + ")";
    const std::string rest = fmt::format(" FROM {} z WHERE {})", parts[4], inner[0]);
    if (form == 6) return pick({"EXISTS (SELECT", "NOT EXISTS (SELECT"}) + rest;
    return parts[0] +
           (form == 7 ? pick({" NOT IN (SELECT z.a", " < ALL (SELECT z.b", " = ANY (SELECT z.id"})
                      : " > (SELECT max(z.a)") +
           rest;
  }

  std::mt19937 random_;
};

Tuples predictedRows(const Answers& answers, const Query& query, Universe& universe, smt::Model& model) {
  Tuples rows;
  for (size_t i = 0; i < answers.rows.size(); ++i) {
    if (!model.holds(answers.rows[i].present)) continue;
    Tuple& row = rows.emplace_back();
    for (const Value& value : answers.outputs[i]) {
      const Type type = query.outputs[row.size()]->type;
      row.push_back(model.holds(value.null) ? Datum()
                    : type.isNumber()       ? model.valueOf(value.value).decimal()
                                            : universe.codec().decode(type, model.valueOf(value.value)));
    }
  }
  return sorted(rows);
}

Tuples withPlainNumbers(Tuples rows, const Query& query) {
  for (Tuple& row : rows) {
    for (size_t i = 0; i < row.size(); ++i) {
      if (row[i] && query.outputs[i]->type.isNumber()) row[i] = Rational::parse(*row[i]).value().decimal();
    }
  }
  return sorted(rows);
}

class EncodingProperty : public ::testing::TestWithParam<unsigned> {};

TEST_P(EncodingProperty, ModelsAgreeWithPostgres) {
  RandomQueries random(GetParam());
  const std::string ddl = random.schema();
  Scratch scratch(ddl);
  int compared = 0;
  for (int round = 0; round < 20; ++round) {
    const Query query = bindQuery(random.query(), scratch.services.context);
    CandidateFinder finder({&query}, scratch.services.context, {}, {});
    ShapeSolver& solver = finder.solverFor({.rowsPerTable = 2, .widestJoin = 1000}, true);
    const Answers answers = solver.encoder.answers(query.root, query.outputs, true);
    std::map<int, Term> branchIds = answers.branchIds();
    for (const Branch& branch : branchesOf(query)) branchIds.emplace(branch.id, smt::truth(false));
    for (const Branch& branch : branchesOf(query)) {
      smt::SolverResult result = solver.solve(answers.assumed & branchIds.at(branch.id), {.fewest = 6});
      if (result.answer != smt::Answer::Yes) continue;
      Candidate candidate = finder.candidateOf(solver.encoder, std::move(result), {});
      smt::Model& model = candidate.model;
      const std::string script = scratch.grounder.ground(candidate.instance, {}).script;
      SCOPED_TRACE(ddl + script + query.sql + "\n" + describe(branch));
      EXPECT_EQ(proveUnreachable(query, branch.id, finder.universe(), finder.engine()), std::nullopt);
      Trial trial(*scratch.session, script, "");
      ASSERT_EQ(predictedRows(answers, query, finder.universe(), model),
                withPlainNumbers(trial.run(query.sql).rows, query));
      // Under a LIMIT, rows that look alike may have come by different ways.
      const BranchIds confirmed = readProbe(trial.run(printProbe(query, {}))).branchIds;
      for (const Branch& other : query.root->cutsRows() ? std::vector<Branch>{} : branchesOf(query)) {
        ASSERT_EQ(model.holds(branchIds.at(other.id)), confirmed.contains(other.id)) << describe(other);
      }
      ++compared;
    }
  }
  EXPECT_GT(compared, 60);
}

INSTANTIATE_TEST_SUITE_P(Seeds, EncodingProperty, ::testing::Range(1U, 9U));

}  // namespace
}  // namespace rowcover::test
