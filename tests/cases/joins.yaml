schema: schema.sql
queries:
  - {name: inner, sql: "SELECT p.name, t.name FROM person p JOIN team t ON t.id = p.team_id WHERE t.name = 'Ops'"}
  - {name: anti, sql: "SELECT p.id FROM person p LEFT JOIN task k ON k.person_id = p.id WHERE k.id IS NULL"}
  - {name: full, sql: "SELECT p.id, k.id FROM person p FULL JOIN task k ON k.person_id = p.id"}
  - {name: using, sql: "SELECT id, hours FROM person RIGHT JOIN task USING (id)"}
  - {name: natural, sql: "SELECT * FROM person NATURAL JOIN team"}
  - name: lateral
    sql: SELECT p.id, last.hours FROM person p, LATERAL (SELECT hours FROM task WHERE person_id = p.id ORDER BY opened_on DESC LIMIT 1) last
  - {name: values, sql: "SELECT label FROM (VALUES (1, 'one'), (2, 'two')) v(n, label) JOIN task ON hours = n"}
  - {name: series, sql: "SELECT n, count(id) FROM generate_series(1, 3) n LEFT JOIN task ON hours = n GROUP BY n"}
  # open: series: hours = n: null
  - {name: view, sql: "SELECT name FROM person JOIN busy ON person_id = id WHERE hours > 40"}
  - {name: materialized, sql: "SELECT name FROM veteran"}
  # The smallest solution has one team for both aliases.
  # catches: same_name: a.name = 'Blue' AND =>
  # catches: same_name: AND b.name = 'Blue' =>
  # Each task also pairs with itself, so no other pair changes a minimum.
  # open: same_name: k.hours = l.hours: false
  - name: same_name
    sql: |
      SELECT min(p.name), min(q.name) FROM person p, team a, person q, team b, task k, task l
      WHERE a.name = 'Blue' AND p.team_id = a.id AND q.team_id = b.id AND b.name = 'Blue'
        AND k.person_id = p.id AND l.person_id = q.id AND k.hours = l.hours
  # One task that fails the condition counts as much as one that passes it, or as none.
  # catches: counted: k.person_id = p.id => k.person_id <> p.id
  - name: counted
    sql: SELECT count(p.id) FROM person p LEFT JOIN task k ON k.person_id = p.id LEFT JOIN team u ON u.id = p.team_id
  # unreachable: counted: u has a match: false
  # Only the last of many columns shows the second join.
  # catches: wide_page: o.age = k.hours => o.age >= k.hours
  - name: wide_page
    sql: |
      SELECT k.*, k.hours + 1, k.id + 1, k.id + 2, o.name FROM task k LEFT JOIN person o ON o.age = k.hours
      WHERE k.id = 1 LIMIT 1
