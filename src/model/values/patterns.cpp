#include "model/values/patterns.h"

#include <cctype>
#include <cstdlib>

namespace rowcover {
namespace {

constexpr std::string_view kDigits = "1234567890";
constexpr std::string_view kLower = "abcdefghijklmnopqrstuvwxyz";
constexpr std::string_view kUpper = "ABCDEFGHIJKLMNOPQRSTUVWXYZ";

/// Walks a POSIX regular expression, spending `choice` like the digits of a number.
class RegexWalker {
 public:
  /// Before the offset `from`, it takes the first of everything.
  RegexWalker(std::string_view pattern, size_t choice, size_t from = 0)
      : pattern_(pattern), choice_(choice), variety_(choice), from_(from) {}

  std::string alternatives(int depth) {
    constexpr int kDeepest = 50;
    Strings options(1);
    while (at_ < pattern_.size() && pattern_[at_] != ')' && depth < kDeepest) {
      if (accept("|")) {
        options.emplace_back();
      } else {
        options.back() += repeated(depth);
      }
    }
    return options[variety() % options.size()];
  }

 private:
  size_t variety() const { return at_ < from_ ? 0 : variety_; }

  bool accept(std::string_view text) {
    if (!pattern_.substr(at_).starts_with(text)) return false;
    at_ += text.size();
    return true;
  }

  size_t repetitions(size_t plus) {
    constexpr size_t kMost = 300;
    size_t count = 1;
    if (accept("*") || accept("?")) {
      count = variety() % 2;
    } else if (accept("+")) {
      count = plus;
    } else if (accept("{")) {
      const std::string bounds(pattern_.substr(at_, pattern_.find('}', at_) - at_));
      count = std::min<size_t>(std::strtoul(bounds.c_str(), nullptr, 10), kMost);
      if (mentions(bounds, ",")) count = std::max<size_t>(count, 1);
      at_ = std::min(at_ + bounds.size() + 1, pattern_.size());
    } else {
      return 1;
    }
    accept("?");
    return count;
  }

  std::string repeated(int depth) {
    std::string text;
    if (accept("(")) {
      const bool looksAround = accept("?=") || accept("?!") || accept("?<=") || accept("?<!") || accept("?i");
      accept("?:");
      const std::string group = alternatives(depth + 1);
      accept(")");
      for (size_t count = repetitions(1); count > 0 && !looksAround && text.size() < 1000; --count) text += group;
      return text;
    }
    const std::string options = characters();
    for (size_t count = repetitions(options.size() > 1 ? 3 : 1), i = 0; i < count && !options.empty(); ++i) {
      text += options[(choice_ + i) % options.size()];
      choice_ /= options.size();
    }
    return text;
  }

  std::string characters() {
    const char first = pattern_[at_++];
    if (first == '^' || first == '$') return "";
    if (first == '.') return std::string(kLower);
    if (first == '[') return bracket();
    return first == '\\' ? escaped() : std::string(1, first);
  }

  std::string escaped() {
    const char letter = at_ < pattern_.size() ? pattern_[at_++] : '\\';
    if (letter == 'd') return std::string(kDigits);
    if (letter == 'w' || letter == 'S' || letter == 'D') return std::string(kLower);
    if (letter == 's' || letter == 'W') return " ";
    return mentions("AZmMyY", std::string(1, letter)) ? "" : std::string(1, letter);
  }

  std::string bracket() {
    const bool negated = accept("^");
    std::string members;
    while (at_ < pattern_.size() && (members.empty() || !accept("]"))) {
      if (accept("[:")) {
        const std::string_view name = pattern_.substr(at_, 5);
        members += name == "digit" || name == "xdigi" ? kDigits
                   : name == "upper"                  ? kUpper
                   : name == "space"                  ? " "
                   : name == "punct"                  ? "-"
                                                      : kLower;
        at_ = std::min(pattern_.find(":]", at_), pattern_.size() - 2) + 2;
      } else if (accept("\\")) {
        members += escaped();
      } else if (pattern_[at_] == '-' && !members.empty() && at_ + 1 < pattern_.size() && pattern_[at_ + 1] != ']') {
        for (char c = members.back(); c > 0 && c < pattern_[at_ + 1];) members += ++c;
        at_ += 2;
      } else {
        members += pattern_[at_++];
      }
    }
    std::string options = negated ? std::string(kLower) + std::string(kDigits) + "-" : members;
    std::erase_if(options,
                  [&](char c) { return static_cast<unsigned char>(c) >= 0x80 || (negated && contains(members, c)); });
    // Letters and digits read best, where there are any.
    const auto isSymbol = [](char c) { return std::isalnum(static_cast<unsigned char>(c)) == 0; };
    if (!std::ranges::all_of(options, isSymbol)) std::erase_if(options, isSymbol);
    return options;
  }

  std::string_view pattern_;
  size_t at_ = 0;
  size_t choice_;
  size_t variety_;
  size_t from_;
};

/// One text for all the patterns: that of an anchored start comes first, that of an anchored end last.
std::string merged(Strings patterns) {
  std::ranges::stable_sort(patterns, {}, [](const std::string& pattern) {
    return !pattern.starts_with('%') ? 0 : pattern.ends_with('%') ? 1 : 2;
  });
  return joinMapped(patterns, " ", [](const std::string& pattern) { return likeExample(pattern, ""); });
}

}  // namespace

std::string likeExample(const std::string& pattern, const std::string& filling) {
  std::string text;
  for (size_t i = 0; i < pattern.size(); ++i) {
    if (pattern[i] == '\\' && i + 1 < pattern.size()) {
      text += pattern[++i];
    } else if (pattern[i] == '%') {
      text += filling;
    } else {
      text += pattern[i] == '_' ? 'a' : pattern[i];
    }
  }
  return text;
}

Strings likeCandidates(const Strings& patterns) {
  constexpr size_t kMostPairs = 20;
  Strings texts;
  for (const std::string& pattern : patterns) {
    const std::string bare = likeExample(pattern, "");
    const std::string spaced = trim(likeExample(pattern, " "));
    const std::string gap = bare.ends_with(' ') ? "" : " ";
    append(texts, Strings{spaced, bare + gap + "2", "New " + bare, bare, bare + gap + "3", swapCase(bare), bare + "a",
                          "A" + bare});
  }
  size_t pairs = 0;
  for (size_t i = 0; i < patterns.size(); ++i) {
    for (size_t j = i + 1; j < patterns.size() && pairs++ < kMostPairs; ++j) {
      const std::string pair = merged({patterns[i], patterns[j]});
      append(texts, patterns.size() == 2
                        ? Strings{pair, merged({patterns[i], swapCase(patterns[j])}),
                                  merged({swapCase(patterns[i]), patterns[j]}), "New " + pair, pair + " 2"}
                        : Strings{pair});
    }
  }
  if (patterns.size() > 2) texts.push_back(merged(patterns));
  return texts;
}

bool likeIncludes(std::string_view wide, std::string_view narrow) {
  if (mentions(wide, "\\") || mentions(narrow, "\\") || mentions(wide, "_")) return wide == narrow;
  // Each fixed part of `wide` must stand, in order, in the fixed text of `narrow`.
  const Strings parts = split(wide, '%');
  if (parts.size() == 1 || !narrow.starts_with(parts[0])) return wide == narrow;
  size_t at = parts[0].size();
  for (size_t i = 1; i + 1 < parts.size(); ++i) {
    at = narrow.find(parts[i], at);
    if (at == std::string_view::npos) return false;
    at += parts[i].size();
  }
  return narrow.substr(at).ends_with(parts.back());
}

std::string regexExample(const std::string& pattern, size_t choice) {
  return RegexWalker(pattern, choice).alternatives(0);
}

std::pair<std::string, std::string> regexExamplePair(const std::string& pattern) {
  return {regexExample(pattern, 0), regexExample(pattern, 1)};
}

Strings relatedRegexExamples(const std::string& pattern) {
  Strings examples;
  for (const size_t fifths : {0, 1, 2, 4}) {
    for (const size_t choice : {0, 2, 1, 3, 5})
      addUnique(examples, RegexWalker(pattern, choice, pattern.size() * fifths / 5).alternatives(0));
  }
  return examples;
}

std::string swapCase(std::string text) {
  for (char& c : text) {
    if (contains(kLower, c) || contains(kUpper, c))
      c = static_cast<char>(contains(kLower, c) ? c - 'a' + 'A' : c - 'A' + 'a');
  }
  return text;
}

}  // namespace rowcover
