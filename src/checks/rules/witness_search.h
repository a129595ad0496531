#pragma once

#include "checks/rules/hazard.h"
#include "engine/breeding/corpus.h"
#include "model/solution.h"

namespace rowcover::routine {

/// A test case that differs from a sample in one place.
struct EditedWorld {
  World world;
  int input = -1;
  std::string what;  ///< "tray.sown is 0"
};

/// What the search for each kind of witness shares: test cases that reach the code, and small changes of them.
class WitnessSearch {
 public:
  /// `seed` gives rows with an answer, if chance finds none.
  WitnessSearch(const Subject& given, const SearchSettings& settings,
                const std::function<std::optional<CInstance>()>& seed);

  /// The best test cases without an error that reach the site.
  std::vector<World> basesFor(int site, size_t most);
  /// Nothing if the rows don't load, or the work is used up.
  std::optional<Run> run(const World& world, bool isReversed = false);
  bool shows(const World& world, int site, const Rewrite& rewrite);

  /// With one more row in a table that the span reads.
  std::vector<EditedWorld> clones(const World& base, int site, Span span);
  /// Clones that differ from their row in one column that the span reads.
  std::vector<EditedWorld> unequalClones(const World& base, int site, Span span);
  /// With one of those inputs NULL.
  std::vector<EditedWorld> nulls(const World& base, int site, Span span, bool inParameters);
  /// With one of those tables' rows gone.
  std::vector<EditedWorld> removals(const World& base, int site, Span span);

  /// Takes out the rows and values without which the test case still `holds`, and runs the real code on it.
  std::optional<Fixture> witnessOf(World world, const std::function<bool(const World&)>& holds);
  std::string nameOf(int input) const;

  const Subject& subject;
  Repeater repeater;
  Tracer tracer;
  Corpus corpus;

 private:
  std::set<const Table*> tablesIn(int site, Span span) const;

  double budget_;
};

}  // namespace rowcover::routine
