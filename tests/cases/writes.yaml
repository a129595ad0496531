schema: schema.sql
queries:
  # gives: update: [["1"]]
  - {name: update, sql: "UPDATE person SET age = age + 1 WHERE age >= 98"}
  - {name: update_from, sql: "UPDATE task k SET hours = p.age FROM person p WHERE p.id = k.person_id RETURNING k.id, k.hours"}
  - {name: delete, sql: "DELETE FROM task USING person p WHERE p.id = person_id AND p.name = $1"}
  - name: insert_select
    sql: INSERT INTO task (person_id, stage, hours, opened_on) SELECT id, 'idea', 1, current_date FROM person WHERE salary > 10 RETURNING *
  - {name: insert_values, sql: "INSERT INTO person VALUES ($1, $2, $3, $4, 0)"}
  - {name: upsert, sql: "INSERT INTO team (id, name) VALUES ($1, $2) ON CONFLICT (id) DO UPDATE SET name = excluded.name RETURNING id"}
  - {name: moved, sql: "WITH gone AS (DELETE FROM task WHERE stage = 'done' RETURNING hours) SELECT sum(hours) FROM gone"}
  # catches: keeps_unless_asked: ELSE closed_at END => END
  # catches: keeps_unless_asked: ELSE hours END => ELSE id END
  - name: keeps_unless_asked
    sql: |
      UPDATE task SET hours = CASE WHEN $1::boolean THEN $2::integer ELSE hours END,
                      closed_at = CASE WHEN $3::boolean THEN $4::timestamptz ELSE closed_at END WHERE id = $5
  # The count is the same either way, and no one cell of a solution shows it.
  # catches: restaged: AND $1 = 'done' THEN => THEN
  # open: restaged: $1 = 'done': null
  - name: restaged
    sql: |
      UPDATE task SET stage = CASE WHEN closed_at IS NOT NULL AND $1 = 'done' THEN 'active' ELSE $1::stage END WHERE id = $2
