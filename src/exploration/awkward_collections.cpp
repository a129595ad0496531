#include <nlohmann/json.hpp>

#include "exploration/awkward_families.h"
#include "values/fillers.h"
#include "values/hints.h"

namespace rowcover {

AwkwardValues awkwardArrays(const std::string& tame) {
  AwkwardValues values{{"{}", "an empty array", "taking an empty array for NULL"}};
  const Strings elements = elementsOf(tame);
  if (elements.empty() || !tame.starts_with('{')) return values;
  const std::string opened = tame.substr(0, tame.size() - 1);
  values.push_back({opened + ",NULL}", "a NULL element", "a comparison that a NULL element spoils"});
  values.push_back(
      {opened + "," + arrayOf({elements[0]}).substr(1), "a repeated element", "counting an element twice"});
  return values;
}

AwkwardValues awkwardDocuments(const std::string& tame) {
  using Json = nlohmann::json;
  const Json document = Json::parse(tame, nullptr, false);
  AwkwardValues values{{document.is_array() ? "[]" : "{}", "an empty document", "a missing key"}};
  const auto withLeaves = [&](const std::function<Json(const Json&)>& edit) {
    Json edited = document;
    const Json leaves = document.flatten();
    for (const auto& [path, leaf] : leaves.items()) edited[Json::json_pointer(path)] = edit(leaf);
    return edited.dump();
  };
  if (document.is_structured() && !document.empty()) {
    values.push_back({withLeaves([](const Json&) { return Json(); }), "a JSON null", "taking JSON's null for SQL's"});
    values.push_back({withLeaves([](const Json& leaf) { return leaf.is_string() ? Json(10) : Json(leaf.dump()); }),
                      "another JSON type", "mixing up -> and ->>"});
    Json larger = document;
    if (larger.is_array()) larger.push_back(document[0]);
    if (larger.is_object()) larger["other"] = {{"kept", true}};
    values.push_back({larger.dump(), "a further entry", "replacing a document instead of merging it"});
  }
  values.push_back({"null", "a document that is JSON's null", "taking JSON's null for SQL's"});
  return values;
}

}  // namespace rowcover
