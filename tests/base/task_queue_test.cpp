#include "base/task_queue.h"

#include <gtest/gtest.h>

#include <latch>
#include <thread>

namespace rowcover::test {
namespace {

TEST(TaskQueue, WithoutHelpersATaskRunsWhenItIsNeededOrNotAtAll) {
  TaskQueue tasks;
  int runs = 0;
  const TaskQueue::Task unneeded(tasks, [&] { runs += 10; });
  TaskQueue::Task needed(tasks, [&] { ++runs; });
  EXPECT_EQ(runs, 0);
  needed.finish();
  EXPECT_EQ(runs, 1);
}

TEST(TaskQueue, AHelperTakesATaskAndWhatItThrowsReachesTheOwner) {
  TaskQueue tasks;
  const std::jthread helper(&TaskQueue::help, &tasks);
  std::latch begun(1);
  std::thread::id runner;
  TaskQueue::Task task(tasks, [&] {
    runner = std::this_thread::get_id();
    begun.count_down();
    throw std::overflow_error("too large");
  });
  begun.wait();
  EXPECT_THROW(task.finish(), std::overflow_error);
  EXPECT_EQ(runner, helper.get_id());
  tasks.dismiss();
}

}  // namespace
}  // namespace rowcover::test
