# Rewritten queries that agree with the right one on tame data.
schema: rewrites.sql
queries:
  # Texts
  # catches: extension: substring(file from '\.([^.]*)$') => split_part(file, '.', 2)
  - name: extension
    sql: >
      SELECT id, substring(file from '\.([^.]*)$') AS e FROM job WHERE file LIKE '%.%'
  # catches: domain: '%@example.com' => '%example.com'
  - name: domain
    sql: >
      SELECT id FROM person WHERE email LIKE '%@example.com'
  # catches: ltrim_prefix: regexp_replace(file, '^www\.', '') => ltrim(file, 'www.')
  - name: ltrim_prefix
    sql: >
      SELECT id, regexp_replace(file, '^www\.', '') AS v FROM job
  # catches: regex_dot: '\.pdf$' => '.pdf$'
  - name: regex_dot
    sql: >
      SELECT id FROM job WHERE file ~ '\.pdf$'
  # catches: bytes: char_length => octet_length
  - name: bytes
    sql: >
      SELECT id FROM job WHERE char_length(title) > 10
  # catches: anywhere: strpos(title, $1) > 0 => strpos(title, $1) = 1
  - name: anywhere
    sql: >
      SELECT id FROM job WHERE strpos(title, $1) > 0
  # catches: near_key: WHERE sku = $1 => WHERE trim(sku) = $1
  - name: near_key
    sql: >
      DELETE FROM stock WHERE sku = $1
  # Numbers and times
  # catches: median: percentile_cont => percentile_disc
  - name: median
    sql: >
      SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY qty)::float8 AS v FROM job
  # catches: round_sum: round(sum(price * 0.19), 2) => sum(round(price * 0.19, 2))
  - name: round_sum
    sql: >
      SELECT round(sum(price * 0.19), 2) AS v FROM job
  # catches: weighted: sum(price * qty) / nullif(sum(qty), 0) => CASE WHEN sum(qty) <> 0 THEN avg(price) END
  - name: weighted
    sql: >
      SELECT sum(price * qty) / nullif(sum(qty), 0) AS v FROM job
  # catches: cents: (price * 100)::bigint => trunc(price::float8 * 100)::bigint
  - name: cents
    sql: >
      SELECT id, (price * 100)::bigint AS c FROM job
  # catches: count_gap: coalesce(max(id), 0) + 1 => count(*) + 1
  - name: count_gap
    sql: >
      SELECT coalesce(max(id), 0) + 1 AS n FROM job
  # catches: adult: born <= $1::date - interval '18 years' => $1::date - born >= 18 * 365
  - name: adult
    sql: >
      SELECT id FROM person WHERE born <= $1::date - interval '18 years'
  # catches: year_filter: extract(year FROM created) = 2024 => created BETWEEN '2024-01-01' AND '2024-12-31'
  - name: year_filter
    sql: >
      SELECT id FROM job WHERE extract(year FROM created) = 2024
  # catches: by_day: created::date AS day, count(*) FROM job GROUP BY 1 => min(created::date) AS day, count(*) FROM job GROUP BY extract(day FROM created)
  - name: by_day
    sql: >
      SELECT created::date AS day, count(*) FROM job GROUP BY 1
  # Listed values and addresses
  # catches: enum_order: ORDER BY state, => ORDER BY state::text,
  - name: enum_order
    sql: >
      SELECT id FROM job ORDER BY state, id
  # catches: sizes: CASE size WHEN 's' THEN 1 ELSE 2 END => CASE WHEN size IN ('m', 'l') THEN 2 ELSE 1 END
  - name: sizes
    sql: >
      SELECT sku, CASE size WHEN 's' THEN 1 ELSE 2 END AS boxes FROM stock
  # catches: subnet: <<= => <<
  - name: subnet
    sql: >
      SELECT p.id FROM person p JOIN team t ON p.ip <<= t.net
  # Arrays and documents
  # catches: role_like: 'admin' = ANY(roles) => array_to_string(roles, ',') LIKE '%admin%'
  - name: role_like
    sql: >
      SELECT id FROM person WHERE 'admin' = ANY(roles)
  # catches: role_first: $1 = ANY(roles) => $1 = roles[1]
  - name: role_first
    sql: >
      SELECT id FROM person WHERE $1 = ANY(roles)
  # catches: keep_order: ORDER BY n => ORDER BY j.id
  - name: keep_order
    sql: >
      SELECT j.id FROM unnest($1::bigint[]) WITH ORDINALITY u(id, n) JOIN job j USING (id) ORDER BY n
  # catches: remove_id: array_remove(ids, $2) => ARRAY(SELECT DISTINCT x FROM unnest(ids) x WHERE x <> $2)
  - name: remove_id
    sql: >
      UPDATE stock SET ids = array_remove(ids, $2) WHERE sku = $1
  # catches: json_text: prefs ->> 'lang' => trim(both '"' from (prefs -> 'lang')::text)
  - name: json_text
    sql: >
      SELECT id, prefs ->> 'lang' AS v FROM person
  # catches: json_max: max((data ->> 'n')::int) => max(data ->> 'n')::int
  - name: json_max
    sql: >
      SELECT max((data ->> 'n')::int) AS v FROM job
  # catches: json_remove: prefs - 'token' => prefs - 'tokens'
  - name: json_remove
    sql: >
      UPDATE person SET prefs = prefs - 'token' WHERE id = $1
  # Rows
  # catches: pages: (count(*) + 2) / 3 => count(*) / 3 + 1
  - name: pages
    sql: >
      SELECT (count(*) + 2) / 3 FROM job
  # catches: latest: DISTINCT ON (person_id) person_id, price FROM job ORDER BY person_id, created DESC, id DESC => person_id, max(price)::numeric(8, 2) AS price FROM job GROUP BY 1 ORDER BY 1
  - name: latest
    sql: >
      SELECT DISTINCT ON (person_id) person_id, price FROM job ORDER BY person_id, created DESC, id DESC
  # catches: top_ties: qty DESC FETCH FIRST 1 ROW WITH TIES => qty DESC, id LIMIT 1
  - name: top_ties
    sql: >
      SELECT id FROM job ORDER BY qty DESC FETCH FIRST 1 ROW WITH TIES
  # catches: deep: JOIN r ON t.parent_id = r.id => JOIN r ON t.parent_id = r.id AND r.id = $1
  - name: deep
    sql: >
      WITH RECURSIVE r AS (SELECT id FROM team WHERE id = $1 UNION SELECT t.id FROM team t JOIN r ON t.parent_id = r.id) SELECT id FROM r
  # catches: only_inactive: AND p.active GROUP => WHERE p.active OR p.id IS NULL GROUP
  - name: only_inactive
    sql: >
      SELECT t.id, count(p.id) AS n FROM team t LEFT JOIN person p ON p.team_id = t.id AND p.active GROUP BY 1
