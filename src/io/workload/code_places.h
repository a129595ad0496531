#pragma once

#include <filesystem>
#include <map>

#include "base/schema.h"
#include "base/source.h"
#include "model/branches.h"

namespace rowcover {

/// Finds where the schema's files define a routine, a policy, a trigger or a view.
class CodePlaces {
 public:
  CodePlaces() = default;
  /// Files are named from `folder` on.
  CodePlaces(const std::vector<Source>& scripts, const std::filesystem::path& folder);

  /// Fills in the file and the position of each branch that stands in such code.
  void place(std::vector<Branch>& branches, const Schema& schema) const;
  /// `text` is what stands there.
  void place(CodePlace& code, const std::string& text, const Schema& schema) const;

 private:
  struct Definition {
    Source script;
    std::string file;
    size_t begin = 0;
    size_t end = 0;
  };

  std::map<std::pair<std::string, std::string>, std::vector<Definition>>
      definitions_;  ///< By kind and name, the last first.
};

}  // namespace rowcover
