#include "model/values/candidates.h"

#include "base/calendar.h"
#include "model/values/documents.h"
#include "model/values/patterns.h"

namespace rowcover {
namespace {

using Numbers = std::vector<Rational>;

/// The constants' texts, with arrays and ranges taken apart.
Strings scalarTexts(const Hints& hints, bool numbersToo) {
  Strings texts;
  for (const ExprPtr& constant : hints.constants) {
    const std::string text = constant->value.value_or("");
    const bool compound = constant->type.isArray() || constant->type.name.ends_with("range") ||
                          (constant->type.isUnknown() && (text.starts_with('{') || text.starts_with('[')));
    if (!numbersToo && constant->type.isNumber() && hints.castTo.empty()) continue;
    for (const std::string& part : compound ? elementsOf(text) : Strings{text}) addUnique(texts, part);
  }
  return texts;
}

Strings castableTexts(const Hints& hints, const Schema& schema) {
  Strings texts;
  for (const std::string& target : hints.castTo) {
    if (schema.enums.contains(target)) append(texts, schema.enums.at(target));
    for (size_t i = 0; i < 3 && !Type::named(target).isArray(); ++i)
      addUnique(texts, filler(schema, Type::named(target), {"", "value"}, i));
  }
  return texts;
}

void addTextCandidates(const Type& type, const Hints& hints, const Schema& schema, Strings& texts) {
  constexpr size_t kFewConstants = 12;
  const Strings constants = scalarTexts(hints, false);
  append(texts, constants);
  append(texts, likeCandidates(hints.likePatterns));
  for (const std::string& regex : hints.regexes) {
    for (size_t choice = 0; choice < 8; ++choice) {
      const std::string example = regexExample(regex, choice);
      texts.push_back(example);
      for (const std::string& pattern : hints.likePatterns) {
        const std::string fixed = likeExample(pattern, "");
        if (fixed.size() > example.size() || choice > 3) continue;
        texts.push_back(pattern.starts_with('%') ? example.substr(0, example.size() - fixed.size()) + fixed
                                                 : fixed + example.substr(fixed.size()));
      }
    }
  }
  for (const std::string& constant : constants) {
    if (hints.ordered || (hints.computed && constants.size() <= kFewConstants))
      append(texts, Strings{constant + "a", constant + "b"});
    if (hints.feedsFunction && constants.size() <= kFewConstants)
      append(texts, Strings{swapCase(constant), "A" + constant});
    if (const auto value = Rational::parse(constant); value && !hints.castTo.empty())
      append(texts, Strings{(*value + 1).decimal(), (*value - 1).decimal()});
  }
  // Something on either side of every constant.
  if (!constants.empty()) append(texts, Strings{"0", type.length == 1 ? "z" : "zz"});
  for (const ExprPtr& constant : hints.feedsFunction ? hints.constants : Exprs{}) {
    const int length = constant->type.kind == Kind::Integer && constant->value && constant->value->size() < 4
                           ? std::stoi(*constant->value)
                           : -1;
    for (int near = std::max(length - 1, 0); near <= length + 1 && length >= 0; ++near) texts.emplace_back(near, 'x');
  }
  append(texts, castableTexts(hints, schema));
}

void addRangeCandidates(const Hints& hints, Strings& texts) {
  constexpr size_t kMostPoints = 8;
  std::map<Rational, std::string> points;
  for (const std::string& text : scalarTexts(hints, true)) {
    const std::optional<Rational> instant = parseInstant(text);
    const std::optional<Rational> point = instant ? instant : Rational::parse(text);
    for (const Rational& shift :
         instant ? Numbers{0, -kSecondsInDay, kSecondsInDay / 2, kSecondsInDay} : Numbers{0, -1, 1, 2}) {
      if (point && points.size() < kMostPoints)
        points[*point + shift] = instant ? formatTimestamp(*point + shift) : (*point + shift).decimal();
    }
  }
  for (auto from = points.begin(); from != points.end(); ++from) {
    for (auto to = std::next(from); to != points.end(); ++to)
      texts.push_back(fmt::format("[{},{})", from->second, to->second));
  }
}

void addOtherCandidates(const Type& type, const Hints& hints, Strings& texts) {
  if (type.name.starts_with("json")) return append(texts, jsonCandidates(hints));
  if (type.name.ends_with("range")) return addRangeCandidates(hints, texts);
  for (const std::string& text : scalarTexts(hints, true)) {
    texts.push_back(text);
    const size_t slash = text.find('/');
    if (type.name == "inet" && slash != std::string::npos && slash > 0)
      append(texts, Strings{text.substr(0, slash - 1) + "1", text.substr(0, slash - 1) + "2"});
    if (type.name == "tsvector") texts.push_back(replaceAll(replaceAll(text, "&", ""), "|", ""));
  }
  if (type.name.starts_with("time ")) append(texts, Strings{"00:00:00", "23:59:59"});
}

Strings arrayCandidates(const Schema& schema, Oracle& oracle, const Type& type, const Hints& hints,
                        const Purpose& purpose, size_t fillers) {
  constexpr size_t kMostPaired = 5;
  const Type element = type.element();
  Strings elements = scalarTexts(hints, !element.isPooled());
  if (element.kind == Kind::Text) append(elements, castableTexts(hints, schema));
  for (size_t i = 0; i < 3; ++i) addUnique(elements, filler(schema, element, purpose, i));
  for (const std::string& text : element.isNumber() && hints.ordered ? scalarTexts(hints, true) : Strings{}) {
    if (const auto value = Rational::parse(text))
      append(elements, Strings{(*value + 1).decimal(), (*value - 1).decimal()});
  }
  if (element.isNumber()) append(elements, Strings{"1", "2"});
  elements = oracle.canonical(elements, element);
  Strings arrays;
  for (size_t i = 0; i < fillers; ++i) arrays.push_back(filler(schema, type, purpose, i));
  append(arrays, Strings{"{}", "{NULL}"});
  for (size_t i = 0; i < elements.size(); ++i) {
    arrays.push_back(arrayOf({elements[i]}));
    for (size_t j = i + 1; j < std::min(elements.size(), kMostPaired); ++j)
      arrays.push_back(arrayOf({elements[i], elements[j]}));
  }
  if (!elements.empty()) append(arrays, Strings{arrayOf({elements[0], elements[0]}), arrayOf(elements)});
  for (const ExprPtr& constant : hints.constants) {
    if (constant->type.isArray()) arrays.push_back(constant->value.value_or("{}"));
  }
  return arrays;
}

void addCalendarSamples(const Numbers& integers, const Numbers& instants, const Rational& step, Numbers& samples) {
  std::vector<int> years;
  for (const Rational& value : integers) {
    if (value >= 1900 && value <= 2200) addUnique(years, static_cast<int>(value.numerator()));
  }
  for (const int year : years) {
    append(samples, Numbers{instantOf(year, 6, 15), instantOf(year, 1, 1), instantOf(year, 1, 1) - step,
                            instantOf(year + 1, 1, 1) - step, instantOf(year + 1, 1, 1), instantOf(year, 6, 20),
                            instantOf(year, 9, 10), instantOf(year - 1, 6, 15), instantOf(year + 1, 6, 15)});
  }
  if (years.empty()) years.push_back(instants.empty() ? 2024 : yearOf(instants[0]));
  for (const Rational& value : integers) {
    const int small = value >= 0 && value <= 31 ? static_cast<int>(value.numerator()) : -1;
    if (small >= 1 && small <= 12) samples.push_back(instantOf(years[0], small, 15));
    // It may be an age.
    for (const int age : value >= 13 && value <= 100 ? std::vector{5, -5} : std::vector<int>{})
      samples.push_back(instantOf(2025 - static_cast<int>(value.numerator()) - age, 2, 10));
    if (small >= 1) samples.push_back(instantOf(years[0], 1, small));
    if (small >= 0 && step < kSecondsInDay) samples.push_back(instantOf(years[0], 3, 5) + Wide{small} * 3600);
  }
  // A Friday to a Monday, and other months, quarters and years.
  append(samples,
         Numbers{instantOf(2024, 3, 8), instantOf(2024, 3, 9), instantOf(2024, 3, 10), instantOf(2024, 3, 11),
                 instantOf(2024, 4, 16), instantOf(2024, 5, 14), instantOf(2023, 3, 15), instantOf(2024, 11, 20)});
}

}  // namespace

Strings pooledCandidates(const Schema& schema, Oracle& oracle, const Type& type, const Hints& hints,
                         const Purpose& purpose, size_t fillers) {
  if (const auto labels = schema.enums.find(type.name); labels != schema.enums.end()) return labels->second;
  if (type.isArray()) return oracle.canonical(arrayCandidates(schema, oracle, type, hints, purpose, fillers), type);
  Strings texts;
  for (size_t i = 0; i < fillers; ++i) texts.push_back(filler(schema, type, purpose, i));
  if (type.kind == Kind::Text || type.name.ends_with("citext")) {
    addTextCandidates(type, hints, schema, texts);
  } else {
    addOtherCandidates(type, hints, texts);
  }
  if (type.kind != Kind::Text) {
    const Strings valid = oracle.canonical(texts, type);
    return valid.empty() ? oracle.canonical(guessesForUnknownType(), type) : valid;
  }
  Strings fitting;
  for (const std::string& text : texts) {
    if (type.length <= 0 || characterCount(text) <= static_cast<size_t>(type.length)) addUnique(fitting, text);
  }
  return fitting;
}

Numbers numericSamples(Codec& codec, const Type& type, const std::vector<const Hints*>& hints) {
  Numbers own;
  Numbers integers;
  for (const Hints* source : hints) {
    for (const std::string& text : scalarTexts(*source, true)) {
      const std::optional<Rational> integer = Rational::parse(text);
      if (integer && integer->isInteger()) addUnique(integers, *integer);
      if (const std::optional<Rational> value = integer && !type.isNumber() ? std::nullopt : codec.encode(type, text))
        addUnique(own, *value);
    }
  }
  const Rational step = type.step();
  Numbers samples;
  for (const Rational& value : own) append(samples, Numbers{value, value + step, value - step});
  if (type.isInstant()) {
    for (const Rational& value : own) {
      for (const int days : {2, -2, 5, 6, 9, -9, 40, -40}) samples.push_back(value + Wide{days} * kSecondsInDay);
    }
    addCalendarSamples(integers, own, step, samples);
  } else {
    const Rational unit = type.kind == Kind::Interval ? 3600 : 1;
    for (const int value : {1, 2, 20, 0, 3, 100, 5, 10, 4, 12, 50, 1000, -1, 7, 6, 8, 9})
      samples.push_back(unit * value);
    for (const Rational& value : own) append(samples, Numbers{value * value, value * 2, value * value + 1});
    append(samples, Numbers{{1, 2}, {5, 4}, 12345});
  }
  Numbers distinct;
  for (const Rational& sample : samples) {
    if (sample.abs() <= type.largest()) addUnique(distinct, (sample / step).floor() * step);
  }
  return distinct;
}

}  // namespace rowcover
