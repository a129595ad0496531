schema: policies.sql
queries:
  # catches: listed: ENABLE ROW LEVEL SECURITY => DISABLE ROW LEVEL SECURITY
  - {name: listed, role: clerk, sql: "SELECT id FROM folder"}
  - {name: bypassed, role: auditor, sql: "SELECT id FROM folder WHERE shredded"}
  - {name: through_view, role: clerk, sql: "SELECT id, folder FROM own_sheets"}
  # catches: noted: WITH CHECK (desk = 7) => WITH CHECK (true)
  - {name: noted, role: clerk, sql: "INSERT INTO memo VALUES ($1, $2)"}
  # catches: noted_and_read: memo ENABLE ROW => memo DISABLE ROW
  # open: noted_and_read: desk = 7: false
  # open: noted_and_read: desk = 7: false
  - {name: noted_and_read, role: clerk, sql: "INSERT INTO memo VALUES ($1, $2) RETURNING id"}
