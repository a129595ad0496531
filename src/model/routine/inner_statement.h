#pragma once

#include "model/mutants/mutants.h"
#include "model/routine/program.h"
#include "sql/bind.h"

namespace rowcover::routine {

/// A statement or an expression inside a routine, or a step of a sequence, as a query whose parameters are the code's
/// variables.
struct InnerStatement {
  struct Use {
    Span span;  ///< In the fragment's SQL.
    size_t parameter = 0;
  };

  /// Binds a fragment of the step at `site`. Nothing if it can't be bound outside its code.
  static std::optional<InnerStatement> bind(const Program& program, int site, const Fragment& fragment,
                                            BindContext context);

  /// The code with another statement over the same parameters in this one's place.
  Mutant replacedBy(const std::string& sql) const;
  /// The same with a reprint of `root`, which is this query's plan or a mutant's. Only for a query that doesn't write.
  Mutant replacedByReprint(const Query& bound, const PlanPtr& root, int tieBreak = 0) const;
  /// SQL, or prose that quotes it, with the variables' names in place of the parameters.
  std::string withVariables(const std::string& text) const;
  /// From an offset in the code to one in the query.
  int offsetInQuery(int offset) const;

  int site = 0;
  const Fragment* fragment = nullptr;
  std::string into;  ///< The text of the fragment's INTO clause.
  Query query;
  Strings variables;  ///< By parameter, as the code writes them.
  std::vector<Use> uses;
  Strings columns;             ///< Of the result, if it doesn't write.
  bool hasExactTypes = false;  ///< Each variable's type is declared, rather than inferred from its use.
};

/// Whether the fragment reads or writes a table or a view.
bool namesTable(const Fragment& fragment);

}  // namespace rowcover::routine
