#pragma once

#include <string>

#include "model/solution.h"

namespace rowcover {

/// config/defaults.yaml explains these.
struct Settings {
  SearchSettings search;
  double statementTimeout = 0;
  size_t jobs = 0;
  double failUnder = 0;

  static const Strings& keys();
  /// Throws InputError, which begins with `where`.
  void set(const std::string& key, const std::string& value, const std::string& where);
};

}  // namespace rowcover
