#include "base/quote.h"

#include "base/text.h"

namespace rowcover {

std::string quoteLiteral(std::string_view text) {
  std::string body;
  bool escaped = false;
  for (const char c : text) {
    if (c == '\\' || static_cast<unsigned char>(c) < ' ') {
      body += c == '\\' ? "\\\\" : c == '\n' ? "\\n" : fmt::format("\\x{:02x}", static_cast<int>(c));
      escaped = true;
    } else {
      body.append(c == '\'' ? 2 : 1, c);
    }
  }
  return (escaped ? "E'" : "'") + body + "'";
}

std::string quoteNullable(const std::optional<std::string>& text) { return text ? quoteLiteral(*text) : "NULL"; }

std::string quoteIdentifier(std::string_view name) { return '"' + replaceAll(std::string(name), "\"", "\"\"") + '"'; }

std::string sqlComment(std::string_view text) { return "-- " + oneLine(text) + "\n"; }

std::string escapeMarkup(std::string_view text) {
  std::string result;
  for (const char c : text) {
    if (mentions("&<>\"'", std::string_view(&c, 1))) {
      result += fmt::format("&#{};", static_cast<int>(c));
    } else if (static_cast<unsigned char>(c) < ' ' && c != '\n' && c != '\t') {
      result += "\uFFFD";  // XML 1.0 has no way to write these.
    } else {
      result += c;
    }
  }
  return replaceAll(replaceAll(result, "\uFFFE", "\uFFFD"), "\uFFFF", "\uFFFD");
}

std::string safeFileName(std::string_view name) {
  constexpr size_t kLongest = 80;
  std::string plain = std::string(name.substr(0, kLongest));
  for (char& c : plain) c = (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') ? c : '_';
  if (plain == name && !plain.empty()) return plain;
  return fmt::format("{}-{:08x}", plain.empty() ? "_" : plain, static_cast<uint32_t>(stableHash(name)));
}

}  // namespace rowcover
