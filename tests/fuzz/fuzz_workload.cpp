#include <cstdint>
#include <cstdlib>

#include "base/error.h"
#include "io/workload/workload.h"
#include "sql/script.h"
#include "sql/statement.h"

namespace {

/// A workload names files. The reader finds only those in this folder, as long as the text has no other paths.
const std::filesystem::path& folder() {
  static const std::filesystem::path kFolder = [] {
    std::filesystem::path path = std::filesystem::temp_directory_path() / "rowcover-fuzz";
    for (const char* name : {"schema.sql", "beers.sql", "tpch.sql", "queries.sql"})
      rowcover::writeFile(path / name, "-- name: a\nSELECT 1");
    return path;
  }();
  return kFolder;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace rowcover;
  try {
    const Source source(
        "w.yaml", decodeText("w.yaml", replaceAll(std::string(reinterpret_cast<const char*>(data), size), "/", "_")));
    for (const QuerySpec& query : parseWorkload(source, folder()).queries) {
      splitScript(query.text);
      if (!query.text.where(static_cast<int>(normalizeStatement(query.text.text()).sql.size()))
               .starts_with(query.text.file()))
        std::abort();
    }
  } catch (const InputError&) {
    return 0;
  } catch (const QueryError&) {
    return 0;
  }
  return 0;
}
