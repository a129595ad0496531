schema: schema.sql
queries:
  # catches: adults: age >= 21 => age > 21
  # catches: adults: age >= 21 => age >= 20
  # tolerates: adults: age >= 21 => NOT age <= 20
  # differs: adults: age >= 21 => age >= 22
  # finds: adults: , 21,
  - {name: adults, sql: "SELECT id FROM person WHERE age >= 21"}
  # catches: hours: LEFT JOIN task => JOIN task
  # catches: hours: sum(k.hours) => max(k.hours)
  - {name: hours, sql: "SELECT p.id, sum(k.hours)::bigint AS hours FROM person p LEFT JOIN task k ON k.person_id = p.id GROUP BY p.id"}
  # catches: tasks_each: count(*) => 1::bigint
  - {name: tasks_each, sql: "SELECT person_id, count(*) AS n FROM task GROUP BY person_id"}
  # differs: placed: rank() => row_number()
  - {name: placed, sql: "SELECT hours, rank() OVER (ORDER BY hours) FROM task"}
  # The edit is one of the schema.
  # catches: through_view: WHERE stage = 'active' =>
  - {name: through_view, sql: "SELECT * FROM busy"}
  # alive: hashed: md5(name) = 'd41d8cd98f00b204e9800998ecf8427e': true
  - {name: hashed, sql: "SELECT id FROM team WHERE md5(name) = 'd41d8cd98f00b204e9800998ecf8427e' OR id > 5"}
