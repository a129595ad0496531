schema: schema.sql
queries:
  - {name: filtered, sql: "SELECT team_id, count(*) FILTER (WHERE age > 40), count(DISTINCT name), avg(salary) FROM person GROUP BY 1"}
  - {name: ordered, sql: "SELECT team_id, string_agg(name, ', ' ORDER BY salary), array_agg(id) FROM person GROUP BY team_id"}
  - {name: rollup, sql: "SELECT stage, person_id, grouping(stage), sum(hours) FROM task GROUP BY ROLLUP (stage, person_id)"}
  - {name: computed_key, sql: "SELECT date_trunc('month', opened_on), max(hours) FROM task GROUP BY 1 HAVING count(*) > 1"}
  # gives: threshold: [["61"]]
  - {name: threshold, sql: "SELECT count(*) FROM task GROUP BY person_id HAVING count(*) > 60"}
  # gives: distinct_threshold: [["13"]]
  - {name: distinct_threshold, sql: "SELECT count(DISTINCT hours) FROM task HAVING count(DISTINCT hours) > 12"}
  - {name: far_page, sql: "SELECT id FROM person ORDER BY salary, id LIMIT 2 OFFSET 100"}
  # catches: by_stage: LIMIT 10 => LIMIT 11
  - {name: by_stage, sql: "SELECT id FROM task ORDER BY stage DESC, id LIMIT 10"}
  # catches: by_age: LIMIT 20 => LIMIT 21
  - {name: by_age, sql: "SELECT id FROM person ORDER BY age DESC, id LIMIT 20"}
  # catches: busiest: LIMIT 10 => LIMIT 11
  - name: busiest
    sql: SELECT p.id, sum(k.hours) FROM person p JOIN task k ON k.person_id = p.id GROUP BY p.id ORDER BY 2 DESC, p.id LIMIT 10
  - {name: first_of_each, sql: "SELECT DISTINCT ON (person_id) person_id, hours FROM task ORDER BY person_id, opened_on"}
  - name: ranked
    sql: SELECT id FROM (SELECT id, rank() OVER (PARTITION BY team_id ORDER BY salary DESC) AS place FROM person) p WHERE place = 2
  - name: moving
    sql: |
      SELECT hours - lag(hours) OVER w, sum(hours) OVER (w ROWS BETWEEN 1 PRECEDING AND CURRENT ROW)
      FROM task WINDOW w AS (ORDER BY opened_on)
  - {name: spread, sql: "SELECT person_id FROM task GROUP BY 1 HAVING stddev(hours) > 5"}
  - name: ranked_rollup
    sql: |
      SELECT rank() OVER (ORDER BY sum(hours)) FROM (SELECT *, hours + 1 AS a, hours + 2 AS b FROM task) t
      GROUP BY ROLLUP (id, person_id, stage, hours, opened_on, closed_at, a, b)
  - name: cast_sums
    sql: |
      SELECT team_id FROM person GROUP BY 1
      HAVING CAST(sum(salary) AS numeric(15, 4)) > 10.005 AND CAST(sum(salary) AS integer) = 10
  # catches: having_shares_a_call: HAVING sum(hours) > 37 => HAVING max(hours) > 37
  - {name: having_shares_a_call, sql: "SELECT person_id, sum(hours) FROM task GROUP BY person_id HAVING sum(hours) > 37"}
  # It fails for a person without a task, which must not keep the conditions from being covered.
  # catches: hours_by_day: p.team_id = $2 => (p.team_id = $2 OR true)
  # catches: hours_by_day: p.id >= $1 => (p.id >= $1 OR true)
  # open: hours_by_day: k has a match: false
  - name: hours_by_day
    sql: |
      SELECT p.id, json_object_agg(k.opened_on, k.hours) FROM person p LEFT JOIN task k ON k.person_id = p.id
      WHERE p.id >= $1 AND p.team_id = $2 GROUP BY p.id
  # The subquery's order is the aggregate's, so several rows are no tie.
  # catches: sorted_input: ORDER BY name, id) s => ORDER BY name DESC, id) s
  - name: sorted_input
    sql: SELECT string_agg(name, ',') FROM (SELECT id, name FROM person ORDER BY name, id) s
