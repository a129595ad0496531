schema: schema.sql
queries:
  - {name: not_exists, sql: "SELECT id FROM team t WHERE NOT EXISTS (SELECT FROM person WHERE team_id = t.id AND salary > 100)"}
  - {name: not_in, sql: "SELECT id FROM person WHERE id NOT IN (SELECT person_id FROM task)"}
  - {name: all, sql: "SELECT id FROM person p WHERE age > ALL (SELECT age FROM person o WHERE o.id <> p.id)"}
  - {name: scalar, sql: "SELECT id, (SELECT hours FROM task WHERE person_id = p.id) FROM person p"}
  - {name: union, sql: "SELECT name FROM team UNION SELECT name FROM person UNION ALL SELECT NULL"}
  - {name: intersect, sql: "SELECT id FROM person INTERSECT SELECT hours FROM task"}
  - {name: except_all, sql: "SELECT team_id FROM person EXCEPT ALL SELECT id FROM team"}
  - {name: common, sql: "WITH rich AS (SELECT * FROM person WHERE salary > 900) SELECT a.id FROM rich a JOIN rich b ON a.id < b.id"}
  # gives: counter: [["1"], ["2"], ["3"]]
  - {name: counter, sql: "WITH RECURSIVE c(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c WHERE n < 3) SELECT n FROM c"}
  # open: counter: n < 3: null
  # open: counter: n < 3: false
  # gives: depth: [["2"]]
  - name: depth
    sql: |
      WITH RECURSIVE tree AS (
        SELECT id, 0 AS depth FROM team WHERE parent_id IS NULL
        UNION ALL SELECT t.id, depth + 1 FROM team t JOIN tree ON t.parent_id = tree.id)
      SELECT depth FROM tree WHERE depth = 2
  # open: depth: depth = 2: null
  # With these the other way, the recursion would never end.
  # open: depth: t.parent_id = tree.id: false
  # open: depth: t.parent_id = tree.id: null
