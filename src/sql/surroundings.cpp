#include "sql/surroundings.h"

#include <map>
#include <optional>

#include "base/quote.h"
#include "base/text.h"
#include "sql/lexer.h"
#include "sql/parse_tree.h"

namespace rowcover {
namespace {

std::string clockAs(const std::string& type, const std::string& shift = "") {
  return fmt::format("CAST(CAST(current_setting('{}') AS timestamptz){} AS {})", kClockSetting, shift, type);
}

class SurroundingsRewriter {
 public:
  explicit SurroundingsRewriter(std::string loader) : loader_(std::move(loader)) {}

  std::string rewritten(const std::string& sql) {
    const std::vector<Token> tokens = tokenize(sql);
    std::string result;
    size_t copied = 0;
    for (size_t first = 0; first < tokens.size(); ++first) {
      size_t last = first;
      const std::optional<std::string> replacement = replacementAt(tokens, last);
      if (!replacement) continue;
      result += sql.substr(copied, tokens[first].begin - copied) + *replacement;
      copied = tokens[last].end;
      first = last;
    }
    return result + sql.substr(copied);
  }

  size_t clockReads = 0;
  bool readsSession = false;

 private:
  using Tokens = std::vector<Token>;

  static std::string textAt(const Tokens& tokens, size_t position) {
    return position < tokens.size() ? lower(tokens[position].text) : "";
  }

  /// Moves `position` to the last token that is replaced.
  std::optional<std::string> replacementAt(const Tokens& tokens, size_t& position) {
    const std::string before = textAt(tokens, position - 1);
    if (tokens[position].isString()) return ofString(tokens, position);
    if (before == "." || before == "as" || before == "function") return {};
    size_t name = position;
    if (textAt(tokens, position) == "pg_catalog" && textAt(tokens, position + 1) == ".") name += 2;
    if (name >= tokens.size() || tokens[name].kind == Token::Kind::Symbol) return {};
    std::optional<std::string> replacement =
        textAt(tokens, name + 1) == "(" ? ofCall(tokens, name) : ofKeyword(textAt(tokens, name), before);
    if (replacement) position = name;
    return replacement;
  }

  std::optional<std::string> ofString(const Tokens& tokens, size_t position) {
    static const std::map<std::string, std::string> kDays{
        {"today", ""}, {"tomorrow", " + interval '1 day'"}, {"yesterday", " - interval '1 day'"}};
    const std::string content = tokens[position].content();
    const std::string type = textAt(tokens, position + 1) == "::" ? textAt(tokens, position + 2) : "";
    // As text, 'now' is read only when the expression runs.
    if (lower(content) == "now" &&
        (type.starts_with("time") || type == "date" || (type == "text" && isCastOn(tokens, position + 3)))) {
      ++clockReads;
      return clockAs("timestamptz");
    }
    if (kDays.contains(lower(content)) && (type.starts_with("timestamp") || type == "date")) {
      ++clockReads;
      return clockAs("date", kDays.at(lower(content)));
    }
    const bool isCode = isOneOf(textAt(tokens, position - 1), {"as", "do", "plpgsql", "execute"}) ||
                        (textAt(tokens, position - 2) == "format" && textAt(tokens, position - 3) == "execute");
    if (!isCode || !tokens[position].text.ends_with(tokens[position].text[0])) return {};
    const std::string code = rewritten(content);
    return code == content ? std::nullopt : std::optional(quoteLiteral(code));
  }

  std::optional<std::string> ofKeyword(const std::string& word, const std::string& before) {
    if (kClockTypes.contains(word)) {
      ++clockReads;
      return clockAs(kClockTypes.at(word));
    }
    const bool isValue = word == "user" ? isOneOf(before, {"default", "=", "(", ",", "select", "return"})
                                        : !isOneOf(before, {"to", "authorization", "for", "role", "user", "by", "in"});
    if (!isValue || !isOneOf(word, {"current_user", "current_role", "user", "session_user", "current_catalog"}))
      return {};
    readsSession = true;
    return fmt::format(
        "CAST(CASE WHEN {0} IN (session_user, current_catalog, {1}) THEN current_setting('{2}') ELSE {0} END AS name)",
        word, quoteLiteral(loader_), kUserSetting);
  }

  std::optional<std::string> ofCall(const Tokens& tokens, size_t& position) {
    const std::string name = tokens[position].content();
    if (kClockTypes.contains(name) && textAt(tokens, position + 3) == ")") {
      ++clockReads;
      position += 3;
      return clockAs(fmt::format("{}({})", kClockTypes.at(name), tokens[position - 1].text));
    }
    if (name == "age" && hasOneArgument(tokens, position + 1)) {
      ++clockReads;
      ++position;
      return "age(" + clockAs("date") + ", ";
    }
    if (textAt(tokens, position + 2) != ")") return {};
    const std::string lag = fmt::format(" + interval '{} seconds'", kLagSeconds);
    const std::map<std::string, std::string> clocks{{"now", clockAs("timestamptz")},
                                                    {"transaction_timestamp", clockAs("timestamptz")},
                                                    {"statement_timestamp", clockAs("timestamptz", lag)},
                                                    {"clock_timestamp", clockAs("timestamptz", lag)},
                                                    {"timeofday", clockAs("text", lag)}};
    const std::map<std::string, std::string> others{
        {"current_database", "CAST('another' AS name)"},   {"version", "CAST('another' AS text)"},
        {"pg_backend_pid", "CAST(1 AS integer)"},          {"pg_postmaster_start_time", clockAs("timestamptz")},
        {"inet_client_addr", "CAST('192.0.2.1' AS inet)"}, {"inet_server_addr", "CAST('192.0.2.2' AS inet)"}};
    if (!clocks.contains(name) && !others.contains(name)) return {};
    clockReads += clocks.contains(name) ? 1 : 0;
    readsSession = readsSession || others.contains(name);
    position += 2;
    return (clocks.contains(name) ? clocks : others).at(name);
  }

  static bool isCastOn(const Tokens& tokens, size_t position) {
    if (textAt(tokens, position) == ")") ++position;
    return textAt(tokens, position) == "::" &&
           (textAt(tokens, position + 1).starts_with("time") || textAt(tokens, position + 1) == "date");
  }

  static bool hasOneArgument(const Tokens& tokens, size_t opening) {
    int depth = 0;
    for (size_t i = opening; i < tokens.size(); ++i) {
      depth += isOneOf(tokens[i].text, {"(", "["}) ? 1 : isOneOf(tokens[i].text, {")", "]"}) ? -1 : 0;
      if (depth == 0)
        return i > opening + 1 && !textAt(tokens, i - 1).ends_with("xid") &&
               !isOneOf(textAt(tokens, i - 1), {"xmin", "xmax"});
      if (depth == 1 && tokens[i].text == ",") break;
    }
    return false;
  }

  static inline const std::map<std::string, std::string> kClockTypes{{"current_timestamp", "timestamptz"},
                                                                     {"localtimestamp", "timestamp"},
                                                                     {"current_date", "date"},
                                                                     {"current_time", "timetz"},
                                                                     {"localtime", "time"}};
  std::string loader_;
};

/// The whole values that an UPDATE or an INSERT stores.
std::vector<Node> storedValuesOf(Node node) {
  if (node.is("UpdateStmt") || node.is("OnConflictClause"))
    return mapped(node.list("target_list"), [](Node target) { return target["val"]; });
  std::vector<Node> values;
  if (!node.is("InsertStmt") || !node["select_stmt"]) return values;
  for (const Node row : node["select_stmt"].list("values_lists")) append(values, row.list("items"));
  return values;
}

bool isClock(Node value) {
  const bool takesNothing = value.is("SQLValueFunction") || (value.is("FuncCall") && value.list("args").empty());
  return takesNothing && surroundingsOf(value.sql()).clock;
}

}  // namespace

Surroundings surroundingsOf(const std::string& sql) {
  SurroundingsRewriter rewriter("");
  rewriter.rewritten(sql);
  return {rewriter.clockReads > 0, rewriter.readsSession};
}

bool computesWithClock(const std::string& statement) {
  SurroundingsRewriter rewriter("");
  rewriter.rewritten(statement);
  size_t stamps = 0;
  return rewriter.clockReads > 0 && !anyNode(ParseTree(statement).statement(), [&](Node node) {
           stamps += std::ranges::count_if(storedValuesOf(node), isClock);
           return stamps == rewriter.clockReads;
         });
}

std::string withSettableSurroundings(const std::string& sql, const std::string& loader) {
  return SurroundingsRewriter(loader).rewritten(sql);
}

}  // namespace rowcover
