#include "symbolic/encode/operators/fold.h"
#include "symbolic/encode/operators/operators.h"

namespace rowcover {
namespace {

using smt::number;
using smt::truth;

/// How the rows stand to one another under a window's PARTITION BY and ORDER BY.
class Standing {
 public:
  Standing(const Rows& rows, std::vector<Values> partitions, std::vector<Values> keys,
           const std::vector<SortKey>& order)
      : rows_(rows), partitions_(std::move(partitions)), keys_(std::move(keys)), order_(order) {}

  /// Row `j` is there, in the partition of row `i`.
  Term beside(size_t j, size_t i) const { return rows_[j].present & same(partitions_[i], partitions_[j]); }
  Term ahead(size_t j, size_t i) const { return precedes(keys_[j], keys_[i], order_); }
  Term tied(size_t j, size_t i) const { return same(keys_[i], keys_[j]); }

  Term count(size_t i, const std::function<Term(size_t)>& counts) const {
    Terms parts;
    for (size_t j = 0; j < rows_.size(); ++j)
      parts.push_back(ite(beside(j, i) & counts(j), rows_[j].copies, number(0)));
    return sum(parts);
  }
  Term rowNumber(size_t i) const {
    return number(1) + count(i, [&](size_t j) { return ahead(j, i) | (truth(j < i) & tied(j, i)); });
  }
  Term rank(size_t i) const {
    return number(1) + count(i, [&](size_t j) { return ahead(j, i); });
  }
  Term size(size_t i) const {
    return count(i, [](size_t) { return truth(true); });
  }
  Term denseRank(size_t i) const {
    return number(1) + count(i, [&](size_t j) {
             Terms earlierPeers;
             for (size_t k = 0; k < j; ++k) earlierPeers.push_back(beside(k, j) & tied(k, j));
             return ahead(j, i) & !anyOf(earlierPeers);
           });
  }

  Term inFrame(size_t j, size_t i, const Frame& frame, Term startOffset, Term endOffset) const {
    const auto place = [&](size_t row) {
      if (frame.unit != Frame::Unit::Range) return frame.unit == Frame::Unit::Rows ? rowNumber(row) : denseRank(row);
      return keys_[row][0].value * (order_[0].descending ? -1 : 1);
    };
    const auto within = [&](Frame::Edge edge, Term offset, bool isStart) {
      if (edge == Frame::Edge::Unbounded) return truth(true);
      if (edge == Frame::Edge::Current && frame.unit != Frame::Unit::Rows) return isStart ? !ahead(j, i) : !ahead(i, j);
      const Term bound =
          edge == Frame::Edge::Current ? place(i) : place(i) + offset * (edge == Frame::Edge::Preceding ? -1 : 1);
      return isStart ? atMost(bound, place(j)) : atMost(place(j), bound);
    };
    const Term excluded = frame.exclusion.empty()            ? truth(false)
                          : frame.exclusion == "CURRENT ROW" ? truth(i == j)
                                                             : tied(j, i) & truth(frame.exclusion == "GROUP" || i != j);
    return smt::allOf(
        {beside(j, i), within(frame.start, startOffset, true), within(frame.end, endOffset, false), !excluded});
  }

 private:
  const Rows& rows_;
  std::vector<Values> partitions_;
  std::vector<Values> keys_;
  const std::vector<SortKey>& order_;
};

Term bucketOf(Term rowNumber, Term size, int buckets, int mostRows) {
  Term bucket = number(1);
  for (int total = 1; total <= mostRows; ++total) {
    const int small = total / buckets;
    const int inLarger = total % buckets * (small + 1);
    for (int row = 0; row < total; ++row) {
      const int index = row < inLarger ? row / (small + 1) : total % buckets + (row - inLarger) / std::max(small, 1);
      bucket = ite(equal(size, number(total)) & equal(rowNumber, number(row + 1)), number(index + 1), bucket);
    }
  }
  return bucket;
}

Values windowValues(const Aggregation& call, Rows& rows, Stage& stage) {
  std::vector<Values> partitions;
  std::vector<Values> keys;
  std::vector<Member> members;
  Term startOffset;
  Term endOffset;
  for (size_t i = 0; i < rows.size(); ++i) {
    stage.visit(rows[i], i, [&](const Site& site) {
      partitions.push_back(stage.encoder.values(call.partition, site));
      keys.push_back(mapped(call.windowOrder, [&](const SortKey& key) { return stage.encoder.value(key.expr, site); }));
      members.push_back(memberOf(stage.encoder, call, site, rows[i]));
      const auto offset = [&](const ExprPtr& expr) {
        const bool untyped = expr && expr->type.isUnknown();
        return !expr     ? Term()
               : untyped ? number(Rational::parse(expr->value.value_or("")).value_or(0))
                         : stage.encoder.value(expr, site).value;
      };
      startOffset = offset(call.frame.startOffset);
      endOffset = offset(call.frame.endOffset);
    });
  }
  const Standing standing(rows, std::move(partitions), std::move(keys), call.windowOrder);
  const std::string& name = call.name;
  Values results;
  for (size_t i = 0; i < rows.size(); ++i) {
    const Site site{nullptr, rows[i].present, &stage.assumptions, nullptr, stage.encoder.isShownOnly(call.column)};
    const Values& args = members[i].args;
    for (size_t j = 0; j < i && (call.dependsOnOrder() || call.frame.unit == Frame::Unit::Rows); ++j) {
      site.assume(!(standing.beside(j, i) & standing.tied(j, i)));
    }
    const auto inFrame = [&](size_t j) { return standing.inFrame(j, i, call.frame, startOffset, endOffset); };
    const auto valueWhere = [&](Value otherwise, const std::function<Term(size_t)>& wanted) {
      for (size_t j = 0; j < rows.size(); ++j)
        otherwise = choose(standing.beside(j, i) & wanted(j), members[j].args[0], otherwise);
      return otherwise;
    };
    if (isOneOf(name, {"row_number", "rank", "dense_rank"})) {
      results.push_back(Value::of(name == "rank"         ? standing.rank(i)
                                  : name == "dense_rank" ? standing.denseRank(i)
                                                         : standing.rowNumber(i)));
    } else if (name == "percent_rank" || name == "cume_dist") {
      const Term part = name == "cume_dist" ? standing.count(i, [&](size_t j) { return !standing.ahead(i, j); })
                                            : standing.rank(i) - number(1);
      results.push_back(
          Value::of(stage.encoder.divide(part, standing.size(i) - number(name == "cume_dist" ? 0 : 1), site)));
    } else if (name == "ntile") {
      const int buckets =
          args[0].value.isConstant() ? static_cast<int>(std::max<Wide>(args[0].value->value.numerator(), 1)) : 2;
      site.assume(equal(args[0].value, number(buckets)));
      results.push_back(
          Value::of(bucketOf(standing.rowNumber(i), standing.size(i), buckets, static_cast<int>(rows.size()))));
    } else if (name == "lag" || name == "lead") {
      const Term target =
          standing.rowNumber(i) + (args.size() > 1 ? args[1].value : number(1)) * (name == "lag" ? -1 : 1);
      results.push_back(valueWhere(args.size() > 2 ? args[2] : Value::nullLike(args[0].value),
                                   [&](size_t j) { return equal(standing.rowNumber(j), target); }));
    } else if (name.ends_with("_value")) {
      results.push_back(valueWhere(Value::nullLike(args[0].value), [&](size_t j) {
        const Term passed = standing.count(i, [&](size_t k) {
          return inFrame(k) & (name == "last_value" ? standing.ahead(j, k) : standing.ahead(k, j));
        });
        return inFrame(j) & equal(passed + number(1), name == "nth_value" ? args[1].value : number(1));
      }));
    } else {
      std::vector<Member> framed = members;
      for (size_t j = 0; j < rows.size(); ++j) framed[j].included = framed[j].included & inFrame(j);
      results.push_back(fold(stage.encoder, call, std::move(framed), site));
    }
  }
  return results;
}

}  // namespace

Rows encodeWindow(const Plan& plan, Stage& stage) {
  Rows rows = stage.compacted(stage.input(plan.inputs[0]));
  for (const Aggregation& call : plan.aggregations) {
    const Values results = windowValues(call, rows, stage);
    for (size_t i = 0; i < rows.size(); ++i) rows[i].cells.emplace_back(call.column, results[i]);
  }
  return rows;
}

}  // namespace rowcover
