#include "io/workload/code_places.h"

#include "sql/lexer.h"
#include "sql/script.h"

namespace rowcover {
namespace {

/// The kind and the name of what the statement creates or alters; an empty kind if that is no code.
std::pair<std::string, std::string> subjectOf(const std::string& sql) {
  Token token = nextToken(sql, 0);
  const bool alters = token.isWord("alter");
  if (!alters && !token.isWord("create")) return {};
  const auto advance = [&] { return token = nextToken(sql, token.end); };
  while (isOneOf(lower(advance().text), {"or", "replace", "constraint", "materialized", "recursive"})) {
  }
  const std::string word = lower(token.text);
  if (!isOneOf(word, {"function", "procedure", "policy", "trigger", "view"}) || (alters && word != "policy")) return {};
  while (isOneOf(lower(advance().text), {"if", "not", "exists"})) {
  }
  std::string name = token.content();
  while (advance().text == ".") name = advance().content();
  return {isOneOf(word, {"function", "procedure"}) ? "routine" : word, name};
}

/// The server reprints a view and a condition, so only their names are sure to be as they were written. This is the
/// place from which the names of `condition` follow each other most closely.
size_t likelyOffset(std::string_view statement, const std::string& condition, bool isWithCheck) {
  Strings names;
  for (const Token& token : tokenize(condition)) {
    if (token.kind != Token::Kind::Symbol) names.push_back(token.content());
  }
  const std::vector<Token> tokens = tokenize(statement);
  std::pair<size_t, size_t> best;
  const auto clause = std::ranges::find_if(tokens, [](const Token& token) { return token.isWord("check"); });
  for (size_t first = isWithCheck && clause != tokens.end() ? clause - tokens.begin() : 0; first < tokens.size();
       ++first) {
    size_t count = 0;
    for (size_t i = first;
         i < std::min(first + 2 * names.size(), tokens.size()) && contains(names, tokens[first].content()); ++i)
      count += contains(names, tokens[i].content()) ? 1 : 0;
    if (count > best.first) best = {count, tokens[first].begin};
  }
  return best.second;
}

}  // namespace

CodePlaces::CodePlaces(const std::vector<Source>& scripts, const std::filesystem::path& folder) {
  for (const Source& script : scripts) {
    std::error_code unreadable;
    if (!std::filesystem::is_regular_file(script.file(), unreadable)) continue;
    const std::string file = std::filesystem::absolute(script.file())
                                 .lexically_normal()
                                 .lexically_proximate(std::filesystem::absolute(folder / ".").lexically_normal());
    for (const ScriptStatement& statement : splitScript(script)) {
      const auto subject = subjectOf(statement.sql);
      if (subject.first.empty()) continue;
      std::vector<Definition>& own = definitions_[subject];
      own.insert(own.begin(),
                 {script, file, static_cast<size_t>(statement.offset), statement.offset + statement.sql.size()});
    }
  }
}

void CodePlaces::place(std::vector<Branch>& branches, const Schema& schema) const {
  for (Branch& branch : branches) place(branch.code, branch.text, schema);
}

void CodePlaces::place(CodePlace& code, const std::string& text, const Schema& schema) const {
  const auto routine = code.kind == "routine" ? std::ranges::find(schema.routines, code.name, &Routine::signature)
                                              : schema.routines.end();
  const auto known = definitions_.find({code.kind, routine == schema.routines.end() ? code.name : routine->name});
  if (known == definitions_.end()) return;
  const auto textOf = [](const Definition& own) {
    return std::string_view(own.script.text()).substr(own.begin, own.end - own.begin);
  };
  const std::string table = replaceAll(code.table.substr(code.table.find('.') + 1), "\"", "");
  const std::string& sign = routine == schema.routines.end() ? table : routine->source;
  const auto found =
      std::ranges::find_if(known->second, [&](const Definition& own) { return mentions(textOf(own), sign); });
  const Definition& definition = found == known->second.end() ? known->second[0] : *found;
  const bool isVerbatim = routine != schema.routines.end() && found != known->second.end();
  const size_t offset = isVerbatim ? textOf(definition).find(sign) + code.span.begin
                                   : likelyOffset(textOf(definition), text, code.isWithCheck);
  code.file = definition.file;
  code.position = definition.script.position(static_cast<int>(definition.begin + offset));
}

}  // namespace rowcover
