#pragma once

#include "model/values/lineage.h"

namespace rowcover {

/// A column or a parameter, and what the statement does with it.
struct Input {
  Origin origin;
  std::string name;  ///< "loan.fine" or "$1"
  std::string word;  ///< "fine" or "$1"
  Type type;
  bool isNullable = true;
  bool isFixed = false;         ///< It must keep its value: it ties rows together, or the workload lists its values.
  bool isKey = false;           ///< Part of a unique key.
  bool isShown = false;         ///< It is returned or written.
  bool isInWrittenRow = false;  ///< A write keeps, replaces or deletes it.
  bool isReplaced = false;      ///< An UPDATE sets it.
  bool isGrouped = false;
  bool isTested = false;  ///< It is compared, or rows are grouped by it.
  bool isSorted = false;
  bool isComputed = false;     ///< An operator, a function or a cast reads it.
  bool isZone = false;         ///< It names a time zone.
  bool isMeasured = false;     ///< Its length is taken.
  bool meetsConstant = false;  ///< It is compared with one.
  std::set<Origin> operands;   ///< The inputs that a function or an operator combines it with.
  Strings labels;
  /// For each text or pattern that a function looks for in it, two texts that match.
  std::vector<std::pair<std::string, std::string>> matches;
  /// The paths that are read in a document, and the type that each field is taken for.
  std::map<Strings, Type> fields;

  bool isParameter() const { return origin.table == Origin::kParameter; }
  /// If it reaches the outcome at all, then as it is.
  bool isPassive() const { return !isTested && !isSorted && !isComputed; }
};

/// Columns that refer to a row: a foreign key, or a join on a unique key.
struct Link {
  int child = 0;
  std::vector<int> columns;
  int parent = 0;
  std::vector<int> parentColumns;
};

/// All values of the column, if an enum or a check lists them.
Strings labelsOf(const Column& column, const Table& table, const Schema& schema);

std::vector<Link> foreignKeyLinks(const Schema& schema);

/// What the strategies that edit test cases need to know of a statement.
struct Inputs {
  Inputs() = default;
  Inputs(const Query& query, const Schema& schema, const std::map<int, Datum>& pinnedParameters);

  bool isReferredTo(Origin origin) const;

  std::vector<Input> all;  ///< Every parameter that isn't pinned, and every column of the tables that it names.
  std::vector<Link> links;
  std::vector<const Table*> tables;
  Strings zones;             ///< Time zones that it names.
  Strings separators;        ///< Its short texts without a letter or digit.
  size_t longestLength = 0;  ///< The largest number that it gives to a function of a text.
  size_t scans = 0;
  bool divides = false;        ///< By something other than a constant.
  bool aggregatesAll = false;  ///< Without a group key, so that even no rows give one.
  bool asksForRow = false;     ///< It has an EXISTS with several conditions on values.
  bool picksRows = false;      ///< One row can hide another: by a LIMIT, a minimum or the like.
};

}  // namespace rowcover
