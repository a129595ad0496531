#pragma once

#include <string>

#include "base/text.h"

/// Guesses at text that matches, or just fails to match, a pattern. PostgreSQL decides which guesses do.
namespace rowcover {

/// The pattern with `filling` for each `%`.
std::string likeExample(const std::string& pattern, const std::string& filling);
/// Matches and near misses of each pattern, and texts that match several.
Strings likeCandidates(const Strings& patterns);
/// Whether every text that matches `narrow` is sure to match `wide`.
bool likeIncludes(std::string_view wide, std::string_view narrow);
/// Different values of `choice` take different alternatives and characters.
std::string regexExample(const std::string& pattern, size_t choice);
/// Two texts that match, and differ where the pattern allows it.
std::pair<std::string, std::string> regexExamplePair(const std::string& pattern);
/// Examples that agree in their first parts and differ in later ones, as versions of one release do.
Strings relatedRegexExamples(const std::string& pattern);
std::string swapCase(std::string text);

}  // namespace rowcover
