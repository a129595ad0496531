#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

namespace rowcover {

struct Position {
  int line = 1;
  int column = 1;
};

Position positionIn(std::string_view text, size_t offset);

/// A piece of a user's file that remembers where it came from.
class Source {
 public:
  Source() = default;
  Source(std::string file, std::string text);
  /// Reads a file as UTF-8 with LF line ends, from UTF-8, UTF-16 or UTF-32. Throws InputError.
  static Source read(const std::filesystem::path& file, size_t mostBytes);

  /// A part that starts at `offset`. Its text may lack the indentation and the quotes that the file has.
  Source part(size_t offset, std::string text) const;

  /// A text that the file doesn't hold, every part of which counts as standing here.
  Source standingFor(std::string text) const;
  const std::string& file() const { return file_; }
  const std::string& text() const { return *text_; }
  Position position(int offset) const;
  /// "file:line:column"
  std::string where(int offset = 0) const;

 private:
  size_t fileOffset(size_t offset) const;

  std::string file_;
  std::shared_ptr<const std::string> text_ = std::make_shared<std::string>();
  std::shared_ptr<const std::string> whole_ = text_;
  size_t start_ = 0;
  bool isMadeUp_ = false;
};

/// Turns a file's bytes into UTF-8 with LF line ends. Throws InputError if the encoding would have to be guessed.
std::string decodeText(const std::string& file, std::string bytes);

std::string readBytes(const std::filesystem::path& file, size_t mostBytes = SIZE_MAX);
/// Creates missing folders. Throws EnvironmentError.
void writeFile(const std::filesystem::path& file, std::string_view content);
/// The same in one step, so that after a kill or a full disk the old content is whole.
void replaceFile(const std::filesystem::path& file, std::string_view content);

}  // namespace rowcover
