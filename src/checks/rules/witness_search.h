#pragma once

#include "checks/rules/rule_match.h"
#include "engine/breeding/corpus.h"
#include "model/solution.h"

namespace rowcover::routine {

/// A test case that differs from a sample in one place.
struct EditedCase {
  TestCase test;
  int input = -1;
  std::string what;  ///< "tray.sown is 0"
};

/// What the search for each kind of witness shares: test cases that reach the code, and small changes of them.
class WitnessSearch {
 public:
  /// `seed` gives rows with an answer, if chance finds none.
  WitnessSearch(const Subject& given, const SearchSettings& settings,
                const std::function<std::optional<TestCase>()>& seed);

  /// The best test cases without an error that reach the site.
  std::vector<TestCase> basesFor(int site, size_t most);
  /// Nothing if the rows don't load, or the work is used up.
  std::optional<Observation> run(const TestCase& test, bool isReversed = false);
  bool shows(const TestCase& test, int site, const Rewrite& rewrite);

  /// With one more row in a table that the span reads.
  std::vector<EditedCase> clones(const TestCase& base, int site, Span span);
  /// Clones that differ from their row in one column that the span reads.
  std::vector<EditedCase> unequalClones(const TestCase& base, int site, Span span);
  /// With one of those inputs NULL.
  std::vector<EditedCase> nulls(const TestCase& base, int site, Span span, bool inParameters);
  /// With one of those tables' rows gone.
  std::vector<EditedCase> removals(const TestCase& base, int site, Span span);

  /// Takes out the rows and values without which the test case still `holds`, and runs the real code on it.
  std::optional<Fixture> witnessOf(TestCase test, const std::function<bool(const TestCase&)>& holds);

  const Subject& subject;
  Executor executor;
  Corpus corpus;

 private:
  std::set<const Table*> tablesIn(int site, Span span) const;

  double budget_;
};

}  // namespace rowcover::routine
