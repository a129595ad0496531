#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <functional>
#include <future>
#include <mutex>

namespace rowcover {

/// Lets threads that have nothing to do take tasks off those that have. A task that nobody takes is run by whoever
/// needs its result, so a queue without helpers works, too.
class TaskQueue {
 public:
  /// Its end waits for the task, or withdraws it if it has not begun.
  class Task {
   public:
    Task(TaskQueue& tasks, std::function<void()> work);
    ~Task();
    Task(const Task&) = delete;
    Task& operator=(const Task&) = delete;

    /// Returns once the work is done, and throws what it threw. Call it once.
    void finish();

   private:
    friend class TaskQueue;
    TaskQueue& tasks_;
    std::packaged_task<void()> work_;
    bool done_ = false;
  };

  /// Runs others' tasks until `dismiss()`.
  void help();
  void dismiss();
  size_t tasksOffered() const { return offered_; }

 private:
  void run(Task& task, std::unique_lock<std::mutex>& lock);

  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Task*> waiting_;
  std::atomic<size_t> offered_ = 0;
  bool dismissed_ = false;
};

}  // namespace rowcover
