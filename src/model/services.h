#pragma once

#include "base/task_queue.h"
#include "model/instance.h"
#include "sql/bind.h"

namespace rowcover {

/// What a search needs from outside the core.
struct Services {
  BindContext context;
  Grounder& grounder;
  TaskQueue& tasks;
  Database& secondLoad;  ///< Of the schema; the first, if they can't differ.
};

}  // namespace rowcover
