#include "calculus/chase/chase.h"

#include <unordered_set>

#include "calculus/chase/tree_chase.h"

namespace rowcover::chase {
namespace {

class Driver {
 public:
  Driver(const drc::Query& query, const std::string& resultSql, const Services& services,
         const SearchSettings& settings)
      : query_(query),
        settings_(settings),
        solutions_(query, resultSql, services, settings),
        vocabulary_(query, services.context.schema),
        encoder_(solutions_.finder().universe(), {}, {.empty = true}, true),
        chase_(solutions_, encoder_, vocabulary_, !settings.algorithm.ends_with("naive")),
        tree_(treeOf(query.formula)),
        start_(vocabulary_),
        outputs_(query.variables.size(), kAny) {
    for (const int output : query.outputs) outputs_[output] = start_.freshNull(output);
  }

  // Small limits come first in any case, so that a first instance isn't stuck behind a hopeless large one.
  Solution run() {
    const std::vector<drc::PlacedLeaf> leaves = leavesOf(query_.formula);
    const size_t last = settings_.limit > 0 ? settings_.limit : settings_.timeout > 0 ? SIZE_MAX : 2 * leaves.size();
    if (settings_.timeout > 0) solutions_.finder().budget().dropWorkLimit();
    bool goesOn = true;
    size_t limit = 0;
    while (goesOn && limit < last) {
      chase_.setLimit(++limit);
      goesOn = chaseFrom(start_);
      for (const drc::PlacedLeaf& placed : leaves) {
        if (goesOn && settings_.algorithm.ends_with("add") && !solutions_.isCovered(placed.leaf->leaf))
          goesOn = chaseToCover(*placed.leaf);
      }
      goesOn = chase_.takeLimitStruck() && goesOn;
    }
    const bool capped = isCapped();
    Solution solution = solutions_.finish(false, 0);
    solution.capped = capped;
    solution.sizeLimit = static_cast<int>(limit);
    return solution;
  }

 private:
  bool isCapped() const { return settings_.maxSolutions > 0 && solutions_.count() >= settings_.maxSolutions; }

  bool chaseFrom(const Instance& start) {
    const auto chaseTree = [&](const TreePtr& tree) {
      return chase_.treeChaseBfs(
          tree, outputs_, start, [&](const Instance& instance) { return report(instance); }, true);
    };
    return settings_.algorithm.starts_with("conj") ? forEachConjunctiveTree(tree_, chaseTree) : chaseTree(tree_);
  }

  /// The "add" variants start over from an instance that already has a leaf which nothing has covered.
  bool chaseToCover(const drc::Formula& leaf) {
    Instance seeded = start_;
    Mapping mapping = outputs_;
    for (const int variable : leaf.freeVariables()) {
      if (mapping[variable] == kAny) mapping[variable] = seeded.freshNull(variable);
    }
    return !chase_.addToInstance(*treeOf(leaf), mapping, seeded) || chaseFrom(seeded);
  }

  /// The instance's rows in the first slots of their tables, with its conditions, and its symbols all different.
  Term placed(const Instance& instance, ShapeSolver& solver) {
    Universe& universe = solver.encoder.universe();
    std::map<int, int> rows;
    std::map<Symbol, Value> values;
    std::map<Origin, Symbols> domains;
    const auto valueOf = [&](Symbol symbol) {
      return symbol >= 0 ? values.at(symbol)
                         : universe.constant(vocabulary_.constantOf(symbol).text, vocabulary_.constantOf(symbol).type);
    };
    Terms parts;
    for (const Fact& fact : instance.facts()) {
      const Table& table = vocabulary_.table(fact.table);
      if (!universe.footprint().tables.contains(table.id)) continue;
      const int slot = rows[table.id]++;
      parts.push_back(universe.present(table, slot));
      for (int column = 0; column < static_cast<int>(fact.values.size()); ++column) {
        const Symbol symbol = fact.values[column];
        if (symbol == kAny) continue;
        const Value cell = solver.encoder.cell(table, slot, column, parts);
        if (symbol >= 0) values.emplace(symbol, cell);
        parts.push_back(equal(cell.value, valueOf(symbol).value) & !cell.null);
        addUnique(domains[universe.classOf({table.id, column})], symbol);
      }
    }
    for (const auto& [domain, symbols] : domains) {
      for (size_t i = 0; i < symbols.size(); ++i) {
        for (size_t j = 0; j < i; ++j) parts.push_back(!equal(valueOf(symbols[i]).value, valueOf(symbols[j]).value));
      }
    }
    return allOf(parts) & chase_.conditionsOf(instance, valueOf);
  }

  /// Grounds a satisfying instance under all of the schema's constraints. The smallest for each coverage is kept.
  bool report(const Instance& instance) {
    if (!reported_.insert(instance.canonicalForm(0)).second) return true;
    std::map<int, int> rows;
    int most = 1;
    for (const Fact& fact : instance.facts()) most = std::max(most, ++rows[fact.table]);
    if (most > Universe::kMostSlots) return true;
    ShapeSolver& solver = solutions_.finder().solverFor({.rowsPerTable = most, .sharesParents = false}, true);
    if (!encodings_.contains(most)) solver.require((encodings_[most] = solutions_.encode(solver.encoder)).satisfied);
    smt::SolverResult result =
        solver.solve(placed(instance, solver), {.fewest = static_cast<int>(instance.facts().size())});
    if (result.answer == smt::Answer::Yes) {
      solutions_.offer(solutions_.finder().candidateOf(solver.encoder, std::move(result), {}),
                       instance.facts().size() + instance.conditions().size());
    }
    return !isCapped();
  }

  const drc::Query& query_;
  const SearchSettings& settings_;
  DrcSolutions solutions_;
  Vocabulary vocabulary_;
  Encoder encoder_;
  TreeChase chase_;
  TreePtr tree_;
  Instance start_;
  Mapping outputs_;
  std::unordered_set<std::string> reported_;
  std::map<int, DrcEncoding> encodings_;
};

}  // namespace

Solution run(const drc::Query& query, const std::string& resultSql, const Services& services,
             const SearchSettings& settings) {
  return Driver(query, resultSql, services, settings).run();
}

}  // namespace rowcover::chase
