#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <filesystem>
#include <nlohmann/json.hpp>

#include "base/source.h"
#include "base/text.h"
#include "connectors/postgres/private_server.h"

namespace rowcover::test {

namespace fs = std::filesystem;
using Json = nlohmann::json;
using ::testing::HasSubstr;
using ::testing::Not;

struct Exit {
  int status = 0;
  std::string out;
  std::string err;
};

std::string shellQuoted(const std::string& word);

/// A test with a folder of its own, in which it runs the program.
class InFolder : public ::testing::Test {
 protected:
  InFolder();
  ~InFolder() override;

  fs::path path(const std::string& name) const { return folder_ / name; }
  void write(const std::string& name, const std::string& content) const { writeFile(path(name), content); }
  std::string read(const std::string& name) const { return readBytes(path(name)); }
  void edit(const std::string& name, const std::string& from, const std::string& to) const;
  /// Copies workloads/library here, with its workload as w.yaml.
  void copyExample() const;
  /// Writes schema.sql, and w.yaml with the lines `rest` after its `schema`.
  void workload(const std::string& schema, const std::string& rest) const;

  /// In the command, `rowcover` is the program.
  Exit shell(const std::string& command) const;
  Exit generate(const std::string& flags = "") const { return shell("rowcover generate w.yaml --out out " + flags); }
  Exit verify(const std::string& flags = "") const { return shell("rowcover verify w.yaml --fixtures out " + flags); }
  Json manifest(const std::string& folder = "out") const { return Json::parse(read(folder + "/manifest.json")); }
  Json query(const std::string& name) const;
  std::map<std::string, std::string> filesIn(const std::string& folder) const;

 private:
  fs::path folder_;
};

/// Adds a server that stands for the user's own.
class WithServer : public InFolder {
 protected:
  WithServer() : user(server.address()) {}
  std::string dsn(const std::string& database = "postgres") const;

  postgres::PrivateServer server;
  postgres::Session user;
};

}  // namespace rowcover::test

#define ASSERT_STATUS(call, expected)                           \
  do {                                                          \
    const ::rowcover::test::Exit exit = (call);                 \
    ASSERT_EQ(exit.status, (expected)) << exit.out << exit.err; \
  } while (false)
