schema: schema.sql
queries:
  - name: named
    sql: SELECT id, name FROM t WHERE name IS NOT NULL ORDER BY id
  - name: bump
    sql: UPDATE t SET n = n + 1 WHERE id = $1 AND n < 90
