#include "app/command_line.h"

#include <boost/program_options.hpp>
#include <iostream>

#include "base/error.h"

namespace rowcover {
namespace {

namespace po = boost::program_options;

constexpr int kBadInput = 2;
constexpr int kBadEnvironment = 3;

std::vector<Command> commands() {
  return {initCommand(),    collectCommand(), checkCommand(), generateCommand(), verifyCommand(), migrateCommand(),
          explainCommand(), loadCommand(),    diffCommand(),  coverCommand(),    exportCommand(), mergeCommand()};
}

std::string overview() {
  std::string text =
      "rowcover generates PostgreSQL fixtures that cover every branch of your queries.\n\nusage: rowcover COMMAND "
      "...\n\n";
  for (const Command& command : commands()) text += fmt::format("  {:<9} {}\n", command.name, command.summary);
  return text +
         "\nSee 'rowcover COMMAND --help' for a command's flags, and 'rowcover --version'.\n"
         "Exit status: 0 success, 1 a check failed, 2 bad usage or input, 3 the environment.\n";
}

po::options_description describe(const Command& command) {
  po::options_description flags("", 100);
  for (const Flag& flag : command.flags) {
    if (flag.valueName.empty()) flags.add_options()(flag.name.c_str(), flag.help.c_str());
    if (!flag.valueName.empty())
      flags.add_options()(flag.name.c_str(), po::value<Strings>()->value_name(flag.valueName), flag.help.c_str());
  }
  flags.add_options()("help,h", "show this text");
  return flags;
}

int runCommand(const Command& command, const Strings& words) {
  const po::options_description flags = describe(command);
  const Strings forms =
      command.forms.empty() ? Strings{trim(join(command.operands, " ") + " " + command.usage)} : command.forms;
  const std::string usage = "usage: " + joinMapped(forms, "\n       ", [&](const std::string& form) {
                              return fmt::format("rowcover {} {} [flags]", command.name, form);
                            });
  // An abbreviation that works today would break when a flag is added.
  const auto style = po::command_line_style::default_style & ~po::command_line_style::allow_guessing;
  std::map<std::string, Strings> values;
  size_t operands = 0;
  for (const po::option& option :
       po::command_line_parser(words).options(flags).style(style).allow_unregistered().run().options) {
    std::string name = option.string_key;
    if (option.unregistered) {
      const Strings known = mapped(command.flags, [](const Flag& flag) { return "--" + flag.name; });
      throw InputError(fmt::format("{} has no flag --{}{}", command.name, name.substr(name.starts_with('-') ? 1 : 0),
                                   suggestion("--" + name, known)));
    }
    if (option.position_key >= 0) {
      if (operands == command.operands.size()) throw InputError("too many operands\n" + usage);
      name = command.operands[operands];
      operands += name.ends_with("...") ? 0 : 1;
    }
    const auto flag = std::ranges::find(command.flags, name, &Flag::name);
    if (flag != command.flags.end() && !flag->repeats && values.contains(name))
      throw InputError(fmt::format("--{} is given twice", name));
    append(values[name], option.value);
  }
  if (values.contains("help")) {
    std::cout << usage << "\n\n" << command.summary << ".\n\n" << flags;
    return 0;
  }
  if (operands < command.operands.size() && !command.operands[operands].ends_with("..."))
    throw InputError(command.operands[operands] + " is missing\n" + usage);
  return command.run(Arguments(std::move(values)));
}

int dispatch(const Strings& words) {
  if (words.empty()) {
    std::cerr << overview();
    return kBadInput;
  }
  if (words[0] == "help" && words.size() > 1) return dispatch({words[1], "--help"});
  if (isOneOf(words[0], {"--help", "-h", "help", "--version"})) {
    std::cout << (words[0] == "--version" ? "rowcover " ROWCOVER_VERSION "\n" : overview());
    return 0;
  }
  const std::vector<Command> all = commands();
  const auto command = std::ranges::find(all, words[0], &Command::name);
  if (command != all.end()) return runCommand(*command, {words.begin() + 1, words.end()});
  throw InputError(fmt::format("there is no command '{}'{}", words[0],
                               suggestion(words[0], mapped(all, [](const Command& other) { return other.name; }))));
}

}  // namespace

int runCommandLine(const Strings& words) {
  const auto report = [](const std::exception& error, int status) {
    std::cerr << "rowcover: " << error.what() << "\n";
    return status;
  };
  try {
    const int status = dispatch(words);
    if (!std::cout.flush()) throw EnvironmentError("cannot write to the standard output");
    return status;
  } catch (const InputError& error) {
    return report(error, kBadInput);
  } catch (const po::error& error) {
    return report(error, kBadInput);
  } catch (const std::exception& error) {
    return report(error, kBadEnvironment);
  }
}

}  // namespace rowcover
