#include "model/values/fillers.h"

#include <cctype>
#include <map>

#include "base/calendar.h"
#include "config/words.h"

namespace rowcover {
namespace {

struct WordList {
  Strings keys;
  Strings values;
  bool numbers = false;
};

const std::vector<WordList>& wordLists() {
  static const std::vector<WordList> kLists = [] {
    std::vector<WordList> lists;
    for (const std::string& line : split(embedded::words, '\n')) {
      const size_t colon = line.find(':');
      if (line.starts_with('#') || colon == std::string::npos) continue;
      lists.push_back(
          {split(line.substr(0, colon), ' '), mapped(split(line.substr(colon + 1), '|'), trim), line.starts_with('=')});
    }
    return lists;
  }();
  return kLists;
}

bool suits(const std::string& key, const Purpose& purpose) {
  const size_t dot = key.find('.');
  if (dot != std::string::npos && !mentions(lower(purpose.table), key.substr(0, dot))) return false;
  const std::string word = key.substr(dot + 1);
  const std::string column = replaceAll(lower(purpose.column), " ", "_");
  return word == "*" || mentions("_" + column + "_", "_" + word + "_") || (word.size() >= 4 && column.ends_with(word));
}

const Strings* wordsFor(const Purpose& purpose, bool numbers) {
  thread_local std::map<std::tuple<std::string, std::string, bool>, const Strings*> known;
  const auto [entry, added] = known.try_emplace({purpose.table, purpose.column, numbers});
  if (!added) return entry->second;
  const auto list = std::ranges::find_if(wordLists(), [&](const WordList& own) {
    return own.numbers == numbers &&
           std::ranges::any_of(own.keys, [&](const std::string& key) { return suits(key, purpose); });
  });
  return entry->second = list == wordLists().end() ? nullptr : &list->values;
}

/// A, B, ..., Z, AA, ...
std::string letters(size_t index) {
  return (index < 26 ? "" : letters(index / 26 - 1)) + static_cast<char>('A' + index % 26);
}

std::string singular(const std::string& noun) {
  if (noun.size() > 4 && noun.ends_with("ies")) return noun.substr(0, noun.size() - 3) + "y";
  const bool isPlural = noun.size() > 3 && noun.ends_with('s') && !noun.ends_with("ss") && !noun.ends_with("us");
  return noun.substr(0, noun.size() - (isPlural ? 1 : 0));
}

std::string text(const Type& type, const Purpose& purpose, size_t index) {
  const size_t room = type.length > 0 ? type.length : SIZE_MAX;
  const std::string column = lower(purpose.column);
  // Without a prefix such as "o_".
  std::string stem =
      replaceAll(column.substr(column.find('_') <= 2 && column.size() > 4 ? column.find('_') + 1 : 0), "_", " ");
  std::string suffix = fmt::format(" {}", index + 1);
  if (column.ends_with("id")) {
    stem = column == "id" ? singular(lower(purpose.table))
                          : column.substr(0, column.size() - (column.ends_with("_id") ? 3 : 2));
    suffix[0] = '-';
  } else if (const Strings* words = wordsFor(purpose, false)) {
    std::string word = (*words)[index % words->size()];
    if (index >= words->size())
      word.insert(std::min(word.find('@'), word.size()), std::to_string(index / words->size() + 1));
    if (characterCount(word) <= room) return word;
  } else if (!purpose.table.empty() && (column.ends_with("name") || column.ends_with("title"))) {
    stem = singular(replaceAll(purpose.table, "_", " "));
    stem[0] = static_cast<char>(std::toupper(static_cast<unsigned char>(stem[0])));
  }
  return characterCount(stem) + suffix.size() <= room ? stem + suffix : letters(index).substr(0, room);
}

std::string number(const Type& type, const Purpose& purpose, size_t index) {
  const std::string column = lower(purpose.column);
  const bool isKey = column.ends_with("id") || column.ends_with("key") || column.ends_with("_sk");
  const Strings& numbers = *wordsFor(purpose, true);
  const Rational listed = Rational::parse(numbers[(index + purpose.variety) % numbers.size()]).value_or(1);
  const Rational wanted =
      isKey ? Rational(static_cast<Wide>(index) + 1) : listed + static_cast<Wide>(index / numbers.size()) * 100;
  const Rational value = wanted.roundedTo(type.step());
  const bool fits = value != 0 && value <= type.largest();
  return (fits ? value : std::min(type.step() * static_cast<Wide>(index + 1), type.largest()))
      .decimal(type.kind == Kind::Decimal ? std::clamp(type.scale, 0, 2) : 0);
}

std::string instant(const Type& type, const Purpose& purpose, size_t index) {
  const std::string column = lower(purpose.column);
  const Rational start = mentions(column, "birth") || column == "dob" ? instantOf(1985, 4, 9) : instantOf(2024, 1, 8);
  const Rational day = start + static_cast<Wide>(index * 17 + purpose.variety * 3) * kSecondsInDay;
  return type.kind == Kind::Date ? formatDate(day)
                                 : formatTimestamp(day + static_cast<Wide>(18 + (index + purpose.variety) % 16) * 1800);
}

std::string range(const Type& type, size_t index) {
  if (type.name.starts_with("int") || type.name.starts_with("num"))
    return fmt::format("[{},{})", 10 * index + 1, 10 * index + 6);
  const Rational start = instantOf(2024, 2, 5) + static_cast<Wide>(index) * 7 * kSecondsInDay;
  return fmt::format("[{},{})", formatDate(start), formatDate(start + Wide{2} * kSecondsInDay));
}

std::string special(const Type& type, size_t index) {
  static const std::map<std::string, std::string> kForms = {{"json", "{{\"n\": {0}}}"},
                                                            {"jsonb", "{{\"n\": {0}}}"},
                                                            {"inet", "10.{1}.{2}.5"},
                                                            {"cidr", "10.{1}.{2}.0/24"},
                                                            {"macaddr", "02:00:00:00:{1:02x}:{2:02x}"},
                                                            {"macaddr8", "02:00:00:00:00:00:{1:02x}:{2:02x}"},
                                                            {"bytea", "\\x{0:04x}"},
                                                            {"xml", "<item n=\"{0}\"/>"},
                                                            {"point", "({0},2)"},
                                                            {"box", "({0},{0}),(0,0)"},
                                                            {"circle", "<(0,0),{0}>"},
                                                            {"line", "{{1,1,{0}}}"},
                                                            {"lseg", "[(0,0),({0},1)]"},
                                                            {"path", "[(0,0),({0},1)]"},
                                                            {"polygon", "((0,0),({0},0),(0,1))"},
                                                            {"tsvector", "word{0}"},
                                                            {"tsquery", "word{0}"},
                                                            {"hstore", "n=>{0}"},
                                                            {"ltree", "top.node{0}"},
                                                            {"lquery", "top.node{0}"},
                                                            {"pg_lsn", "0/{0}"}};
  const size_t n = index + 1;
  if (const auto form = kForms.find(type.name); form != kForms.end())
    return fmt::format(fmt::runtime(form->second), n, n / 250, n % 250);
  if (type.name.starts_with("time "))
    return fmt::format("{:02}:{:02}:00", (9 + index / 2) % 24, (index % 2 * 30 + index / 48) % 60);
  if (type.name.ends_with("multirange")) return "{" + range(type, index) + "}";
  if (type.name.ends_with("range")) return range(type, index);
  if (type.name == "\"bit\"" || type.name == "bit varying") {
    const size_t width = type.length > 0 ? type.length : 8;
    const std::string bits = fmt::format("{:0{}b}", n, width);
    return index == 0 ? std::string(width, '1') : bits.substr(bits.size() - width);
  }
  if (type.name == "vector")
    return fmt::format("[{}]", join(Strings(std::max(type.length, 1), std::to_string(n)), ","));
  return std::to_string(n);
}

}  // namespace

std::string arrayOf(const Strings& elements) {
  return "{" +
         joinMapped(elements, ",",
                    [](const std::string& element) {
                      return '"' + replaceAll(replaceAll(element, "\\", "\\\\"), "\"", "\\\"") + '"';
                    }) +
         "}";
}

Strings guessesForUnknownType() {
  Strings guesses = {"a", "b", "", "{}", "POINT(1 2)", "POINT(3 4)"};
  for (size_t fields = 1; fields <= 12; ++fields) guesses.push_back("(" + std::string(fields - 1, ',') + ")");
  return guesses;
}

std::string filler(const Schema& schema, const Type& type, const Purpose& purpose, size_t index) {
  if (type.isArray()) return arrayOf({filler(schema, type.element(), purpose, index)});
  if (type.kind == Kind::Boolean) return index % 2 == 0 ? "t" : "f";
  if (type.isNumber()) return number(type, purpose, index);
  if (type.isInstant()) return instant(type, purpose, index);
  if (type.kind == Kind::Interval) return formatInterval(static_cast<Wide>(index + 1) * 1800);
  if (type.kind == Kind::Text || type.name.ends_with("citext")) return text(type, purpose, index);
  // Each column has a prefix of its own, so that two that are mixed up don't happen to agree.
  if (type.name == "uuid")
    return fmt::format("{:08x}-0000-4000-8000-{:012}", stableHash(purpose.table + "." + purpose.column) % 0x10000,
                       index + 1);
  const auto labels = schema.enums.find(type.name);
  return labels == schema.enums.end() ? special(type, index) : labels->second[index % labels->second.size()];
}

}  // namespace rowcover
