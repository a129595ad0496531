schema: types.sql
queries:
  # gives: padded: [["ab  "]]
  - {name: padded, sql: "SELECT code FROM sample WHERE code = 'ab ' AND word > 'm'"}
  - {name: any_case, sql: "SELECT 1 FROM sample WHERE mail = 'KIM@example.org'"}
  - {name: fine_steps, sql: "SELECT 1 FROM sample WHERE exact > 0.001 AND exact < 0.002 AND rough > 0.1 AND rough < 0.2"}
  - {name: no_overflow, sql: "SELECT small * small, (small + 32000)::smallint FROM sample WHERE small > 100"}
  - {name: calendar, sql: "SELECT 1 FROM sample WHERE extract(year FROM day) = 2019 AND at < day + interval '1 month'"}
  # gives: leap_day: [["2024-02-29"]]
  - {name: leap_day, sql: "SELECT day FROM sample WHERE day - 1 = '2024-02-28'"}
  - {name: durations, sql: "SELECT 1 FROM sample WHERE took > '90 minutes' AND at + took < '2021-01-01' AND opens < '08:00'"}
  - {name: arrays, sql: "SELECT 1 FROM sample WHERE ids @> '{7}' AND cardinality(ids) > 1"}
  - {name: unnested, sql: "SELECT n FROM sample, unnest(ids) n WHERE n > 40"}
  - {name: documents, sql: "SELECT 1 FROM sample WHERE doc ->> 'kind' = 'cat' AND (doc #>> '{size,kg}')::numeric >= 4"}
  - {name: ranges, sql: "SELECT 1 FROM sample WHERE span @> 15 AND host << '192.168.7.0/24'"}
  - {name: by_uuid, sql: "SELECT word FROM sample WHERE id = '123e4567-e89b-12d3-a456-426614174000'"}
  - {name: safe_cast, sql: "SELECT word::integer FROM sample"}
  - {name: everything, sql: "SELECT *, random() FROM sample"}
