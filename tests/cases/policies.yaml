schema: policies.sql
queries:
  # catches: listed: ENABLE ROW LEVEL SECURITY => DISABLE ROW LEVEL SECURITY
  - {name: listed, role: clerk, sql: "SELECT id FROM folder"}
  - {name: bypassed, role: auditor, sql: "SELECT id FROM folder WHERE shredded"}
  - {name: through_view, role: clerk, sql: "SELECT id, folder FROM own_sheets"}
