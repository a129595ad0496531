#pragma once

#include <functional>
#include <span>

#include "symbolic/smt/model.h"

namespace rowcover::smt {

/// Changes an assignment step by step, re-evaluating only what each step touches. It makes no terms, so any thread
/// may use one.
class ModelEditor {
 public:
  using Changes = std::vector<std::pair<Term, Rational>>;

  /// No step may change the truth of a formula in `kept`. Those in `watched` may change.
  ModelEditor(const Terms& kept, Assignment assignment, const Terms& watched = {});
  /// The formulas' variables, in the order in which they were declared.
  const Terms& variables() const { return variables_; }
  Rational valueOf(Term variable) const;
  /// For a formula that is kept or watched.
  bool holds(Term formula) const { return truths_[positions_[formula->id]] != 0; }
  /// Makes the changes, unless they change a kept formula.
  bool tryToSet(const Changes& changes);
  /// Whether the changes could be made, and `accepts()` holds once they are. They last only if so.
  bool tryToSet(const Changes& changes, const std::function<bool()>& accepts);
  const Assignment& assignment() const { return assignment_; }

 private:
  /// A list of positions for each position, all in one block.
  struct Edges {
    std::vector<uint32_t> starts;
    std::vector<uint32_t> targets;

    std::span<const uint32_t> of(uint32_t position) const {
      return {targets.data() + starts[position], targets.data() + starts[position + 1]};
    }
  };

  void collect(const Terms& roots);
  void link();
  void pin(uint32_t position);
  /// Returns whether the value changed.
  bool refresh(uint32_t position);
  bool propagate();

  Assignment assignment_;
  Terms nodes_;  ///< Arguments come before their users.
  Terms variables_;
  std::vector<uint32_t> positions_;  ///< By id.
  Edges args_;
  Edges users_;
  std::vector<uint8_t> truths_;
  Numbers numbers_;
  std::vector<bool> pinned_;     ///< A kept formula would change with it.
  std::vector<uint64_t> stale_;  ///< A bit for each position.
  std::vector<std::pair<uint32_t, Rational>> undo_;
};

}  // namespace rowcover::smt
