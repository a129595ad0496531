#include "model/routine/body.h"

#include "base/error.h"
#include "sql/lexer.h"

namespace rowcover::routine {

Fragment::Fragment(const std::string& body, Span where, Kind what, Span left) : kind(what), span(where), into(left) {
  const std::string prefix = kind == Kind::Statement ? " " : "SELECT ";
  sql = prefix + body.substr(span.begin, span.end - span.begin);
  shift = span.begin - static_cast<int>(prefix.size());
  if (left.begin >= 0) sql.replace(left.begin - shift, left.end - left.begin, left.end - left.begin, ' ');
  try {
    tree = std::make_shared<ParseTree>(sql);
  } catch (const QueryError&) {
    tree = nullptr;
  }
}

std::vector<Step> stepsOfSql(const std::string& body) {
  std::vector<Token> tokens = tokenize(body);
  if (tokens.size() > 2 && tokens[1].isWord("atomic")) tokens = {tokens.begin() + 2, tokens.end() - 1};
  std::vector<Step> steps;
  for (auto first = tokens.begin(); first < tokens.end();) {
    const auto end = std::ranges::find(first, tokens.end(), ";", &Token::text);
    const bool returns = first->isWord("return") && first + 1 != end;
    if (first != end) {
      const Span span{static_cast<int>(first->begin), static_cast<int>((end - 1)->end)};
      const Fragment fragment =
          returns ? Fragment(body, {static_cast<int>((first + 1)->begin), span.end}, Fragment::Kind::Value)
                  : Fragment(body, span, Fragment::Kind::Statement);
      steps.push_back(
          {.kind = Step::Kind::Run, .span = span, .fragments = {fragment}, .start = span.begin, .isSimple = true});
    }
    first = end == tokens.end() ? end : end + 1;
  }
  if (!steps.empty()) steps.back().kind = Step::Kind::Return;
  return steps;
}

}  // namespace rowcover::routine
