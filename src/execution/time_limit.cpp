#include "execution/time_limit.h"

#include "execution/trial.h"

namespace rowcover {

TimeLimit::TimeLimit(Database& first, Database& second, double seconds) {
  if (seconds <= 0) return;
  databases_ = {&first, &second};
  usual_ = first.run("SELECT setting FROM pg_settings WHERE name = 'statement_timeout'").rows[0][0].value_or("0");
  // Below a second, the setting up of a query would be cut short, too.
  const auto milliseconds = static_cast<int64_t>(std::max(seconds, 1.0) * 1000);
  for (Database* database : databases_) {
    database->run(fmt::format("SET statement_timeout = {}",
                              usual_ == "0" ? milliseconds : std::min<int64_t>(milliseconds, std::stoll(usual_))));
    database->deadline =
        std::chrono::steady_clock::now() + std::chrono::microseconds(static_cast<int64_t>(seconds * 1e6));
  }
}

TimeLimit::~TimeLimit() {
  for (Database* database : databases_) {
    database->deadline.reset();
    tryToRun(*database, "SET statement_timeout = " + usual_);
  }
}

}  // namespace rowcover
