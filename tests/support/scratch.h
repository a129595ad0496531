#pragma once

#include "connectors/postgres/workspace.h"
#include "grounding/grounder.h"
#include "model/services.h"

namespace rowcover::test {

/// A schema on a private server, for calling the core directly.
struct Scratch {
  /// What `unseen` does to the database doesn't show in `schema`.
  explicit Scratch(const std::string& ddl, const std::string& unseen = "", const Strings& roles = {})
      : schema(load(ddl, unseen)), session(std::move(workspace.openSessions(1, roles, 10, schema)[0].first)) {}

  Schema load(const std::string& ddl, const std::string& unseen) {
    workspace.runScript({"schema.sql", ddl});
    Schema read = workspace.readSchema();
    workspace.runScript({"unseen.sql", unseen});
    return read;
  }

  postgres::Workspace workspace{std::nullopt};
  Schema schema;
  std::unique_ptr<postgres::Session> session;
  Oracle oracle{*session};
  RowGrounder grounder{schema, oracle};
  TaskQueue tasks;
  Services services{{schema, oracle}, grounder, tasks, *session};
};

}  // namespace rowcover::test
