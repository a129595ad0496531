#pragma once

#include "execution/steps.h"
#include "model/branches.h"
#include "model/routine/conditions.h"
#include "sql/reach.h"

namespace rowcover::routine {

/// A text that rowcover can run in a changed form: the statement, a routine's body, or the condition of a policy or a
/// trigger.
struct Code {
  CodePlace place;  ///< Without a kind for the statement.
  std::string text;
  std::string head;  ///< What stands around the text in the DDL that replaces it.
  std::string tail;
  std::vector<Step> steps;
  const Routine* routine = nullptr;
  const Table* table = nullptr;  ///< Of a policy or a trigger.
  const Policy* policy = nullptr;
  const Trigger* trigger = nullptr;
  std::string obstacle;  ///< Why it has no steps.

  bool isStatement() const { return place.kind.empty(); }
  bool isPlpgsql() const { return routine != nullptr && routine->language == "plpgsql"; }
  std::string title() const { return isStatement() ? "the statement" : place.title(); }
  /// On one line, and cut short.
  std::string excerpt(Span span) const;
};

/// A step or a condition.
struct Site {
  int code = 0;
  int step = 0;      ///< Among its code's steps.
  int stepSite = 0;  ///< The site of that step, which may be this one.
  Span span;
  std::optional<Condition> condition;
};

/// A test's statements and all the code that they can run.
struct Program {
  Program(Steps steps, const Schema& catalog);

  const Code& codeOf(int site) const { return codes[sites[site].code]; }
  const Step& stepOf(int site) const { return codeOf(site).steps[sites[site].step]; }
  /// The site of another step of the same code.
  int siteOfStep(int site, int step) const;
  /// The code of a routine, or -1.
  int find(const Routine& routine) const;

  const Schema& schema;
  Steps test;
  Reach reach;
  std::vector<Code> codes;  ///< The test's own is the first.
  std::vector<Site> sites;  ///< In the order of the codes and their steps. Each step comes before its conditions.
};

/// With its steps, if it is written in SQL or PL/pgSQL.
Code codeOfRoutine(const Routine& routine);

}  // namespace rowcover::routine
