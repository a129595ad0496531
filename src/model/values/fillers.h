#pragma once

#include <string>

#include "base/schema.h"

namespace rowcover {

/// Ids that a sequence gives out start after this: beyond what a test database's sequence reaches, and within a
/// smallint.
inline constexpr int kIdsBesideSequence = 30'000;

/// What a value is for.
struct Purpose {
  std::string table;
  std::string column;
  size_t variety = 0;  ///< Sets neighbouring columns apart.
};

/// The `index`th of a series of different values that suit the column's name and fit the type. For a type that it
/// doesn't know it guesses, and the guess may be invalid.
std::string filler(const Schema& schema, const Type& type, const Purpose& purpose, size_t index);
/// Values that some unknown type might accept.
Strings guessesForUnknownType();
/// The text of an array.
std::string arrayOf(const Strings& elements);

}  // namespace rowcover
