#include "model/routine/rewriting.h"

#include "execution/tools.h"
#include "sql/lexer.h"

namespace rowcover::routine {
namespace {

/// Far more than any loop over a fixture's rows takes, and over in a few milliseconds.
constexpr int kMostTurns = 5000;

void boundLoops(const Code& code, std::vector<Rewrite>& rewrites) {
  const size_t before = rewrites.size();
  for (const Step& step : code.steps) {
    if (step.loopStart < 0) continue;
    rewrites.push_back(
        {{step.loopStart, step.loopStart},
         fmt::format(
             " rowcover_turns := rowcover_turns + 1; IF rowcover_turns > {} THEN RAISE query_canceled; END IF; ",
             kMostTurns)});
  }
  if (rewrites.size() == before) return;
  const std::vector<Token> tokens = tokenize(code.text);
  size_t first = 0;
  while (tokens[first].text == "#") first += 3;
  rewrites.push_back({{static_cast<int>(tokens[first].begin), static_cast<int>(tokens.back().end)},
                      "DECLARE rowcover_turns integer := 0; BEGIN ",
                      tokens.back().text == ";" ? " END" : "; END"});
}

}  // namespace

std::string rewritten(const Code& code, std::vector<Rewrite> rewrites) {
  boundLoops(code, rewrites);
  // At one offset, what ends comes first, from the inside out; then what begins, from the outside in.
  std::map<std::tuple<int, bool, int>, const Rewrite*> insertions;
  std::ranges::stable_sort(rewrites, {}, [](const Rewrite& own) { return own.span.begin - own.span.end; });
  for (int rank = 0; rank < std::ssize(rewrites); ++rank) {
    const Rewrite& own = rewrites[rank];
    insertions[{own.span.begin, true, own.span.begin == own.span.end ? -rank : rank}] = &own;
    if (!own.after.empty()) insertions[{own.span.end, false, -rank}] = &own;
  }
  std::string text;
  int copied = 0;
  for (const auto& [place, own] : insertions) {
    const auto [offset, opens, rank] = place;
    if (offset > copied) text += code.text.substr(copied, offset - copied);
    text += opens ? own->before : own->after;
    copied = std::max(copied, opens && !own->isKept ? own->span.end : offset);
  }
  return text + code.text.substr(copied);
}

std::string replacing(const Code& code, const std::string& text) { return asOwner(code.head + text + code.tail); }

}  // namespace rowcover::routine
