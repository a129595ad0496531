#pragma once

#include <chrono>

namespace rowcover {

class Stopwatch {
 public:
  Stopwatch() = default;
  /// Adds its time to `total` in the end.
  explicit Stopwatch(double& total) : total_(&total) {}
  ~Stopwatch() {
    if (total_ != nullptr) *total_ += seconds();
  }
  Stopwatch(const Stopwatch&) = delete;
  Stopwatch& operator=(const Stopwatch&) = delete;

  double seconds() const { return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count(); }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  double* total_ = nullptr;
};

}  // namespace rowcover
