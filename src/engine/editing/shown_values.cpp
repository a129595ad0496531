#include "engine/editing/shown_values.h"

#include "model/values/boundary_values.h"

namespace rowcover {
namespace {

Strings contrastsAround(const std::string& own, const Input& input, const Schema& schema) {
  Strings others = contrastsTo(input, own, schema);
  const size_t length = characterCount(own);
  // The first filler is often the lowest, but its start sorts before it.
  if (input.type.kind == Kind::Text && !others.empty() && others.front() > own && length > 1)
    others.front() = firstCharacters(own.substr(0, own.find(' ', 1)), std::min((length + 1) / 2 + 1, length - 1));
  return others;
}

}  // namespace

bool ShownValues::shows(const Input& input) {
  return (input.isShown || input.isSorted || input.isGrouped) && !input.isFixed && !input.isParameter();
}

ShownValues::ShownValues(const CInstance& base, const CInstance& lowest, const CInstance& highest,
                         const std::set<Origin>& tested, const Inputs& inputs, const Schema& schema)
    : base_(base) {
  for (size_t row = 0; row < base.rows.size(); ++row) families_.push_back(familyOf(row, base, inputs.links));
  for (const Input& input : inputs.all) {
    const int column = input.origin.column;
    for (const Place place : shows(input) ? placesOf(input.origin, base) : std::vector<Place>{}) {
      const Datum own = valueAt(base, place);
      if (tested.contains(input.origin)) {
        for (const auto& [side, other] : {std::pair(Side::Lower, &lowest), {Side::Higher, &highest}}) {
          if (valueAt(*other, place) != own)
            values_[{side, place.row}][column] = other->rows[place.row].cells.at(column);
        }
      } else if (const Strings others = contrastsAround(own.value_or(""), input, schema); !others.empty()) {
        values_[{Side::Lower, place.row}][column] = {.example = others.front()};
        values_[{Side::Higher, place.row}][column] = {.example = others.back()};
      }
    }
  }
}

std::set<size_t> ShownValues::familiesOf(const ChangedRows& clones) const {
  std::set<size_t> all;
  for (const auto& [row, clone] : clones) all.insert(families_[row].begin(), families_[row].end());
  return all;
}

std::optional<ChangedRows> ShownValues::addedTo(ChangedRows clones, Side side, bool inAllRows) const {
  const std::set<size_t> cloned = familiesOf(clones);
  const auto isNew = [&](size_t row) { return !cloned.contains(row); };
  std::vector<size_t> rows;
  for (size_t row = 0; row < base_.rows.size(); ++row) {
    if (values_.contains({side, row}) && (inAllRows || !std::ranges::all_of(families_[row], isNew)))
      rows.push_back(row);
  }
  if (rows.empty()) return {};
  if (!inAllRows)
    rows = {std::ranges::min(rows, {}, [&](size_t row) { return std::ranges::count_if(families_[row], isNew); })};
  for (const size_t row : rows) {
    InstanceRow& clone = clones.try_emplace(row, base_.rows[row]).first->second;
    for (const auto& [column, entry] : values_.at({side, row})) {
      Entry& own = clone.cells[column];
      if (own.example == valueAt(base_, {{clone.table->id, column}, row})) own = entry;
    }
  }
  return clones;
}

}  // namespace rowcover
