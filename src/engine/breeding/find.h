#pragma once

#include "engine/breeding/row_editor.h"
#include "engine/breeding/tracer.h"

namespace rowcover::routine {

/// A test case that is worth a fixture.
struct Find {
  World world;
  Run run;
  std::vector<const Slip*> killed;  ///< Those that no earlier find kills.
  std::vector<int> newSteps;        ///< By site: those that no earlier find runs.
  std::string purpose;              ///< If neither of these is what it is for.
  bool isFirstAnswer = false;
};

/// Takes out the rows and values that the find doesn't need.
void shrink(Find& find, const Subject& subject, Tracer& tracer, RowEditor& rows);

}  // namespace rowcover::routine
