#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace rowcover {

using Strings = std::vector<std::string>;

std::string lower(std::string_view text);
std::string upper(std::string_view text);
std::string trim(std::string_view text);
Strings split(std::string_view text, char separator);
std::string join(const Strings& parts, std::string_view separator);
std::string replaceAll(std::string text, std::string_view from, std::string_view to);

/// Collapses white space and control characters, so that the text can stand in a one-line comment or report.
std::string oneLine(std::string_view text);
/// Cuts after `count` characters, never inside one.
std::string firstCharacters(std::string_view text, size_t count);
std::string abbreviate(std::string_view text, size_t width);
size_t characterCount(std::string_view text);
/// "1 row", "2 rows".
std::string counted(size_t count, std::string_view noun);
/// "; did you mean 'x'?" for the closest of `known`, or nothing if none is close.
std::string suggestion(std::string_view word, const Strings& known);
/// Names the no-break spaces in `text`, if it has any: they look like spaces, and no parser takes them for one.
std::string noBreakSpaceHint(std::string_view text);
/// FNV-1a: the same on every platform and in every release, unlike std::hash.
uint64_t stableHash(std::string_view text);

template <typename Range, typename Item>
bool contains(const Range& range, const Item& item) {
  return std::find(range.begin(), range.end(), item) != range.end();
}

inline bool isOneOf(std::string_view word, std::initializer_list<std::string_view> words) {
  return contains(words, word);
}

inline bool mentions(std::string_view text, std::string_view part) { return text.find(part) != std::string_view::npos; }

template <typename Item>
void addUnique(std::vector<Item>& items, const std::type_identity_t<Item>& item) {
  if (!contains(items, item)) items.push_back(item);
}

template <typename Item, typename Range>
void append(std::vector<Item>& items, const Range& more) {
  items.insert(items.end(), more.begin(), more.end());
}

template <typename Range, typename Function>
auto mapped(const Range& range, Function function) {
  std::vector<std::decay_t<decltype(function(*range.begin()))>> results;
  results.reserve(range.size());
  for (const auto& item : range) results.push_back(function(item));
  return results;
}

template <typename Range, typename Function>
std::string joinMapped(const Range& range, std::string_view separator, Function function) {
  return join(mapped(range, function), separator);
}

}  // namespace rowcover
