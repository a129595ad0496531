#pragma once

#include <deque>

#include "model/routine/flow.h"

namespace rowcover::routine {

struct Field;

/// Where an expression's value may come from.
struct Sources {
  void add(const Sources& other);
  /// The same for a value that is computed from this one.
  Sources blurred() const;

  std::set<int> inputs;   ///< It may be the value of one of these.
  std::set<int> factors;  ///< These, and all others that it depends on.
  Strings constants;
  Strings intervals;
  bool readsClock = false;
  std::vector<Field> fields;  ///< Of a row or a document that the code puts together.
  std::string binding;        ///< For a bare column: tells it from the same column of another FROM item.
};

struct Field {
  std::string name;
  Sources sources;
};

using Fields = std::vector<Field>;
/// The name of the field that stands for the elements of an array.
inline constexpr const char* kElement = "[]";

/// The inside of flow.h. It follows a statement into the routines, views, policies and triggers that it reaches.
class FlowReader {
 public:
  FlowReader(const Program& program, Flow& flow, Oracle& oracle) : program_(program), flow_(flow), oracle_(oracle) {}

  void read();

 private:
  /// Whether rows pass if the expression is true, or if it is false.
  enum class Wish { None, True, False };

  /// One call of a code.
  struct Frame {
    int code = -1;  ///< -1 if it has no sites.
    int shift = 0;
    std::string name;
    std::map<std::string, Sources> variables;
    std::map<std::string, Type> types;
    std::vector<Fields> scopes;  ///< Each FROM item is a field, whose own fields are its columns.
    Fields commonTables;
    Sources result;
  };

  // flow.cpp
  int addInput(FlowInput input);
  void addParts(int input);
  static Sources sourcesOf(int input) { return {{input}, {input}}; }
  Sources rowOf(const Table& table);
  Sources partOf(const Sources& whole, const std::string& name);
  Fields fieldsOf(const Sources& row);
  Type typeNamed(const std::string& name);
  void retype(const Sources& sources, const Type& type);
  void mark(const std::set<int>& inputs, bool FlowInput::* use);
  Sources note(Node node, Sources sources);
  /// `sources`, depending on all that was read since the log had this length.
  Sources dependingSince(size_t length, Sources sources) const;
  void readTableRules(const Table& table);

  // flow_expression.cpp
  Sources value(Node node, Wish wish = Wish::None);
  Sources values(const std::vector<Node>& nodes);
  Sources reference(const Strings& names);
  Sources condition(Node node, Wish wish);
  Sources operation(Node node, Wish wish);
  Sources caseOf(Node node, Wish wish);
  Sources subquery(Node node, Wish wish);
  Sources indirection(Node node);
  Sources compare(const Sources& left, const Sources& right, const std::string& symbol, Wish wish);
  void offerClock(const Sources& subject, const Sources& other, Node node);
  void offer(const Sources& subject, const Sources& other, const std::string& symbol, Wish wish);

  // flow_call.cpp
  Sources call(Node node);
  Sources rowsInScope();
  std::optional<Sources> documentCall(const std::string& name, const std::vector<Sources>& arguments);
  Sources standardJson(Node node, Wish wish);
  /// `table` is a JSON_TABLE, or a NESTED PATH in one.
  Sources jsonTableRow(const Sources& document, Node table);
  Sources atPath(Sources document, const std::string& path);
  Sources setting(const Strings& names);

  // flow_query.cpp
  Sources statement(Node node);
  Sources select(Node node);
  Sources targets(const std::vector<Node>& list);
  void fromItem(Node node);
  void joinOf(Node node);
  Sources functionRows(Node node, std::string& name);
  Sources relation(Node node, bool isRead = true);
  void write(Node node);
  void store(const Table& table, const Sources& old, const Fields& assigned, Event event);
  Fields assignments(const std::vector<Node>& list);

  // flow_routine.cpp
  Sources enter(const Code& code, Frame own);
  /// Returns the row or the value that it gives.
  Sources step(const Step& step);
  void assign(const Strings& targets, const Sources& row);
  Sources routineCall(const Routine& routine, const Fields& arguments);
  /// Reads SQL from the catalog, such as a default, with a row of `table` in scope.
  Sources catalogText(const std::string& sql, const Table& table, const Sources& row);
  void policiesOf(const Table& table, const Sources& row, const std::string& commands);
  void triggersOf(const Table& table, const Sources& old, const Sources& changed, Event event);

  Frame& frame() { return frames_.back(); }

  const Program& program_;
  Flow& flow_;
  Oracle& oracle_;
  std::deque<Frame> frames_;
  bool isLoading_ = false;             ///< It reads what a fixture's rows run, no longer what the statement does.
  std::vector<int> log_;               ///< Every input that was read, in order.
  std::map<const void*, int> visits_;  ///< By routine, view or policy.
  std::map<const Routine*, Code> fixtureCodes_;  ///< Routines that only the loading of rows reaches.
};

/// The first column of a query's row.
Sources scalarOf(const Sources& row);

}  // namespace rowcover::routine
