#pragma once

#include <yaml-cpp/yaml.h>

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "base/database.h"
#include "base/source.h"
#include "base/text.h"

namespace rowcover {

/// A node of a YAML file. Asking for the wrong kind throws an InputError that names its place.
class Yaml {
 public:
  /// Checks the limits on depth and size before it builds anything.
  static Yaml parse(const Source& source);

  bool isMap() const { return node_.IsMap(); }
  /// The entries of a mapping, by key in lower case with `_` for `-`. Only `known` keys are allowed.
  std::map<std::string, Yaml> fields(const Strings& known) const;
  /// The entries of a mapping with any keys.
  std::vector<std::pair<Yaml, Yaml>> entries() const;
  /// A list's items; anything else is a list of one.
  std::vector<Yaml> items() const;
  std::string text() const;
  Strings texts() const;
  Datum datum() const { return node_.IsNull() ? Datum() : node_.Scalar().empty() && node_.IsScalar() ? "" : text(); }
  /// The text, with its place in the file.
  Source source() const;
  Source place() const { return file_.part(offset(), ""); }
  [[noreturn]] void fail(const std::string& cause) const;

 private:
  Yaml(const YAML::Node& node, Source file, std::string role, size_t fallback)
      : node_(node), file_(std::move(file)), role_(std::move(role)), fallback_(fallback) {}
  size_t offset() const;

  YAML::Node node_;
  Source file_;
  std::string role_;  ///< What to call it in a message.
  size_t fallback_;   ///< The place of its key, as a missing value has none.
};

}  // namespace rowcover
