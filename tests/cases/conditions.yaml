schema: schema.sql
queries:
  # gives: narrow: [["18"]]
  - {name: narrow, sql: "SELECT age FROM person WHERE age > 17 AND age < 19"}
  # gives: negative: [["-5.01"]]
  - {name: negative, sql: "SELECT salary FROM person WHERE salary BETWEEN -5.01 AND -5.01"}
  - {name: three_valued, sql: "SELECT id FROM person WHERE NOT (age < 30 OR name = 'Kim') OR age IS NULL"}
  - {name: in_list, sql: "SELECT id FROM task WHERE hours IN (1, 2) AND stage NOT IN ('idea', 'done')"}
  - {name: patterns, sql: "SELECT id FROM person WHERE name LIKE 'A%' AND name NOT ILIKE '%son' AND name ~ '^.{2,}$'"}
  - {name: cases, sql: "SELECT CASE stage WHEN 'idea' THEN 0 WHEN 'active' THEN hours END, coalesce(person_id, 0) FROM task"}
  - {name: rows, sql: "SELECT id FROM task WHERE (hours, opened_on) > (5, '2020-02-29') AND person_id IS DISTINCT FROM 3"}
  # gives: integer_division: [["-7"]]
  - {name: integer_division, sql: "SELECT hours FROM task WHERE hours / 2 = -3 AND hours % 2 = -1"}
  - {name: no_zero_divisor, sql: "SELECT 100 / hours, salary / (age - 20) FROM task, person WHERE hours < 2"}
  - {name: own_function, sql: "SELECT id FROM task WHERE is_round(hours) AND hours > 15"}
  - {name: only_shown, sql: "SELECT md5(name), to_char(salary, '999D99'), row_to_json(p) FROM person p"}
  - {name: numbered, sql: "SELECT id FROM person WHERE team_id = $1 AND salary >= $2 ORDER BY id LIMIT $3"}
  # gives: pinned: [["41"]]
  - {name: pinned, sql: "SELECT age FROM person WHERE age = @age + 1 AND name <> :name", params: {age: 40}}
