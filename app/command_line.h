#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "io/workload/workload.h"

namespace rowcover {

struct Flag {
  std::string name;
  std::string valueName;  ///< Empty for a switch.
  std::string help;
  bool repeats = false;
};

/// What the user passed to one command.
class Arguments {
 public:
  explicit Arguments(std::map<std::string, Strings> values) : values_(std::move(values)) {}

  bool has(const std::string& name) const { return values_.contains(name); }
  std::optional<std::string> find(const std::string& name) const;
  /// Throws InputError if it is missing.
  std::string get(const std::string& name) const;
  Strings all(const std::string& name) const { return has(name) ? values_.at(name) : Strings{}; }

  /// Applies the flags that stand for settings.
  void override(Settings& settings) const;
  /// Reads the WORKLOAD operand, with the flags applied to its settings.
  Workload workload() const;
  /// The queries that --only and --shard leave.
  std::vector<const QuerySpec*> selected(const Workload& workload) const;

  /// At most how many those are, before the schema is known.
  size_t mostSelected(const Workload& workload) const;

 private:
  std::map<std::string, Strings> values_;
};

struct Command {
  std::string name;
  std::string summary;
  Strings operands;   ///< A last one that ends in "..." takes the rest, if any.
  std::string usage;  ///< What follows the operands in the usage line.
  std::vector<Flag> flags;
  int (*run)(const Arguments&);
  Strings forms;  ///< If set, the usage lines, in place of the operands and `usage`.
};

/// The flags that several commands share, by name.
std::vector<Flag> withSharedFlags(std::vector<Flag> own, const Strings& shared);
size_t threadCount(const Settings& settings);

Command generateCommand();
Command verifyCommand();
Command explainCommand();
Command loadCommand();
Command diffCommand();
Command coverCommand();
Command exportCommand();
Command initCommand();
Command mergeCommand();
Command collectCommand();
Command checkCommand();
Command migrateCommand();

/// Returns the exit status.
int runCommandLine(const Strings& words);

}  // namespace rowcover
