#pragma once

#include "engine/breeding/row_editor.h"
#include "engine/subject.h"

namespace rowcover::routine {

enum class Shrinking {
  ByRow,     ///< Optional values go a whole row at a time, which takes few runs.
  EachValue  ///< Each value that may be NULL is tried alone as well.
};

/// The one shrinker. It takes out the rows, and then the values, without which the test case still `holds`.
TestCase shrink(TestCase test, Shrinking care, const Subject& subject, const RowEditor& rows,
                const std::function<bool(const TestCase&)>& holds);

}  // namespace rowcover::routine
