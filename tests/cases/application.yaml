schema: application.sql
queries:
  # The guard mirrors a CHECK, so the statement without it would fail rather than differ.
  - {name: guarded, sql: "UPDATE account SET balance = balance - 10 WHERE balance >= 10"}
  - {name: elements, sql: "SELECT e ->> 'sku' FROM ticket, jsonb_array_elements(meta -> 'items') e WHERE e ->> 'sku' = 'A1'"}
  - {name: field_and_parameter, sql: "SELECT id FROM ticket WHERE meta ->> 'color' = $1"}
  - {name: built_object, sql: "SELECT id FROM ticket WHERE meta @> jsonb_build_object('k', $1::text)"}
  - {name: search, sql: "SELECT id FROM ticket WHERE words @@ plainto_tsquery('english', 'crash')"}
  - {name: adults, sql: "SELECT id FROM account WHERE extract(year FROM age(born)) >= 18"}
  # gives: counted: [["2"]]
  - {name: counted, sql: "SELECT count(*) FROM ticket"}
  # gives: listed: [["Paper Moons, Paper Moons"]]
  - {name: listed, sql: "SELECT string_agg(title, ', ') FROM ticket"}
  - {name: sqlc, sql: "SELECT sqlc.embed(t) FROM ticket t WHERE id IN (sqlc.slice('ids'))"}
  - name: upsert_on_expression
    sql: INSERT INTO account VALUES ($1, $2, 0, '2000-01-01') ON CONFLICT (lower(email)) DO UPDATE SET balance = 1 RETURNING xmax = 0
  # open: search: words @@ plainto_tsquery('english', 'crash'): null
  # open: built_object: meta @> jsonb_build_object('k', $1::text): null
