#include "io/logs/log_reader.h"

#include <fstream>
#include <nlohmann/json.hpp>

#include "base/error.h"
#include "base/text.h"

namespace rowcover {
namespace {

using Use = std::function<void(std::string_view)>;

/// The SQL in "statement: ...", "execute S_1: ..." and "duration: 1 ms  statement: ...".
void useMessage(std::string_view message, const Use& use) {
  if (message.starts_with("duration: ")) message.remove_prefix(std::min(message.find("ms  "), message.size() - 4) + 4);
  const size_t colon = message.find(": ");
  if (colon != std::string_view::npos && (message.starts_with("statement:") || message.starts_with("execute ")))
    use(message.substr(colon + 2));
}

// A message goes on in lines that begin with a tab.
void readStderr(std::istream& in, const Use& use) {
  constexpr std::string_view kLevel = "LOG:  ";
  constexpr size_t kSqlstateAndColon = 7;  // With log_error_verbosity = verbose.
  std::string message;
  for (std::string line; std::getline(in, line);) {
    if (line.starts_with('\t')) {
      if (!message.empty()) message.append("\n").append(line, 1);
      continue;
    }
    useMessage(message, use);
    const size_t level = line.find(kLevel);
    message = level == std::string::npos ? "" : line.substr(level + kLevel.size());
    if (message.starts_with("00000: ")) message.erase(0, kSqlstateAndColon);
  }
  useMessage(message, use);
}

bool readRecord(std::istream& in, Strings& fields) {
  fields.assign(1, "");
  bool isQuoted = false;
  for (std::string line; std::getline(in, line);) {
    if (line.ends_with('\r')) line.pop_back();
    for (size_t i = 0; i < line.size(); ++i) {
      if (line[i] == '"' && (!isQuoted || line[i + 1] != '"')) {
        isQuoted = !isQuoted;
      } else if (line[i] == ',' && !isQuoted) {
        fields.emplace_back();
      } else {
        fields.back() += line[line[i] == '"' ? ++i : i];
      }
    }
    if (!isQuoted) return true;
    fields.back() += '\n';
  }
  return false;
}

// The parser drops each object once it has been seen.
void readJson(std::istream& in, const std::filesystem::path& file, const Use& use) {
  using Json = nlohmann::json;
  const auto useEntry = [&](const Json& entry) {
    if (entry.contains("query") && entry["query"].is_string()) use(entry["query"].get_ref<const std::string&>());
    if (entry.contains("message") && entry["message"].is_string())
      useMessage(entry["message"].get_ref<const std::string&>(), use);
  };
  if (in.peek() == '{') {
    // The last line of a log that is still being written may be cut short.
    for (std::string line; std::getline(in, line);) useEntry(Json::parse(line, nullptr, false));
    return;
  }
  try {
    const Json rest = Json::parse(in, [&](int, Json::parse_event_t event, const Json& part) {
      if (event == Json::parse_event_t::object_end) useEntry(part);
      return event != Json::parse_event_t::object_end;
    });
  } catch (const Json::exception& error) {
    throw InputError(fmt::format("{}: {}", file.string(), error.what()));
  }
}

}  // namespace

void readLog(const std::filesystem::path& file, const Use& use) {
  constexpr size_t kMessageInCsvlog = 13;
  constexpr size_t kFewestFieldsInCsvlog = 22;
  std::ifstream in(file, std::ios::binary);
  if (!in || std::filesystem::is_directory(file)) throw InputError(file.string() + ": the file can't be read");
  std::string first;
  std::getline(in, first);
  in.clear();
  in.seekg(0);
  const std::string opening = replaceAll(first.substr(0, 40), " ", "");
  if (opening.starts_with('{') || opening.starts_with("[{") || trim(opening) == "[") return readJson(in, file, use);
  Strings fields;
  readRecord(in, fields);
  const size_t query = std::ranges::find(fields, "query") - fields.begin();
  if (query < fields.size() && !mentions(first, ":  ")) {
    while (readRecord(in, fields)) use(query < fields.size() ? fields[query] : "");
    return;
  }
  const bool isCsvlog = fields.size() >= kFewestFieldsInCsvlog && !mentions(fields[0], ":  ");
  in.clear();
  in.seekg(0);
  if (!isCsvlog) return readStderr(in, use);
  while (readRecord(in, fields)) useMessage(fields.size() > kMessageInCsvlog ? fields[kMessageInCsvlog] : "", use);
}

}  // namespace rowcover
