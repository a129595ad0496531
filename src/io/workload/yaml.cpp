#include "io/workload/yaml.h"

#include <yaml-cpp/eventhandler.h>

#include <sstream>

#include "base/error.h"
#include "base/limits.h"

namespace rowcover {
namespace {

/// Counts what the document would be with its aliases expanded.
class Meter : public YAML::EventHandler {
 public:
  void OnDocumentStart(const YAML::Mark& /*mark*/) override { ++documents_; }
  void OnDocumentEnd() override {}
  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override { add(mark, anchored_[anchor] = 1); }
  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    if (!anchored_.contains(anchor)) throw YAML::ParserException(mark, "an alias inside what it refers to");
    add(mark, anchored_[anchor]);
  }
  void OnScalar(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                const std::string& value) override {
    constexpr size_t kBytesInNode = 64;
    add(mark, anchored_[anchor] = 1 + value.size() / kBytesInNode);
  }
  void OnSequenceStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value /*style*/) override {
    open(mark, anchor);
  }
  void OnMapStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value /*style*/) override {
    open(mark, anchor);
  }
  void OnSequenceEnd() override { close(); }
  void OnMapEnd() override { close(); }
  int documents() const { return documents_; }

 private:
  void add(const YAML::Mark& mark, size_t nodes) {
    total_ += nodes;
    if (total_ > limits::kYamlNodes)
      throw YAML::ParserException(
          mark, fmt::format("more than the limit of {} values, with aliases expanded", limits::kYamlNodes));
  }

  void open(const YAML::Mark& mark, YAML::anchor_t anchor) {
    if (documents_ > 1) throw YAML::ParserException(mark, "a second YAML document; a workload is one");
    if (open_.size() == limits::kYamlDepth)
      throw YAML::ParserException(mark, fmt::format("nested deeper than the limit of {}", limits::kYamlDepth));
    open_.emplace_back(anchor, total_);
    add(mark, 1);
  }

  void close() {
    anchored_[open_.back().first] = total_ - open_.back().second;
    open_.pop_back();
  }

  size_t total_ = 0;
  int documents_ = 0;
  std::vector<std::pair<YAML::anchor_t, size_t>> open_;
  std::map<YAML::anchor_t, size_t> anchored_;
};

}  // namespace

Yaml Yaml::parse(const Source& source) {
  const std::string& text = source.text();
  // yaml-cpp reads a whole flow collection ahead, before the meter sees any of it.
  if (static_cast<size_t>(std::ranges::count_if(text, [](char c) { return c == ',' || c == '[' || c == '{'; })) >
      2 * limits::kYamlNodes) {
    throw InputError(fmt::format("{}: more than the limit of {} values", source.file(), limits::kYamlNodes));
  }
  try {
    std::istringstream stream(text);
    YAML::Parser parser(stream);
    for (Meter meter; meter.documents() < 3 && parser.HandleNextDocument(meter);) {
    }
    return {YAML::Load(text), source, "the workload", 0};
  } catch (const YAML::Exception& error) {
    const size_t at = std::min<size_t>(std::max(error.mark.pos, 0), text.size());
    const std::string_view line = std::string_view(text).substr(at == 0 ? 0 : text.rfind('\n', at - 1) + 1);
    const bool tabbed = mentions(line.substr(0, line.find_first_not_of(" \t")), "\t");
    const char* hint = tabbed ? " (indent with spaces, not tabs)"
                       : mentions(error.msg, "illegal map value")
                           ? " (quote a text that holds ': ', or write it after |)"
                           : "";
    throw InputError(fmt::format("{}: {}{}", source.where(static_cast<int>(at)), oneLine(error.msg),
                                 hint + noBreakSpaceHint(text.substr(0, at))));
  }
}

size_t Yaml::offset() const {
  return node_.IsNull() || node_.Mark().pos < 0 ? fallback_ : std::min<size_t>(node_.Mark().pos, file_.text().size());
}

void Yaml::fail(const std::string& cause) const { throw InputError(fmt::format("{}: {}", place().where(), cause)); }

std::vector<std::pair<Yaml, Yaml>> Yaml::entries() const {
  if (!node_.IsMap()) fail(role_ + " must be a mapping of keys to values");
  std::vector<std::pair<Yaml, Yaml>> found;
  for (const auto& entry : node_) {
    const Yaml key(entry.first, file_, "a key", offset());
    found.emplace_back(key, Yaml(entry.second, file_, "'" + abbreviate(oneLine(key.text()), 40) + "'", key.offset()));
  }
  return found;
}

std::map<std::string, Yaml> Yaml::fields(const Strings& known) const {
  std::map<std::string, Yaml> found;
  std::vector<Yaml> merged;
  for (const auto& [key, value] : entries()) {
    const std::string name = replaceAll(lower(trim(key.text())), "-", "_");
    if (name == "<<") {
      for (const Yaml& source : value.items()) merged.push_back(source);
    } else if (!contains(known, name)) {
      const std::string hint = suggestion(name, known);
      key.fail(fmt::format("unknown key {}{}", value.role_,
                           hint.empty() ? "; the keys here are " + join(known, ", ") : hint));
    } else if (!found.emplace(name, value).second) {
      key.fail(fmt::format("the key {} is given twice", value.role_));
    }
  }
  for (const Yaml& source : merged) found.merge(source.fields(known));
  return found;
}

std::vector<Yaml> Yaml::items() const {
  if (!node_.IsSequence()) return {*this};
  std::vector<Yaml> found;
  for (const YAML::Node& item : node_) found.push_back({item, file_, "an item of " + role_, offset()});
  return found;
}

std::string Yaml::text() const {
  if (node_.IsNull() || (node_.IsScalar() && node_.Scalar().empty())) fail(role_ + " has no value");
  if (!node_.IsScalar())
    fail(role_ + " must be text" + (node_.IsMap() ? " (quote a text that begins with { or holds ': ')" : ""));
  const std::string& value = node_.Scalar();
  // Escapes can spell what the file's bytes can't.
  try {
    decodeText("", "  " + value);
  } catch (const InputError&) {
    fail(role_ + " has an escape that is no valid character");
  }
  return value;
}

Strings Yaml::texts() const {
  return mapped(items(), [](const Yaml& item) { return item.text(); });
}

Source Yaml::source() const {
  const std::string& whole = file_.text();
  const size_t start = offset();
  const bool isBlock = whole[start] == '|' || whole[start] == '>';
  return file_.part(isBlock ? std::min(whole.find('\n', start), whole.size()) : start, text());
}

}  // namespace rowcover
