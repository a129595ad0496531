#include "util/crew.h"

#include <gtest/gtest.h>

#include <latch>
#include <thread>

namespace rowcover::test {
namespace {

TEST(Crew, WithoutHelpersATaskRunsWhenItIsNeededOrNotAtAll) {
  Crew crew;
  int runs = 0;
  const Crew::Task unneeded(crew, [&] { runs += 10; });
  Crew::Task needed(crew, [&] { ++runs; });
  EXPECT_EQ(runs, 0);
  needed.finish();
  EXPECT_EQ(runs, 1);
}

TEST(Crew, AHelperTakesATaskAndWhatItThrowsReachesTheOwner) {
  Crew crew;
  const std::jthread helper(&Crew::help, &crew);
  std::latch begun(1);
  std::thread::id runner;
  Crew::Task task(crew, [&] {
    runner = std::this_thread::get_id();
    begun.count_down();
    throw std::overflow_error("too large");
  });
  begun.wait();
  EXPECT_THROW(task.finish(), std::overflow_error);
  EXPECT_EQ(runner, helper.get_id());
  crew.dismiss();
}

}  // namespace
}  // namespace rowcover::test
