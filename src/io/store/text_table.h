#pragma once

#include <string>

#include "execution/outcome.h"

namespace rowcover {

// Tables within SQL comments, from which any value can be read back exactly.

/// Bare if that is unambiguous; else NULL, or a JSON string.
std::string cellOf(const Datum& value);
/// A pattern stands in angle brackets.
std::string cellOf(const Datum& value, bool isUnstable);
/// Throws QueryError. Sets `isPattern` for a cell in angle brackets.
Datum valueOfCell(const std::string& cell, bool& isPattern);

/// A comment line for each row, with the columns aligned.
std::string printTable(const std::vector<Strings>& rows);
/// The cells of "| a | b |". Throws QueryError.
Strings cellsOfLine(const std::string& line);
std::vector<Strings> transposed(const std::vector<Strings>& rows);

}  // namespace rowcover
