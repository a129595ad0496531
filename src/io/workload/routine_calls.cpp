#include "io/workload/routine_calls.h"

#include <fnmatch.h>

#include "base/error.h"

namespace rowcover {
namespace {

bool isPlainName(const std::string& name) {
  return !name.empty() && std::isdigit(static_cast<unsigned char>(name[0])) == 0 &&
         name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") == std::string::npos;
}

std::string concreteType(const std::string& type) {
  if (type.starts_with("any") && type.ends_with("range"))
    return type.ends_with("multirange") ? "int4multirange" : "int4range";
  if (isOneOf(type, {"anyarray", "anycompatiblearray"})) return "integer[]";
  return isOneOf(type, {"anyelement", "anynonarray", "anycompatible", "anycompatiblenonarray"}) ? "integer" : type;
}

std::string callOf(const Routine& routine) {
  const bool isProcedure = routine.result.empty();
  const bool hasNames =
      std::ranges::all_of(routine.arguments, [](const Argument& own) { return !own.isInput || isPlainName(own.name); });
  Strings arguments;
  int number = 0;
  for (const Argument& argument : routine.arguments) {
    const std::string parameter =
        hasNames ? ":" + argument.name : fmt::format("${}", number += argument.isInput ? 1 : 0);
    if (argument.isInput)
      arguments.push_back(
          fmt::format("{}{}::{}", argument.isVariadic ? "VARIADIC " : "", parameter, concreteType(argument.type)));
    if (!argument.isInput && isProcedure) arguments.emplace_back("NULL");
  }
  // A signature has the name quoted and qualified as it must be.
  const std::string call =
      fmt::format("{}({})",
                  routine.signature.substr(
                      0, routine.signature.find('(', routine.signature.rfind(routine.name) + routine.name.size())),
                  join(arguments, ", "));
  const bool hasColumns = routine.result != "record" || std::ranges::any_of(routine.arguments, &Argument::isOutput);
  return (isProcedure ? "CALL " : hasColumns ? "SELECT * FROM " : "SELECT ") + call;
}

/// The shortest that no other routine has.
std::string nameOf(const Routine& routine, const Schema& schema) {
  size_t namesakes = 0;
  size_t overloads = 0;
  for (auto [entry, end] = schema.routinesByName.equal_range(routine.name); entry != end; ++entry) {
    const Routine& other = schema.routines[entry->second];
    namesakes += isCallable(other) ? 1 : 0;
    overloads += isCallable(other) && other.schema == routine.schema ? 1 : 0;
  }
  return namesakes == 1 ? routine.name : overloads == 1 ? routine.schema + "." + routine.name : routine.signature;
}

}  // namespace

bool isCallable(const Routine& routine) {
  const auto isInternal = [](const std::string& type) {
    return isOneOf(type, {"trigger", "event_trigger", "internal", "cstring", "anyenum", "language_handler"});
  };
  return routine.isOwn() && !isInternal(routine.result) &&
         std::ranges::none_of(routine.arguments, isInternal, &Argument::type);
}

bool isOfPlatform(const Routine& routine) {
  return (routine.schema == "auth" && isOneOf(routine.name, {"jwt", "uid", "role", "email"})) ||
         (routine.schema == "storage" && isOneOf(routine.name, {"foldername", "filename", "extension"}));
}

void addRoutineCalls(Workload& workload, const Schema& schema) {
  for (const RoutinePattern& pattern : std::exchange(workload.routines, {})) {
    std::vector<QuerySpec> calls;
    for (const std::string& glob : pattern.globs) {
      bool hasMatch = false;
      for (const Routine& routine : schema.routines) {
        const std::string name = mentions(glob, ".") ? routine.schema + "." + routine.name : routine.name;

        if (!isCallable(routine) || (isOfPlatform(routine) && !mentions(glob, ".")) ||
            fnmatch(glob.c_str(), name.c_str(), 0) != 0)
          continue;
        hasMatch = true;
        QuerySpec call = pattern.model;
        call.name = nameOf(routine, schema);
        call.text = pattern.model.text.standingFor(callOf(routine));
        if (std::ranges::count(calls, call.name, &QuerySpec::name) == 0) calls.push_back(std::move(call));
      }
      if (hasMatch) continue;
      const Strings known =
          mapped(schema.routines, [](const Routine& routine) { return isCallable(routine) ? routine.name : ""; });
      throw InputError(fmt::format("{}: no function or procedure matches '{}'{}", pattern.model.text.where(),
                                   oneLine(glob), suggestion(glob, known)));
    }
    applyExceptions(pattern.exceptions, calls);
    std::ranges::copy_if(calls, std::back_inserter(workload.queries),
                         [&](const QuerySpec& call) { return workload.find(call.name) == nullptr; });
  }
}

}  // namespace rowcover
