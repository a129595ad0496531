#include "symbolic/encode/operators/operators.h"

namespace rowcover {

Rows encodeOperator(const PlanPtr& plan, Stage& stage) {
  switch (plan->op) {
    case Plan::Op::Scan:
      return encodeScan(*plan, stage);
    case Plan::Op::Function:
      return encodeFunction(*plan, stage);
    case Plan::Op::Filter:
      return encodeFilter(*plan, stage);
    case Plan::Op::Project:
      return encodeProject(*plan, stage);
    case Plan::Op::Join:
      return encodeJoin(plan, stage);
    case Plan::Op::Aggregate:
      return encodeAggregate(*plan, stage);
    case Plan::Op::Window:
      return encodeWindow(*plan, stage);
    case Plan::Op::Sort:
      return encodeSort(*plan, stage);
    case Plan::Op::Append:
      return encodeAppend(*plan, stage);
    case Plan::Op::Intersect:
    case Plan::Op::Except:
      return encodeIntersectOrExcept(*plan, stage);
    case Plan::Op::Recursive:
      return encodeRecursive(*plan, stage);
    case Plan::Op::WorkTable:
      return encodeWorkTable(*plan, stage);
    case Plan::Op::Unit:
      break;
  }
  return Rows(1);
}

}  // namespace rowcover
