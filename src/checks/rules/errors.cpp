#include "checks/rules/findings.h"

namespace rowcover::routine {
namespace {

/// A size in megabytes or a price in cents gets this large every day.
constexpr const char* kEverydayLargeNumber = "50000";

/// Nothing for an error that is the caller's fault, or the code's purpose.
std::optional<std::string> remedyFor(const Failure& error) {
  const std::string& state = error.state;
  if (state == "22012") return "divide by NULLIF(divisor, 0)";
  if (state == "21000")
    return mentions(error.message, "subquery")
               ? "make the subquery's condition a key, or give it ORDER BY and LIMIT 1"
               : "reduce the new rows to one for each key first, with DISTINCT ON or GROUP BY";
  if (state == "22003")
    return error.message.starts_with("integer") ? std::optional("cast an operand to bigint before the arithmetic")
                                                : std::nullopt;
  if (state == "23502") return "give the value a fallback with COALESCE, or leave such rows out";
  if (state == "22008") return "add an interval to the date rather than building one from its parts";
  if (isOneOf(state, {"22P02", "22007", "22023", "22018", "2201E", "2201F", "2201B", "22025"}))
    return "test the value first, or rule it out by a CHECK";
  if (isOneOf(state, {"20000", "2F005", "55000", "22004"})) return "handle the remaining case";
  return isInvalidCode({.error = error})
             ? std::optional("correct the statement; PostgreSQL checks it only when it runs")
             : std::nullopt;
}

bool isData(const FlowInput& input) { return input.root == FlowInput::Root::Column; }

/// Values that the column's type allows, and that what is computed from it may not.
Strings hostileValues(int id, const Subject& subject) {
  const FlowInput& input = subject.flow().inputs[id];
  const bool isCastText = input.type.kind != Kind::Text && !input.isDocument() &&
                          (input.whole >= 0 ? subject.flow().inputs[input.whole].isDocument()
                                            : input.table->columns[input.position].type.kind == Kind::Text);
  if (isCastText) return {"n/a"};
  if (!input.isComputed || isInForeignKey(input) ||
      (input.isColumn() && input.table->columns[input.position].usesSequence))
    return {};
  if (input.type.isNumber())
    return input.type.name == "integer" ? Strings{"0", "-1", kEverydayLargeNumber} : Strings{"0", "-1"};
  if (input.type.isInstant()) return {"2024-02-29", "2024-01-31", "2024-12-31"};
  return input.type.kind == Kind::Text ? Strings{"", "n/a"} : Strings{};
}

std::vector<EditedCase> hostileEdits(const TestCase& base, WitnessSearch& search) {
  const Flow& flow = search.subject.flow();
  std::vector<EditedCase> edits;
  for (int id = 0; id < std::ssize(flow.inputs); ++id) {
    const FlowInput& input = flow.inputs[id];
    const auto add = [&](const Entry& value, const std::string& what) {
      TestCase test = base;
      const std::vector<ValueRef> places = valuesOf(test, id);
      if (places.empty()) return;
      search.corpus.editor.rows.set(test, places[0], value);
      edits.push_back({std::move(test), id, flow.nameOf(id) + what});
    };
    if (!input.isUsed) continue;
    if (isData(input) && input.form == FlowInput::Form::List) add(Entry::of("null"), " is JSON's null");

    if (!isData(input) || input.form != FlowInput::Form::Scalar) continue;
    for (const std::string& text : hostileValues(id, search.subject))
      add(Entry::of(text), " is " + (input.type.isNumber() && text != "n/a" ? text : "'" + text + "'"));
    // Their difference may be a divisor.
    const auto row = std::ranges::find(base.rows, input.table, &InstanceRow::table);
    if (row == base.rows.end() || !input.isColumn() || !input.isComputed || !input.type.isNumber()) continue;
    for (const auto& [column, cell] : row->cells) {
      const FlowInput& other = flow.inputs[cell.input];
      if (cell.input > id && other.isComputed && other.type.name == input.type.name && cell.isFilled())
        add(cell, " equals " + other.name);
    }
  }
  return edits;
}

/// An error that needs a NULL, an odd value or a key of nothing in a parameter is the caller's.
bool hasPlainParameters(TestCase test, const Subject& subject, bool mustMatch) {
  return std::ranges::all_of(leavesOf(test), [&](ValueRef place) {
    const Entry& value = *place.value;
    const FlowInput& input = subject.flow().inputs[value.input];
    if (isData(input) || subject.pools().isPinned(value.input)) return true;
    const auto isSame = [&](const Entry& other) { return other.holdsSameAs(value); };
    const bool isNamed =
        input.type.kind != Kind::Integer && !value.text().empty() && contains(input.constants, value.text());
    if (!value.isFilled() || (!isNamed && std::ranges::none_of(subject.pools().ordinary(value.input), isSame)))
      return false;
    return !mustMatch || std::ranges::all_of(subject.pools().kinship.classOf(value.input), [&](int id) {
      const bool isRead = subject.flow().inputs[id].isColumn() &&
                          subject.flow().readTables.contains(subject.flow().inputs[id].table->id);
      return !isRead || std::ranges::any_of(valuesOf(test, id), [&](ValueRef other) { return isSame(*other.value); });
    });
  });
}

class ErrorFinder {
 public:
  explicit ErrorFinder(WitnessSearch& search) : search_(search), subject_(search.subject) {}

  std::vector<Finding> findAll() {
    std::set<int> swept;
    for (int site = 0; site < std::ssize(subject_.program().sites); ++site) {
      if (subject_.program().sites[site].condition || swept.contains(site)) continue;
      for (const TestCase& base : search_.basesFor(site, 1)) sweep(base, swept);
    }
    for (const Sample& sample : search_.corpus.samples) {
      if (isInvalidCode(sample.run.outcome) ||
          isOneOf(sample.run.outcome.sqlstate(), {"20000", "2F005", "22012", "21000"}))
        consider({sample.test});
    }
    return std::move(findings_);
  }

 private:
  void sweep(const TestCase& base, std::set<int>& swept) {
    const std::optional<Observation> run = search_.run(base);
    if (!run) return;
    for (const EditedCase& edit : hostileEdits(base, search_)) consider(edit);
    for (int site = 0; site < std::ssize(subject_.program().sites); ++site) {
      const Site& own = subject_.program().sites[site];
      if (own.condition || !search_.executor.tracer().reached(run->trace, site) || !swept.insert(site).second) continue;
      const std::string text =
          lower(subject_.program().codeOf(site).text.substr(own.span.begin, own.span.end - own.span.begin));
      const bool mayTakeMany = mentions(replaceAll(oneLine(text), "( ", "("), "(select") ||
                               mentions(text, "conflict") || mentions(text, "merge");
      const bool mayLackValue = mentions(text, "insert") || mentions(text, "update") || mentions(text, "/");
      for (const EditedCase& edit : mayTakeMany ? search_.clones(base, site, own.span) : std::vector<EditedCase>{})
        consider(edit);
      for (const EditedCase& edit :
           mayLackValue ? search_.nulls(base, site, own.span, false) : std::vector<EditedCase>{})
        consider(edit);
      for (const EditedCase& edit : mayLackValue ? search_.removals(base, site, own.span) : std::vector<EditedCase>{})
        consider(edit);
    }
  }

  /// A table that dynamic SQL names, or one in a schema that isn't there, is mostly the application's to create.
  bool isMadeAtRunTime(const Observation& run) const {
    const Failure error = run.outcome.error.value_or(Failure{});
    if (error.state != "42P01") return false;
    const std::vector<int>& last = run.trace.lastSteps;
    if (!last.empty() && subject_.program().stepOf(last[0]).kind == Step::Kind::Dynamic) return true;
    return mentions(error.message, ".") &&
           std::ranges::none_of(subject_.program().schema.tables,
                                [&](const Table& table) { return mentions(error.message, '"' + table.schema + "."); });
  }

  std::optional<Observation> failingRun(const TestCase& test) {
    std::optional<Observation> run = search_.run(test);
    if (!run || !run->outcome.error || failsOnPurpose(*run, subject_.program()) || !remedyFor(*run->outcome.error))
      return {};
    if (isMadeAtRunTime(*run)) return {};
    return isInvalidCode(run->outcome) || hasPlainParameters(test, subject_, run->outcome.error->state == "23502")
               ? run
               : std::nullopt;
  }

  void consider(const EditedCase& edit) {
    const std::optional<Observation> run = failingRun(edit.test);
    if (!run) return;
    const Failure error = *run->outcome.error;
    const int site = run->trace.lastSteps.empty() ? 0 : siteOfError(run->trace, error, edit.input);
    const Span span =
        placeOfError(subject_, site, mentions(error.message, "second time") ? "" : error.state, edit.input);
    if (!known_.emplace(site, error.state, isOneOf(error.state, {"22012", "21000"}) ? span.begin : 0).second) return;
    Finding finding = findingAt(subject_, site, span, "error");
    finding.message = fmt::format("It fails{}: {}", edit.what.empty() ? "" : " when " + edit.what, error.message);
    finding.remedy = remedyFor(error).value_or("");
    finding.witness = search_.witnessOf(edit.test, [&](const TestCase& test) {
      const std::optional<Observation> own = failingRun(test);
      return own && own->outcome.error->message == error.message;
    });
    if (finding.witness && finding.witness->expected.error) findings_.push_back(std::move(finding));
  }

  /// The last step may be that of a routine which has returned.
  int siteOfError(const Trace& trace, const Failure& error, int input) const {
    std::vector<int> steps = trace.lastSteps;
    steps.push_back(0);
    const auto exact = std::ranges::find_if(steps, [&](int site) {
      return placeOfError(subject_, site, error.state, input).end != subject_.program().sites[site].span.end;
    });
    return exact == steps.end() || isInvalidCode({.error = error}) ? steps[0] : *exact;
  }

  WitnessSearch& search_;
  const Subject& subject_;
  std::set<std::tuple<int, std::string, int>> known_;
  std::vector<Finding> findings_;
};

}  // namespace

std::vector<Finding> errorsOf(WitnessSearch& search) { return ErrorFinder(search).findAll(); }

}  // namespace rowcover::routine
