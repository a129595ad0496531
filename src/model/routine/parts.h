#pragma once

#include "model/routine/flow.h"
#include "model/test_case.h"

// Code reads single fields of documents, arrays and rows. To change one field at a time, a test case keeps such a value
// as its parts, and each value knows which input of the flow it is.
namespace rowcover::routine {

/// A value within a test case. It holds until the case gains or loses a row or an element.
struct ValueRef {
  Entry* value = nullptr;
  int row = -1;  ///< If it stands in one.
};

std::vector<ValueRef> valuesOf(TestCase& test, int input);
/// Every value that has no parts.
std::vector<ValueRef> leavesOf(TestCase& test);

/// The case with an entry for every column and setting, each labelled with its input. Missing settings come from
/// `usual`. Nothing if it has rows in a table that the flow doesn't know.
std::optional<TestCase> labelled(TestCase test, const Flow& flow, const TestCase& usual);
/// The case as it is loaded: with the text of each value that has parts, and without the absent cells.
TestCase composed(TestCase test, const Flow& flow);

}  // namespace rowcover::routine
