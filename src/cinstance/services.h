#pragma once

#include "cinstance/instance.h"
#include "sql/bind.h"
#include "util/task_queue.h"

namespace rowcover {

/// What a search needs from outside the core.
struct Services {
  BindContext context;
  Grounder& grounder;
  TaskQueue& tasks;
  Database& secondLoad;  ///< Of the schema; the first, if they can't differ.
};

}  // namespace rowcover
