# Parents that no query reads: one row does, unless a key, a check or a write tells them apart.
schema: parents.sql
queries:
  # gives: one_parent_does: [["3"]]
  - {name: one_parent_does, sql: "SELECT count(*) FROM citizen HAVING count(*) > 2"}
  - {name: own_parent_each, sql: "SELECT a.number FROM passport a, passport b WHERE a.number < b.number"}
  - {name: two_parents, sql: "SELECT length FROM border WHERE length > 5"}
  - {name: moved, sql: "UPDATE citizen SET country_id = $1 WHERE id > 3"}
