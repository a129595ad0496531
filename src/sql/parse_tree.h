#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "base/text.h"

struct ProtobufCMessage;

namespace rowcover {

/// A node of PostgreSQL's parse tree. Types and fields have the names in libpg_query's pg_query.proto.
class Node {
 public:
  Node() = default;
  explicit Node(const ProtobufCMessage* message);

  bool operator==(const Node& other) const { return message_ == other.message_; }
  explicit operator bool() const { return message_ != nullptr; }
  std::string_view type() const;
  bool is(std::string_view name) const { return type() == name; }

  Node operator[](const char* field) const;
  std::vector<Node> list(const char* field) const;
  /// A string, or the name of an enum's value.
  std::string text(const char* field) const;
  int number(const char* field) const;
  bool flag(const char* field) const { return number(field) != 0; }
  /// A list of String nodes.
  Strings names(const char* field) const;
  std::vector<Node> children() const;

  /// The offsets of the first and the last token that has a position; -1 if none has.
  std::pair<int, int> extent() const;
  int offset() const { return extent().first; }
  /// An expression or a type name as SQL.
  std::string sql() const;

 private:
  const ProtobufCMessage* message_ = nullptr;
  const ProtobufCMessage* wrapper_ = nullptr;
};

/// Whether the node, or one below it, passes `test`.
bool anyNode(Node node, const std::function<bool(Node)>& test);

/// Owns the tree of one statement.
class ParseTree {
 public:
  /// Throws QueryError.
  explicit ParseTree(const std::string& sql);
  Node statement() const { return statement_; }

 private:
  std::shared_ptr<void> owner_;
  Node statement_;
};

}  // namespace rowcover
