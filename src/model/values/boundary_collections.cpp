#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "model/values/boundary_families.h"
#include "model/values/fillers.h"
#include "model/values/hints.h"

namespace rowcover {
namespace {

using Json = nlohmann::json;

/// The document with a value from `valueFor` in each field that the statement reads.
std::string withFields(Json document, const Input& input, const std::function<Json(const Type&, size_t)>& valueFor) {
  size_t count = 0;
  // A path comes before those that go on from it, which then make it an object.
  for (const auto& [path, type] : input.fields) {
    Json* place = &document;
    for (const std::string& key : path) {
      const bool isIndex = key.size() == 1 && key[0] >= '0' && key[0] <= '9';
      if (isIndex ? !place->is_array() : !place->is_object()) *place = isIndex ? Json::array() : Json::object();
      place = isIndex ? &(*place)[key[0] - '0'] : &(*place)[key];
    }
    *place = valueFor(type, count++);
  }
  return document.dump(-1, ' ', false, Json::error_handler_t::replace);
}

/// The solver fills a field only if a condition needs it.
BoundaryValues filledFields(const Input& input, const Json& document) {
  const auto plain = [](const Type& type, size_t index) {
    if (type.isArray()) return Json::array({fmt::format("item {}", index + 1), "other"});
    if (type.kind == Kind::Text) return Json(fmt::format("field \"{}\"", index + 1));
    const std::string text = filler({}, type, {"", "value", index}, index);
    if (type.kind == Kind::Boolean) return Json(text.starts_with('t'));
    return type.isNumber() ? Json::parse(text, nullptr, false) : Json(text);
  };
  BoundaryValues values{
      {withFields(document, input, plain), "every field that is read", "another key, or mixing up -> and ->>"}};
  const bool readsNumber = std::ranges::any_of(input.fields, [](const auto& field) { return field.second.isNumber(); });
  const auto with = [&](int number) {
    return withFields(document, input, [&](const Type& type, size_t index) {
      return type.isNumber() || type.isUnknown() ? Json(number) : plain(type, index);
    });
  };
  if (input.isSorted || readsNumber)
    values.push_back({with(10), "numbers of two lengths", "comparing numbers as text", with(9)});
  return values;
}

}  // namespace

BoundaryValues boundaryArrays(const Input& input, const std::string& tame) {
  BoundaryValues values{{"{}", "an empty array", "taking an empty array for NULL"}};
  const Strings elements = elementsOf(tame);
  if (elements.empty() || !tame.starts_with('{')) return values;
  const std::string opened = tame.substr(0, tame.size() - 1);
  values.push_back({opened + ",NULL}", "a NULL element", "a comparison that a NULL element spoils"});
  values.push_back(
      {opened + "," + arrayOf({elements[0]}).substr(1), "a repeated element", "counting an element twice"});
  if (elements.size() > 1)
    values.push_back(
        {arrayOf({elements.rbegin(), elements.rend()}), "the opposite order", "losing the order of the elements"});
  if (input.isParameter()) return values;
  const Type element = input.type.element();
  const std::string other = filler({}, element, {"", "other"}, elements.size() + 1);
  Strings longer{other, other};
  append(longer, elements);
  values.push_back({arrayOf(longer), "another element twice before the rest",
                    "reading only the first element, or merging equal ones"});
  if (element.kind == Kind::Text && input.isTested)
    values.push_back({arrayOf(mapped(elements, [](const std::string& own) { return own + " 2"; })),
                      "longer elements with the same start", "searching the array's text"});
  return values;
}

BoundaryValues boundaryDocuments(const Input& input, const std::string& tame) {
  Json document = Json::parse(tame, nullptr, false);
  BoundaryValues values = input.fields.empty() ? BoundaryValues{} : filledFields(input, document);
  // What follows is about the fields that are read.
  if (!values.empty() && !input.isTested) document = Json::parse(values[0].value.value_or(""), nullptr, false);
  if (values.empty() && input.isComputed && !input.isTested && document.is_object() && !document.empty()) {
    Json own = document;
    own.front() = input.isParameter() ? "new" : "old";
    own[input.isParameter() ? "added" : "kept"] = true;
    values.push_back({own.dump(), "an entry of its own and one that clashes", "merging documents the wrong way"});
  }
  values.push_back({document.is_array() ? "[]" : "{}", "an empty document", "a missing key"});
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
