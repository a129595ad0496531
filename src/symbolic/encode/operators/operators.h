#pragma once

#include "symbolic/encode/operators/stage.h"

namespace rowcover {

/// The rows of any operator.
Rows encodeOperator(const PlanPtr& plan, Stage& stage);

Rows encodeScan(const Plan& plan, Stage& stage);
Rows encodeFunction(const Plan& plan, Stage& stage);
Rows encodeFilter(const Plan& plan, Stage& stage);
Rows encodeProject(const Plan& plan, Stage& stage);
Rows encodeJoin(const PlanPtr& plan, Stage& stage);
Rows encodeAggregate(const Plan& plan, Stage& stage);
Rows encodeWindow(const Plan& plan, Stage& stage);
Rows encodeSort(const Plan& plan, Stage& stage);
Rows encodeAppend(const Plan& plan, Stage& stage);
Rows encodeIntersectOrExcept(const Plan& plan, Stage& stage);
Rows encodeRecursive(const Plan& plan, Stage& stage);
Rows encodeWorkTable(const Plan& plan, Stage& stage);

}  // namespace rowcover
