#include "base/task_queue.h"

#include "base/text.h"

namespace rowcover {

TaskQueue::Task::Task(TaskQueue& tasks, std::function<void()> work) : tasks_(tasks), work_(std::move(work)) {
  const std::lock_guard lock(tasks_.mutex_);
  tasks_.waiting_.push_back(this);
  ++tasks_.offered_;
  tasks_.changed_.notify_all();
}

TaskQueue::Task::~Task() {
  std::unique_lock lock(tasks_.mutex_);
  if (std::erase(tasks_.waiting_, this) == 0) tasks_.changed_.wait(lock, [&] { return done_; });
}

void TaskQueue::Task::finish() {
  std::unique_lock lock(tasks_.mutex_);
  while (!done_) {
    if (tasks_.waiting_.empty()) {
      tasks_.changed_.wait(lock);
    } else {
      tasks_.run(contains(tasks_.waiting_, this) ? *this : *tasks_.waiting_.front(), lock);
    }
  }
  work_.get_future().get();
}

void TaskQueue::run(Task& task, std::unique_lock<std::mutex>& lock) {
  std::erase(waiting_, &task);
  lock.unlock();
  task.work_();
  lock.lock();
  task.done_ = true;
  changed_.notify_all();
}

void TaskQueue::help() {
  std::unique_lock lock(mutex_);
  while (true) {
    changed_.wait(lock, [&] { return dismissed_ || !waiting_.empty(); });
    if (dismissed_) return;
    run(*waiting_.front(), lock);
  }
}

void TaskQueue::dismiss() {
  const std::lock_guard lock(mutex_);
  dismissed_ = true;
  changed_.notify_all();
}

}  // namespace rowcover
