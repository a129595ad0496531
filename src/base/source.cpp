#include "base/source.h"

#include <iconv.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <system_error>

#include "base/error.h"
#include "base/text.h"

namespace rowcover {
namespace {

using namespace std::string_view_literals;

struct FileCloser {
  void operator()(FILE* file) const { static_cast<void>(std::fclose(file)); }
};

std::string lastError() { return std::generic_category().message(errno); }

const char* encodingOf(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE") || (bytes.size() > 1 && bytes[0] != 0 && bytes[1] == 0)) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF") || (bytes.size() > 1 && bytes[0] == 0 && bytes[1] != 0)) return "UTF-16BE";
  return "UTF-8";
}

bool isBlank(char c) { return c == ' ' || c == '\n' || c == '\t'; }

}  // namespace

Position positionIn(std::string_view text, size_t offset) {
  const std::string_view before = text.substr(0, offset);
  return {static_cast<int>(std::ranges::count(before, '\n')) + 1,
          static_cast<int>(characterCount(before.substr(before.rfind('\n') + 1))) + 1};
}

std::string decodeText(const std::string& file, std::string bytes) {
  const char* encoding = encodingOf(bytes);
  std::string text(bytes.size() + (encoding == "UTF-8"sv ? 0 : bytes.size() / 2), '\0');
  char* in = bytes.data();
  char* out = text.data();
  size_t inLeft = bytes.size();
  size_t outLeft = text.size();
  iconv_t converter = iconv_open("UTF-8", encoding);
  iconv(converter, &in, &inLeft, &out, &outLeft);
  iconv_close(converter);
  text.resize(text.size() - outLeft);
  if (inLeft > 0) {
    throw InputError(fmt::format(
        "{}:{}: byte 0x{:02X} is not {}, and a legacy code page can't be told from the bytes; save the file as UTF-8 "
        "(for example: iconv -f WINDOWS-1252 -t UTF-8)",
        file, positionIn(text, text.size()).line, static_cast<unsigned char>(*in), encoding));
  }
  if (const size_t zero = text.find('\0'); zero != std::string::npos) {
    throw InputError(fmt::format("{}:{}: a NUL byte: this is not a text file", file, positionIn(text, zero).line));
  }
  while (text.starts_with("\uFEFF")) text.erase(0, 3);
  if (text.ends_with('\x1A')) text.pop_back();  // The end-of-file mark of DOS tools.
  return replaceAll(replaceAll(std::move(text), "\r\n", "\n"), "\r", "\n");
}

std::string readBytes(const std::filesystem::path& file, size_t mostBytes) {
  const std::unique_ptr<FILE, FileCloser> stream(std::fopen(file.c_str(), "rbe"));
  if (!stream) throw InputError(fmt::format("{}: {}", file.string(), lastError()));
  std::string bytes;
  std::array<char, 65536> buffer;
  while (std::feof(stream.get()) == 0) {
    bytes.append(buffer.data(), std::fread(buffer.data(), 1, buffer.size(), stream.get()));
    if (std::ferror(stream.get()) != 0) throw InputError(fmt::format("{}: {}", file.string(), lastError()));
    if (bytes.size() > mostBytes) {
      throw InputError(fmt::format("{}: larger than the limit of {} MiB", file.string(), mostBytes >> 20U));
    }
  }
  return bytes;
}

void writeFile(const std::filesystem::path& file, std::string_view content) {
  std::error_code ignored;  // fopen reports it.
  if (file.has_parent_path()) std::filesystem::create_directories(file.parent_path(), ignored);
  const std::unique_ptr<FILE, FileCloser> stream(std::fopen(file.c_str(), "wbe"));
  if (!stream || std::fwrite(content.data(), 1, content.size(), stream.get()) != content.size() ||
      std::fflush(stream.get()) != 0) {
    throw EnvironmentError(fmt::format("cannot write {}: {}", file.string(), lastError()));
  }
}

Source::Source(std::string file, std::string text)
    : file_(std::move(file)), text_(std::make_shared<std::string>(std::move(text))) {}

Source Source::read(const std::filesystem::path& file, size_t mostBytes) {
  return {file.string(), decodeText(file.string(), readBytes(file, mostBytes))};
}

Source Source::part(size_t offset, std::string text) const {
  Source result = *this;
  result.start_ = fileOffset(offset);
  result.text_ = std::make_shared<std::string>(std::move(text));
  return result;
}

Source Source::standingFor(std::string text) const {
  Source result = part(0, std::move(text));
  result.isMadeUp_ = true;
  return result;
}

// YAML drops indentation, quotes and escapes, so the visible characters are matched against the file one by one.
size_t Source::fileOffset(size_t offset) const {
  if (text_ == whole_) return offset;
  if (isMadeUp_) return start_;
  size_t found = start_;
  size_t next = start_;
  for (size_t i = 0; i <= offset && i < text_->size(); ++i) {
    if (isBlank((*text_)[i])) continue;
    const size_t match = whole_->find((*text_)[i], next);
    if (match == std::string::npos) break;
    found = match;
    next = match + 1;
  }
  return found;
}

Position Source::position(int offset) const { return positionIn(*whole_, fileOffset(std::max(offset, 0))); }

std::string Source::where(int offset) const {
  const Position at = position(offset);
  return fmt::format("{}:{}:{}", file_, at.line, at.column);
}

void replaceFile(const std::filesystem::path& file, std::string_view content) {
  const std::filesystem::path target = std::filesystem::weakly_canonical(file);
  const std::filesystem::path staging = target.parent_path() / ("." + target.filename().string() + ".rowcover-new");
  try {
    writeFile(staging, content);
    std::filesystem::rename(staging, target);
  } catch (const std::runtime_error&) {
    std::error_code ignored;
    std::filesystem::remove(staging, ignored);
    throw;
  }
}

}  // namespace rowcover
