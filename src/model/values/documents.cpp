#include "model/values/documents.h"

#include <nlohmann/json.hpp>

#include "model/values/fillers.h"
#include "model/values/patterns.h"

namespace rowcover {
namespace {

using Json = nlohmann::json;
using Options = std::vector<Json>;

Options valuesToTry(const Strings& constants) {
  Options values;
  for (const std::string& text : constants) {
    const Json parsed = Json::parse(text == "t" ? "true" : text == "f" ? "false" : text, nullptr, false);
    if (parsed.is_number_integer()) {
      append(values, Options{parsed.get<int64_t>() + 1, parsed, parsed.get<int64_t>() - 1});
    } else if (parsed.is_number()) {
      append(values, Options{parsed.get<double>() + 1, parsed, parsed.get<double>() - 1});
    } else if (parsed.is_boolean()) {
      append(values, Options{true, false});
    } else if (isOneOf(text, {"number", "array", "object", "boolean"})) {  // Perhaps a test of json_typeof.
      append(values, Options{text, 1, Json::array({1}), Json::object(), true});
    } else {
      append(values, Options{parsed.is_discarded() ? Json(likeExample(text, "")) : parsed, text, "Other", "~other"});
    }
  }
  return constants.empty() ? Options{true, false, 1} : values;
}

Json nested(const Strings& path, Json value) {
  for (auto key = path.rbegin(); key != path.rend(); ++key) {
    const bool isIndex = key->size() == 1 && (*key)[0] >= '0' && (*key)[0] <= '9';
    value = isIndex ? Json(Options((*key)[0] - '0' + 1, value)) : Json::object({{*key, value}});
  }
  return value;
}

Json merged(Json document, const Json& part) {
  if (!document.is_object() || !part.is_object()) return part;
  document.update(part, true);
  return document;
}

}  // namespace

Strings recordDocuments(const Strings& names, const std::vector<Type>& types, bool areSets) {
  Options records(2, Json::object());
  for (size_t row = 0; row < records.size(); ++row) {
    for (size_t i = 0; i < std::min(names.size(), types.size()); ++i) {
      const std::string text = filler({}, types[i], {"", names[i], i}, row);
      records[row][names[i]] = types[i].isNumber() ? Json::parse(text, nullptr, false) : Json(text);
    }
  }
  if (areSets) return {Json::array({records[0]}).dump(), Json(records).dump()};
  return {records[0].dump(), records[1].dump()};
}

Strings jsonCandidates(const Hints& hints) {
  constexpr size_t kMost = 150;
  std::map<Strings, Options> places;
  for (const JsonProbe& probe : hints.json) {
    for (const Json& value : valuesToTry(probe.values)) addUnique(places[probe.path], nested(probe.path, value));
  }
  for (const ExprPtr& constant : hints.constants) {
    const Json parsed = Json::parse(constant->value.value_or(""), nullptr, false);
    if (parsed.is_structured()) places[{"", parsed.dump()}] = {parsed};
  }
  Options documents{Json::object()};
  for (const auto& [path, options] : places) {
    const Options before = documents;
    // Past the limit only the fullest document grows, so that one with every field is still among them.
    for (size_t i = before.size() * options.size() > kMost ? before.size() - 1 : 0; i < before.size(); ++i) {
      for (auto option = options.rbegin(); option != options.rend(); ++option)
        addUnique(documents, merged(before[i], *option));
    }
  }
  if (!hints.jsonArrays.empty()) {
    // What the query looks for may be meant for the elements.
    Options elements = documents;
    for (const ExprPtr& constant : hints.constants) append(elements, valuesToTry({constant->value.value_or("")}));
    elements.resize(std::min(elements.size(), kMost / 4));
    for (const Strings& path : hints.jsonArrays) {
      for (const Json& element : elements) addUnique(documents, nested(path, Json::array({element})));
      append(documents,
             Options{nested(path, Json::array()), nested(path, Json::array({elements.back(), elements[0]}))});
    }
  }
  if (hints.computed) append(documents, Options{Json::array(), Json::array({1, 2})});
  return mapped(documents,
                [](const Json& document) { return document.dump(-1, ' ', false, Json::error_handler_t::replace); });
}

}  // namespace rowcover
