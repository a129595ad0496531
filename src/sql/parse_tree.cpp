#include "sql/parse_tree.h"

#include <pg_query.h>
#include <pg_query/pg_query.pb-c.h>

#include "base/error.h"
#include "base/limits.h"

// The protobuf API is used because libpg_query's JSON drops negative integers.
namespace rowcover {
namespace {

template <typename Value>
const Value& memberAt(const ProtobufCMessage* message, unsigned offset) {
  return *reinterpret_cast<const Value*>(reinterpret_cast<const char*>(message) + offset);
}

const ProtobufCFieldDescriptor& fieldOf(const ProtobufCMessage* message, const char* name) {
  const auto* field =
      message == nullptr ? nullptr : protobuf_c_message_descriptor_get_field_by_name(message->descriptor, name);
  if (field == nullptr) throw QueryError(fmt::format("the parse tree has no '{}' where one was expected", name));
  return *field;
}

std::vector<Node> nodesIn(const ProtobufCMessage* message, const ProtobufCFieldDescriptor& field) {
  std::vector<Node> nodes;
  if (field.label == PROTOBUF_C_LABEL_REPEATED) {
    const auto* items = memberAt<ProtobufCMessage* const*>(message, field.offset);
    for (size_t i = 0; i < memberAt<size_t>(message, field.quantifier_offset); ++i) nodes.emplace_back(items[i]);
  } else if ((field.flags & PROTOBUF_C_FIELD_FLAG_ONEOF) == 0 ||
             memberAt<uint32_t>(message, field.quantifier_offset) == field.id) {
    nodes.emplace_back(memberAt<ProtobufCMessage*>(message, field.offset));
  }
  return nodes;
}

std::string deparseTarget(PgQuery__Node* expression) {
  PgQuery__ResTarget target = PG_QUERY__RES_TARGET__INIT;
  target.val = expression;
  PgQuery__Node targetNode = PG_QUERY__NODE__INIT;
  targetNode.node_case = PG_QUERY__NODE__NODE_RES_TARGET;
  targetNode.res_target = &target;
  PgQuery__Node* targets = &targetNode;
  PgQuery__SelectStmt select = PG_QUERY__SELECT_STMT__INIT;
  select.n_target_list = 1;
  select.target_list = &targets;
  select.op = PG_QUERY__SET_OPERATION__SETOP_NONE;
  select.limit_option = PG_QUERY__LIMIT_OPTION__LIMIT_OPTION_DEFAULT;
  PgQuery__Node selectNode = PG_QUERY__NODE__INIT;
  selectNode.node_case = PG_QUERY__NODE__NODE_SELECT_STMT;
  selectNode.select_stmt = &select;
  PgQuery__RawStmt raw = PG_QUERY__RAW_STMT__INIT;
  raw.stmt = &selectNode;
  PgQuery__RawStmt* statements = &raw;
  PgQuery__ParseResult tree = PG_QUERY__PARSE_RESULT__INIT;
  tree.version = PG_VERSION_NUM;
  tree.n_stmts = 1;
  tree.stmts = &statements;

  std::string packed(pg_query__parse_result__get_packed_size(&tree), '\0');
  pg_query__parse_result__pack(&tree, reinterpret_cast<uint8_t*>(packed.data()));
  const PgQueryDeparseResult result = pg_query_deparse_protobuf({packed.size(), packed.data()});
  const std::string sql = result.error == nullptr ? result.query : "";
  pg_query_free_deparse_result(result);
  if (sql.empty()) throw QueryError("an expression can't be printed");
  return sql.substr(std::string_view("SELECT ").size());
}

void checkDepth(const Node& node, int depth) {
  // A level of parentheses takes up to five nodes.
  if (depth > 5 * limits::kQueryDepth) {
    throw QueryError(fmt::format("nested deeper than the limit of {}", limits::kQueryDepth));
  }
  for (const Node& child : node.children()) checkDepth(child, depth + 1);
}

}  // namespace

Node::Node(const ProtobufCMessage* message) : message_(message) {
  if (message == nullptr || message->descriptor != &pg_query__node__descriptor) return;
  wrapper_ = message;
  const auto* field = protobuf_c_message_descriptor_get_field(
      message->descriptor, reinterpret_cast<const PgQuery__Node*>(message)->node_case);
  message_ = field == nullptr ? nullptr : memberAt<ProtobufCMessage*>(message, field->offset);
}

std::string_view Node::type() const {
  if (message_ == nullptr) return "";
  return std::string_view(message_->descriptor->name).substr(std::string_view("pg_query.").size());
}

Node Node::operator[](const char* field) const {
  const std::vector<Node> nodes = list(field);
  return nodes.empty() ? Node() : nodes[0];
}

std::vector<Node> Node::list(const char* field) const { return nodesIn(message_, fieldOf(message_, field)); }

std::string Node::text(const char* field) const {
  const ProtobufCFieldDescriptor& found = fieldOf(message_, field);
  if (found.type != PROTOBUF_C_TYPE_ENUM) return memberAt<const char*>(message_, found.offset);
  return protobuf_c_enum_descriptor_get_value(static_cast<const ProtobufCEnumDescriptor*>(found.descriptor),
                                              number(field))
      ->name;
}

int Node::number(const char* field) const { return memberAt<int>(message_, fieldOf(message_, field).offset); }

Strings Node::names(const char* field) const {
  return mapped(list(field), [](const Node& name) { return name.is("A_Star") ? "*" : name.text("sval"); });
}

std::vector<Node> Node::children() const {
  std::vector<Node> nodes;
  for (unsigned i = 0; message_ != nullptr && i < message_->descriptor->n_fields; ++i) {
    const ProtobufCFieldDescriptor& field = message_->descriptor->fields[i];
    if (field.type == PROTOBUF_C_TYPE_MESSAGE) append(nodes, nodesIn(message_, field));
  }
  std::erase_if(nodes, [](const Node& node) { return !node; });
  return nodes;
}

std::pair<int, int> Node::extent() const {
  if (message_ == nullptr) return {-1, -1};
  const bool located = protobuf_c_message_descriptor_get_field_by_name(message_->descriptor, "location") != nullptr;
  int first = located && number("location") > 0 ? number("location") : -1;
  int last = first;
  for (const Node& child : children()) {
    const auto [from, to] = child.extent();
    if (from >= 0 && (first < 0 || from < first)) first = from;
    last = std::max(last, to);
  }
  return {first, last};
}

std::string Node::sql() const {
  if (!is("TypeName")) return deparseTarget(reinterpret_cast<PgQuery__Node*>(const_cast<ProtobufCMessage*>(wrapper_)));
  PgQuery__AConst null = PG_QUERY__A__CONST__INIT;
  null.isnull = 1;
  PgQuery__Node nullNode = PG_QUERY__NODE__INIT;
  nullNode.node_case = PG_QUERY__NODE__NODE_A_CONST;
  nullNode.a_const = &null;
  PgQuery__TypeCast cast = PG_QUERY__TYPE_CAST__INIT;
  cast.arg = &nullNode;
  cast.type_name = reinterpret_cast<PgQuery__TypeName*>(const_cast<ProtobufCMessage*>(message_));
  PgQuery__Node castNode = PG_QUERY__NODE__INIT;
  castNode.node_case = PG_QUERY__NODE__NODE_TYPE_CAST;
  castNode.type_cast = &cast;
  const std::string text = deparseTarget(&castNode);
  return text.starts_with("NULL::") ? text.substr(6) : text.substr(0, text.rfind(" NULL"));
}

bool anyNode(Node node, const std::function<bool(Node)>& test) {
  return test(node) || std::ranges::any_of(node.children(), [&](Node child) { return anyNode(child, test); });
}

ParseTree::ParseTree(const std::string& sql) {
  const PgQueryProtobufParseResult result = pg_query_parse_protobuf(sql.c_str());
  if (result.error != nullptr) {
    const std::string message = result.error->message;
    const size_t offset = firstCharacters(sql, std::max(result.error->cursorpos - 1, 0)).size();
    pg_query_free_protobuf_parse_result(result);
    throw QueryError(message + noBreakSpaceHint(message), static_cast<int>(offset));
  }
  PgQuery__ParseResult* tree = pg_query__parse_result__unpack(nullptr, result.parse_tree.len,
                                                              reinterpret_cast<const uint8_t*>(result.parse_tree.data));
  pg_query_free_protobuf_parse_result(result);
  if (tree == nullptr) throw QueryError("the parse tree can't be read");
  owner_.reset(tree, [](PgQuery__ParseResult* owned) { pg_query__parse_result__free_unpacked(owned, nullptr); });
  if (tree->n_stmts != 1) throw QueryError("expected one statement");
  statement_ = Node(&tree->stmts[0]->stmt->base);
  checkDepth(statement_, 0);
}

}  // namespace rowcover
