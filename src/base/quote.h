#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace rowcover {

/// A SQL string literal that means the same whatever standard_conforming_strings is.
std::string quoteLiteral(std::string_view text);
std::string quoteNullable(const std::optional<std::string>& text);
std::string quoteIdentifier(std::string_view name);
/// A `--` comment of one line, ending in a line break.
std::string sqlComment(std::string_view text);
/// Text for HTML or XML, in content or in a quoted attribute.
std::string escapeMarkup(std::string_view text);
/// A file name for any text. Different names give different files.
std::string safeFileName(std::string_view name);

}  // namespace rowcover
