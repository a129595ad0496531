#include "util/crew.h"

#include "util/text.h"

namespace rowcover {

Crew::Task::Task(Crew& crew, std::function<void()> work) : crew_(crew), work_(std::move(work)) {
  const std::lock_guard lock(crew_.mutex_);
  crew_.waiting_.push_back(this);
  ++crew_.offered_;
  crew_.changed_.notify_all();
}

Crew::Task::~Task() {
  std::unique_lock lock(crew_.mutex_);
  if (std::erase(crew_.waiting_, this) == 0) crew_.changed_.wait(lock, [&] { return done_; });
}

void Crew::Task::finish() {
  std::unique_lock lock(crew_.mutex_);
  while (!done_) {
    if (crew_.waiting_.empty()) {
      crew_.changed_.wait(lock);
    } else {
      crew_.run(contains(crew_.waiting_, this) ? *this : *crew_.waiting_.front(), lock);
    }
  }
  work_.get_future().get();
}

void Crew::run(Task& task, std::unique_lock<std::mutex>& lock) {
  std::erase(waiting_, &task);
  lock.unlock();
  task.work_();
  lock.lock();
  task.done_ = true;
  changed_.notify_all();
}

void Crew::help() {
  std::unique_lock lock(mutex_);
  while (true) {
    changed_.wait(lock, [&] { return dismissed_ || !waiting_.empty(); });
    if (dismissed_) return;
    run(*waiting_.front(), lock);
  }
}

void Crew::dismiss() {
  const std::lock_guard lock(mutex_);
  dismissed_ = true;
  changed_.notify_all();
}

}  // namespace rowcover
