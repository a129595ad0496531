#pragma once

#include <map>
#include <memory>
#include <string>

#include "base/database.h"

namespace rowcover::postgres {

/// libpq's connection keywords and their values.
using Address = std::map<std::string, std::string>;

/// Reads a URL, `key=value` pairs or a database name. What it leaves out comes from libpq's environment variables.
/// Throws InputError, without repeating the text, which may hold a password.
Address parseAddress(const std::string& dsn);
std::string connectionString(Address address);

/// A connection that prints values the same way on every server: UTF-8, UTC and ISO dates.
class Session : public Database {
 public:
  /// Throws EnvironmentError.
  explicit Session(const Address& address);
  ~Session() override;

  Result run(const std::string& sql) override;
  Type typeWithId(unsigned id) override;
  /// The first value of the result, or "".
  std::string value(const std::string& sql);
  double secondsWaited() const { return secondsWaited_; }

 private:
  struct State;
  std::unique_ptr<State> state_;
  std::map<unsigned, Type> types_;
  double secondsWaited_ = 0;
};

}  // namespace rowcover::postgres
