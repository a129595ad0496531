#pragma once

#include "connectors/postgres/project.h"
#include "engine/engine.h"
#include "execution/observe.h"
#include "execution/repeat.h"
#include "grounding/grounder.h"
#include "io/store/manifest.h"
#include "sql/reach.h"

namespace rowcover {

/// One query on one worker: from its text to its fixtures.
class QueryJob {
 public:
  /// Throws QueryError.
  QueryJob(const postgres::Project& project, postgres::Worker& worker, const QuerySpec& spec);

  const Compiled& compiled() const { return compiled_; }
  const Services& services() const { return services_; }
  const RowGrounder& grounder() const { return grounder_; }
  double secondsGrounding() const { return grounder_.secondsSpent(); }
  /// Everything that the fixtures depend on, but for the schema and the program.
  std::string meaning(const SearchSettings& settings) const;
  /// Of the query, its expectations and its fixtures.
  Reach reach() const;
  Query bind(const std::string& sql, int firstId = 0) const;
  /// Pinned parameters, checked against their types.
  PinnedParameters pinnedFor(const std::vector<Type>& types) const;

  /// Settles what every fixture has: its partitions, and what current_setting() reads. `solve` does it by itself.
  void prepare();
  /// Empty if the statement has something to cover.
  std::string reasonToSkip() const;
  /// Whether the query, as it is written now, has no answer within the bound. No row is loaded.
  bool isStillEmpty(const SearchSettings& settings) const;
  /// The fixtures, labeled, with one that breaks the user's expectations if there is any. Throws QueryError.
  QueryRecord solve(const SearchSettings& settings);
  /// Throws QueryError.
  std::vector<Finding> check(const SearchSettings& settings);
  /// How the query on a loaded fixture falls short of its `same_as` and `every_row`.
  Strings brokenExpectations(Trial& trial, const Fixture& fixture);
  Observer& observer() { return observerOf(compiled_.statement.sql); }
  bool hasExpectations() const { return spec_.sameAs || spec_.everyRow; }

  /// Without the types of a single statement's parameters.
  Steps steps() const;
  /// The texts that the branches' positions refer to.
  std::string layout() const;
  const Subject& subject();
  /// Of those that a fixture gives. Throws QueryError.
  const std::vector<Type>& ownParameterTypes();
  const QuerySpec& spec() const { return spec_; }
  /// Puts the fixture's parameters in the statement's order. Returns false if it lacks one.
  bool bindParametersOf(Fixture& fixture);
  /// One run. Throws SqlError if the rows don't load, and TooLarge.
  Outcome outcomeOn(const Fixture& fixture);
  /// `first` with patterns for what varies, or why the fixture has no steady outcome.
  std::variant<Outcome, std::string> settled(const Outcome& first, const Fixture& fixture);

 private:
  /// With those that earlier steps supply.
  Strings allParameterNames() const;
  /// Takes a span out of the statement of a whole sequence, and puts it into its step.
  void placeInStep(Span& span, CodePlace& code) const;
  Repeater& repeater();
  Observer& observerOf(const std::string& sql);

  void checkExtensions();
  Solution search(const SearchSettings& settings);
  void addCounterexamples(Solution& solution, SearchSettings settings);

  const QuerySpec& spec_;
  postgres::Worker& worker_;
  std::filesystem::path folder_;  ///< The workload's.
  RowGrounder grounder_;
  Services services_;
  Compiled compiled_;
  std::string referenceSql_;
  std::string violationSql_;
  std::map<std::string, Observer> observers_;
  std::unique_ptr<Subject> subject_;
  std::optional<std::vector<Type>> parameterTypes_;
  std::optional<Repeater> repeater_;
};

/// Runs `work`, and returns what it throws about the query as "file:line:column: name: cause", or else nothing.
std::optional<std::string> catchQueryError(const QuerySpec& spec, const std::function<void()>& work);

/// What `load` needs to know about the schema's own rows.
std::map<std::string, SeededRows> seededRowsOf(const Schema& schema);

/// The fewest databases that cover the same branches as the records' fixtures, which must have generalized
/// instances. Replaces the fixtures.
/// With `isOne` it is one database, on which each query has an answer.
void combineFixtures(postgres::Project& project, std::vector<QueryRecord>& records, bool isOne);

}  // namespace rowcover
