#include "model/routine/kinship.h"

#include <utility>

#include <numeric>

#include "sql/lexer.h"

namespace rowcover::routine {
namespace {

bool canAgree(const FlowInput& a, const FlowInput& b) {
  if (a.form != FlowInput::Form::Scalar || b.form != FlowInput::Form::Scalar) return false;
  return a.type.family() == b.type.family() || a.type.kind == Kind::Text || b.type.kind == Kind::Text;
}

bool recurs(const Program& program) {
  const auto callsItself = [](const Code& code) {
    return code.routine != nullptr && mentions(code.text, code.routine->name + "(");
  };
  return program.reach.mentionsAny({"recursive", "while"}) || std::ranges::any_of(program.codes, callsItself);
}

}  // namespace

std::vector<int> columnsNamedIn(const std::string& sql, const Table& table) {
  std::vector<int> columns;
  for (const Token& token : tokenize(sql)) {
    const int column = token.isString() ? -1 : table.find(token.content());
    if (column >= 0) addUnique(columns, column);
  }
  return columns;
}

std::vector<int> columnsOf(const Uniqueness& key, const Table& table) {
  return key.columns.empty() ? columnsNamedIn(join(key.keys, ", "), table) : key.columns;
}

bool isInForeignKey(const FlowInput& input) { return input.isColumn() && input.table->isInForeignKey(input.position); }

bool isInUniqueKey(const FlowInput& input) {
  return input.isColumn() && std::ranges::any_of(input.table->uniques, [&](const Uniqueness& key) {
           return contains(columnsOf(key, *input.table), input.position);
         });
}

Kinship::Kinship(const Flow& flow, const Program& program)
    : flow_(flow), roots_(flow.inputs.size()), partners_(flow.inputs.size()) {
  std::iota(roots_.begin(), roots_.end(), 0);
  classes_ = mapped(roots_, [](int input) { return std::vector{input}; });
  addForeignKeys(program);
  for (const Tie& tie : flow.ties) {
    if (!canAgree(flow.inputs[tie.first], flow.inputs[tie.second])) continue;
    addUnique(partners_[tie.first], tie.second);
    addUnique(partners_[tie.second], tie.first);
    const bool refers = tie.kind == Tie::Kind::Stored && isInForeignKey(flow.inputs[tie.second]);
    if (tie.kind == Tie::Kind::Equal || refers) unite(tie.first, tie.second);
    if (flow.inputs[tie.second].isColumn() && !flow.inputs[tie.first].isColumn())
      models_.emplace(tie.first, tie.second);
    if (flow.inputs[tie.first].isColumn() && !flow.inputs[tie.second].isColumn())
      models_.emplace(tie.second, tie.first);
  }
  for (std::vector<int>& members : classes_) {
    std::ranges::sort(members, {}, [&](int id) {
      const FlowInput& input = flow.inputs[id];
      return std::tuple(input.type.kind == Kind::Text, !input.isColumn(), isInForeignKey(input), !isInUniqueKey(input),
                        id);
    });
  }
}

void Kinship::addForeignKeys(const Program& program) {
  const bool mayCycle = recurs(program);
  std::vector<std::pair<int, int>> references;
  for (const auto& [id, rows] : flow_.rowsInputs) {
    const Table& table = program.schema.tables[id];
    std::set<int> parents;
    for (const ForeignKey& key : table.foreignKeys) {
      const bool isSecond = !parents.insert(key.parent).second;
      const int child = flow_.columnInput(table, key.columns.back());
      const int parent = flow_.columnInput(program.schema.tables[key.parent], key.parentColumns.back());
      if ((key.parent == id && !table.columns[key.columns.back()].notNull) || (isSecond && mayCycle)) {
        apart_.emplace_back(child, parent);
        models_.emplace(child, parent);
      }
      for (size_t i = 0; i < key.columns.size(); ++i)
        references.emplace_back(flow_.columnInput(table, key.columns[i]),
                                flow_.columnInput(program.schema.tables[key.parent], key.parentColumns[i]));
    }
  }
  for (const auto& [child, parent] : references) {
    addUnique(partners_[child], parent);
    addUnique(partners_[parent], child);
    unite(child, parent);
  }
}

void Kinship::unite(int a, int b) {
  const int kept = roots_[a];
  const int merged = roots_[b];
  const auto wouldJoin = [&](const std::pair<int, int>& pair) {
    return std::minmax(roots_[pair.first], roots_[pair.second]) == std::minmax(kept, merged);
  };
  if (kept == merged || std::ranges::any_of(apart_, wouldJoin)) return;
  for (const int member : std::exchange(classes_[merged], {})) {
    roots_[member] = kept;
    classes_[kept].push_back(member);
  }
}

int Kinship::modelOf(int input) const {
  const std::vector<int>& members = classOf(input);
  const bool hasColumn = std::ranges::any_of(members, [&](int id) { return flow_.inputs[id].isColumn(); });
  for (const int member : members) {
    const bool mayBorrow = !hasColumn || flow_.inputs[member].isColumn();
    if (mayBorrow && models_.contains(member) && roots_[models_.at(member)] != roots_[input]) return models_.at(member);
  }
  return -1;
}

}  // namespace rowcover::routine
