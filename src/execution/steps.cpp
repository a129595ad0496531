#include "execution/steps.h"

#include "sql/lexer.h"

namespace rowcover {

Steps Steps::single(std::string sql, std::string role, std::vector<Type> types) {
  return {std::move(sql), {{.role = std::move(role)}}, std::move(types)};
}

std::vector<Type> Steps::givenTypes() const {
  std::vector<Type> given = types;
  for (const Step& step : all) given.resize(given.size() - step.results.size());
  return given;
}

Reach Steps::reach(const Schema& schema) const {
  return reachAs(mapped(all, [](const Step& step) { return step.role; }), sql, schema);
}

Strings statementsIn(const std::string& sql) {
  if (!mentions(sql, ";")) return {sql};
  Strings statements;
  size_t begin = 0;
  for (const Token& token : tokenize(sql)) {
    if (token.text != ";") continue;
    statements.push_back(sql.substr(begin, token.begin - begin));
    begin = token.end;
  }
  if (nextToken(sql, begin).kind != Token::Kind::End) statements.push_back(sql.substr(begin));
  return statements;
}

}  // namespace rowcover
