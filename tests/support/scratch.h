#pragma once

#include "cinstance/services.h"
#include "connectors/postgres/workspace.h"
#include "grounding/grounder.h"

namespace rowcover::test {

/// A schema on a private server, for calling the core directly.
struct Scratch {
  explicit Scratch(const std::string& ddl)
      : schema(load(ddl)), session(std::move(workspace.openSessions(1, {}, 10)[0].first)) {}

  Schema load(const std::string& ddl) {
    workspace.runScript({"schema.sql", ddl});
    return workspace.readSchema();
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
