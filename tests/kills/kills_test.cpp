#include <regex>

#include "base/error.h"
#include "execution/trial.h"
#include "sql/statement.h"
#include "tests/support/harness.h"

// The floor on what fixtures are worth, and the ceiling on what they cost. The mutants here are made by replacing text,
// so they owe nothing to the engine's own. Each query of queries.sql stands under a line with its name, the types of
// its parameters and the types of its columns.
namespace rowcover::test {
namespace {

struct Sampled {
  std::string name;
  std::string parameterTypes;
  Strings columnTypes;
  std::string sql;
};

std::vector<Sampled> sampledQueries() {
  const std::string text = readBytes(SOURCE_DIR "/tests/kills/queries.sql");
  const std::regex entry(R"(-- (\w+)\((.*)\): (.*)\n([^;]*);)");
  std::vector<Sampled> queries;
  for (std::sregex_iterator found(text.begin(), text.end(), entry), end; found != end; ++found)
    queries.push_back({(*found)[1], (*found)[2], split((*found)[3].str(), ','), replaceAll((*found)[4], "\n", " ")});
  return queries;
}

Strings replacementsIn(const std::string& sql) {
  static const std::vector<std::pair<std::string, Strings>> kReplacements{
      {" = ", {" <> ", " >= ", " <= "}},
      {" <> ", {" = ", " < ", " IS DISTINCT FROM "}},
      {" > ", {" >= ", " <> ", " < "}},
      {" >= ", {" > ", " = "}},
      {" < ", {" <= ", " <> "}},
      {" <= ", {" < ", " = "}},
      {" AND ", {" OR "}},
      {" OR ", {" AND "}},
      {"NOT ", {""}},
      {" IS NULL", {" IS NOT NULL"}},
      {"LEFT JOIN", {"JOIN"}},
      {"DISTINCT ", {""}},
      {" DESC", {""}},
      {"SELECT p.id FROM", {"SELECT p.grower_id FROM"}},
      {"UNION", {"UNION ALL", "EXCEPT"}},
      {"count(p.height)", {"count(*)", "count(DISTINCT p.height)"}},
      {"count(*)", {"count(DISTINCT p.species)"}},
      {"max(", {"min("}},
      {"min(", {"max("}},
      {"sum(", {"max(", "sum(DISTINCT "}},
      {"avg(", {"min(", "avg(DISTINCT "}},
      {"lower(", {"("}},
      {"coalesce(s.discount, 0)", {"s.discount", "0"}},
      {" * ", {" + "}},
      {" - ", {" + "}},
      {"rank()", {"row_number()"}},
      {"PARTITION BY s.plant_id", {""}},
      {"LIMIT 2", {"LIMIT 1", "LIMIT 3"}},
      {"'Green%'", {"'%Green%'", "'Green'"}},
      {" LIKE ", {" ILIKE "}},
      {"BETWEEN 5", {"BETWEEN 4", "BETWEEN 6"}},
      {"AND 20", {"AND 19", "AND 21"}},
      {"BY g.id, g.name", {"BY g.name"}}};
  Strings mutants;
  for (const auto& [from, options] : kReplacements) {
    for (size_t at = sql.find(from); at != std::string::npos; at = sql.find(from, at + 1)) {
      for (const std::string& to : options) mutants.push_back(std::string(sql).replace(at, from.size(), to));
    }
  }
  return mutants;
}

std::string functionFor(const Sampled& query) {
  size_t number = 0;
  const std::string columns = joinMapped(
      query.columnTypes, ", ", [&](const std::string& type) { return fmt::format("out{} {}", ++number, type); });
  return fmt::format(
      "CREATE FUNCTION {}({}) RETURNS TABLE ({}) LANGUAGE plpgsql AS $$ BEGIN RETURN QUERY {}; END $$;\n", query.name,
      query.parameterTypes, columns, query.sql);
}

struct Score {
  size_t mutants = 0;
  Strings survivors;
  size_t fixtures = 0;
  size_t loads = 0;
};

class Kills : public WithServer {
 protected:
  Score scoreOf(const std::string& moreSchema, const std::string& entries) {
    const std::string schema = readBytes(SOURCE_DIR "/tests/kills/schema.sql");
    workload(schema + moreSchema, "queries:\n" + entries);
    const Exit exit = generate("--no-cache --profile");
    EXPECT_EQ(exit.status, 0) << exit.err;
    Score score;
    const std::regex loads(R"(profile: strategy turns \d+ loads (\d+))");
    for (std::sregex_iterator found(exit.err.begin(), exit.err.end(), loads), end; found != end; ++found)
      score.loads += std::stoul((*found)[1]);
    user.run(schema);
    for (const Sampled& sampled : sampledQueries()) addKills(sampled, score);
    std::cout << fmt::format("{} of {} mutants survive {} fixtures, which took {} loads\n", score.survivors.size(),
                             score.mutants, score.fixtures, score.loads);
    return score;
  }

 private:
  void addKills(const Sampled& sampled, Score& score) {
    Strings alive = replacementsIn(sampled.sql);
    const Tuple nulls;
    std::erase_if(alive, [&](const std::string& sql) { return !tryToRun(user, withLiterals(sql, nulls)); });
    score.mutants += alive.size();
    const Json entry = query(sampled.name);
    for (const Json& fixture : entry["fixtures"]) {
      ++score.fixtures;
      const Tuple parameters = mapped(fixture.value("params", Json::array()), [](const Json& value) {
        return value.is_null() ? Datum() : Datum(value.get<std::string>());
      });
      Trial trial(user, read("out/" + fixture["file"].get<std::string>()), "");
      const auto rowsOf = [&](const std::string& sql) {
        const Tuples rows = trial.run(withLiterals(sql, parameters)).rows;
        return fixture["expected"].value("ordered", false) ? rows : sorted(rows);
      };
      const Tuples expected = rowsOf(sampled.sql);
      std::erase_if(alive, [&](const std::string& sql) { return rowsOf(sql) != expected; });
    }
    append(score.survivors, alive);
  }
};

// Three of the survivors are equivalent to their query. The limits leave room for another compiler or Z3.
TEST_F(Kills, OfQueriesAloneStayAboveTheFloor) {
  const Score score = scoreOf("", joinMapped(sampledQueries(), "", [](const Sampled& query) {
                                return fmt::format("  - name: {}\n    sql: |\n      {}\n", query.name, query.sql);
                              }));
  EXPECT_GE(score.mutants, 100U);
  EXPECT_LE(score.survivors.size(), 10U) << join(score.survivors, "\n");
  EXPECT_LE(score.fixtures, 90U);
  EXPECT_LE(score.loads, 850U);
}

TEST_F(Kills, OfQueriesInsideFunctionsStayAboveTheFloor) {
  const Score score =
      scoreOf(joinMapped(sampledQueries(), "", functionFor), joinMapped(sampledQueries(), "", [](const Sampled& query) {
                return fmt::format("  - functions: {}\n", query.name);
              }));
  EXPECT_GE(score.mutants, 100U);
  EXPECT_LE(score.survivors.size(), 10U) << join(score.survivors, "\n");
  EXPECT_LE(score.fixtures, 90U);
  EXPECT_LE(score.loads, 1250U);
}

}  // namespace
}  // namespace rowcover::test
