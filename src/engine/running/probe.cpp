#include "engine/running/probe.h"

namespace rowcover {
namespace {

/// A FROM item, and its column of branch ids.
struct Traced {
  std::string from;
  std::string branchIds;
};

std::string branchId(int leaf, Truth outcome) {
  return leaf < 0 ? "''" : fmt::format("'{},'", branchIdOf(leaf, outcome));
}

/// concat() skips NULLs, but takes only 100 arguments.
std::string concat(Strings parts) {
  constexpr size_t kMostArguments = 90;
  std::erase(parts, "''");
  while (parts.size() > kMostArguments) {
    const Strings tail(parts.end() - kMostArguments, parts.end());
    parts.resize(parts.size() - kMostArguments);
    parts.push_back("concat(" + join(tail, ", ") + ")");
  }
  return parts.empty() ? "''" : "concat(" + join(parts, ", ") + ")";
}

std::string collected(const std::string& branchIds) { return "string_agg(DISTINCT " + branchIds + ", '')"; }

class ProbePrinter {
 public:
  ProbePrinter(const Query& query, const PrintOptions& options)
      : printer_(options, usedColumns(query.root, query.outputs)) {}

  Traced traced(const PlanPtr& plan) {
    const std::string name = printer_.freshName('m');
    if (plan->op == Plan::Op::Append) return {printer_.derived(appended(*plan, name)), name};
    if (plan->op == Plan::Op::Intersect || plan->op == Plan::Op::Except)
      return {printer_.derived(matched(plan, name)), name};
    if (plan->op == Plan::Op::Recursive) return {printer_.derived(recursive(*plan, name)), name};
    Strings inputs;
    Strings parts;
    for (const PlanPtr& input : plan->inputs) {
      const Traced below = traced(input);
      inputs.push_back(below.from);
      parts.push_back(below.branchIds);
    }
    if (plan->op == Plan::Op::WorkTable) parts.emplace_back("extra");
    parts.push_back(plan->op == Plan::Op::Join ? joinBranchIds(*plan, parts[0], parts[1]) : ownBranchIds(*plan));
    const std::string branchIds =
        plan->op == Plan::Op::Aggregate ? "concat(" + collected(concat(parts)) + ")" : concat(parts);
    return {printer_.derived(printer_.select(*plan, inputs, fmt::format(", {}::text AS {}", branchIds, name))), name};
  }

 private:
  std::string ownBranchIds(const Plan& plan) {
    Strings parts;
    for (const ExprPtr& expr : expressionsOf(plan)) parts.push_back(branchIdsOf(expr));
    return concat(parts);
  }

  // A side's branch ids are NULL exactly if the join has padded it.
  std::string joinBranchIds(const Plan& plan, const std::string& left, const std::string& right) {
    if (plan.join == Plan::JoinType::Inner) return ownBranchIds(plan);
    return fmt::format(
        "CASE WHEN {} IS NULL THEN {} WHEN {} IS NULL THEN {} ELSE {} END", right,
        branchId(plan.leaves[0], Truth::False), left, branchId(plan.leaves[1], Truth::False),
        concat({ownBranchIds(plan), branchId(plan.leaves[0], Truth::True), branchId(plan.leaves[1], Truth::True)}));
  }

  static std::string armBranchId(const Plan& plan, size_t arm) {
    return branchId(arm < plan.leaves.size() ? plan.leaves[arm] : -1, Truth::True);
  }

  std::string appended(const Plan& plan, const std::string& name) {
    Strings arms;
    const std::string comma = plan.columns.empty() ? "" : ", ";
    for (size_t i = 0; i < plan.inputs.size(); ++i) {
      const Traced arm = traced(plan.inputs[i]);
      arms.push_back(fmt::format("SELECT {}{}{} FROM {}", Printer::columnList(plan.inputs[i]->columns), comma,
                                 concat({arm.branchIds, armBranchId(plan, i)}), arm.from));
    }
    return fmt::format("SELECT * FROM ({}) s({}{}{})", join(arms, " UNION ALL "), Printer::columnList(plan.columns),
                       comma, name);
  }

  std::string matched(const PlanPtr& plan, const std::string& name) {
    Strings parts;
    for (size_t i = 0; i < 2; ++i) {
      if (i == 1 && plan->op == Plan::Op::Except) {
        parts.push_back(concat({seen(plan->inputs[1]), armSeen(*plan, 1)}));
        continue;
      }
      const Traced arm = traced(plan->inputs[i]);
      parts.push_back(fmt::format("(SELECT {} FROM {} WHERE ROW({}) IS NOT DISTINCT FROM ROW({}))",
                                  collected(concat({arm.branchIds, armBranchId(*plan, i)})), arm.from,
                                  Printer::columnList(plan->inputs[i]->columns), Printer::columnList(plan->columns)));
    }
    return fmt::format("SELECT *, {} AS {} FROM {}", concat(parts), name, printer_.relation(plan));
  }

  std::string recursive(const Plan& plan, const std::string& name) {
    Strings arms;
    for (size_t i = 0; i < 2; ++i) {
      const Traced arm = traced(plan.inputs[i]);
      // Without repeats the branch ids are finite, so a UNION over a cycle still ends.
      arms.push_back(
          fmt::format("{}, array_to_string(ARRAY(SELECT DISTINCT m || ',' FROM string_to_table({}, ',') m WHERE m <> "
                      "'' ORDER BY 1), '') FROM {}",
                      printer_.recursiveArm(plan, i), concat({arm.branchIds, armBranchId(plan, i)}), arm.from));
    }
    if (plan.keepsDuplicates) return Printer::recursive(plan, arms, name);
    return fmt::format("SELECT {0}, {1} AS {2} FROM {3} GROUP BY {0}", Printer::columnList(plan.columns),
                       collected(name), name, printer_.derived(Printer::recursive(plan, arms, name)));
  }

  std::string armSeen(const Plan& plan, size_t arm) {
    if (armBranchId(plan, arm) == "''") return "''";
    return fmt::format("(SELECT {} FROM {} LIMIT 1)", armBranchId(plan, arm), printer_.relation(plan.inputs[arm]));
  }

  /// The branch ids of all rows that a subquery looks at, whether or not they pass.
  std::string seen(const PlanPtr& plan) {
    if (plan->op == Plan::Op::Recursive) return overAll(traced(plan));
    Strings parts;
    for (size_t i = 0; i < plan->inputs.size(); ++i) {
      const bool correlated = plan->lateral && i == 1;
      parts.push_back(correlated ? overAll({printer_.relation(plan->inputs[0]), seen(plan->inputs[1])})
                                 : seen(plan->inputs[i]));
      if (plan->op != Plan::Op::Join) parts.push_back(armSeen(*plan, i));
    }
    if (plan->op == Plan::Op::Join && plan->join != Plan::JoinType::Inner) parts.push_back(overAll(matches(*plan)));
    const std::string own = ownBranchIds(*plan);
    if (own != "''" && !plan->inputs.empty()) {
      parts.push_back(overAll(
          {joinMapped(plan->inputs, ", LATERAL ", [&](const PlanPtr& input) { return printer_.relation(input); }),
           own}));
    }
    return concat(parts);
  }

  Traced matches(const Plan& plan) {
    Strings inputs;
    Strings flags;
    for (const PlanPtr& input : plan.inputs) {
      flags.push_back(printer_.freshName('m'));
      inputs.push_back(
          printer_.derived(fmt::format("SELECT *, true AS {} FROM {}", flags.back(), printer_.relation(input))));
    }
    return {printer_.derived(printer_.select(plan, inputs)), joinBranchIds(plan, flags[0], flags[1])};
  }

  // Not an aggregate, which would belong to the outer query if the branch ids read only outer columns.
  static std::string overAll(const Traced& rows) {
    if (rows.branchIds == "''") return "''";
    return fmt::format("array_to_string(ARRAY(SELECT DISTINCT {} FROM {}), '')", rows.branchIds, rows.from);
  }

  std::string branchIdsOf(const ExprPtr& expr) {
    const Exprs& args = expr->args;
    if (expr->op == Expr::Op::Case) {
      std::string rest = branchIdsOf(args.back());
      for (size_t i = args.size() - 1; i >= 2; i -= 2) {
        const std::string taken = branchIdsOf(args[i - 1]);
        const bool plain = taken == "''" && rest == "''";
        rest = concat({branchIdsOf(args[i - 2]), plain ? "''"
                                                       : fmt::format("CASE WHEN {} THEN {} ELSE {} END",
                                                                     printer_.expression(args[i - 2]), taken, rest)});
      }
      return rest;
    }
    Strings parts = mapped(args, [&](const ExprPtr& arg) { return branchIdsOf(arg); });
    if (expr->plan) return concat({seen(expr->plan), overAll({printer_.relation(expr->plan), concat(parts)})});
    if (expr->op == Expr::Op::Leaf) {
      parts.push_back(fmt::format("CASE {} WHEN true THEN {} WHEN false THEN {} ELSE {} END", printer_.expression(expr),
                                  branchId(expr->id, Truth::True), branchId(expr->id, Truth::False),
                                  branchId(expr->id, Truth::Null)));
    }
    return concat(parts);
  }

  Printer printer_;
};

}  // namespace

std::string printProbe(const Query& query, const PrintOptions& options) {
  const Traced root = ProbePrinter(query, options).traced(query.root);
  return fmt::format("SELECT count(*), {} FROM {}", collected(root.branchIds), root.from);
}

ProbeResult readProbe(const Result& result) {
  const Tuple& row = result.rows.at(0);
  ProbeResult probe{.answers = std::stoul(row[0].value_or("0"))};
  for (const std::string& number : split(row[1].value_or(""), ',')) {
    if (!number.empty()) probe.branchIds.insert(std::stoi(number));
  }
  return probe;
}

}  // namespace rowcover
