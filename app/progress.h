#pragma once

#include <unistd.h>

#include <iostream>
#include <mutex>

#include "base/text.h"

namespace rowcover {

/// A line on stderr that rewrites itself, if stderr is a terminal.
class Progress {
 public:
  explicit Progress(size_t total) : total_(total) {}
  ~Progress() { show(""); }
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  void begin(const std::string& name) {
    const std::scoped_lock lock(mutex_);
    show(fmt::format("[{}/{}] {}", ++begun_, total_, abbreviate(oneLine(name), 60)));
  }

 private:
  static void show(const std::string& line) {
    if (isatty(STDERR_FILENO) != 0) std::cerr << "\r\x1b[K" << line << std::flush;
  }

  std::mutex mutex_;
  size_t total_;
  size_t begun_ = 0;
};

}  // namespace rowcover
