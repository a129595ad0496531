# Kinds of bug that other projects have reported, each set in a schema of our own.
schema: reported.sql
queries:
  # After smnorris/bcfishpass#20.
  # catches: sum_of_optional: sum(coalesce(depth, 0)) + sum(coalesce(silt, 0)) => coalesce(sum(depth) + sum(silt), 0)
  - name: sum_of_optional
    sql: >
      SELECT sum(coalesce(depth, 0)) + sum(coalesce(silt, 0)) AS total FROM pond
  # After uwdata/mosaic#720.
  # catches: empty_count: coalesce(sum(grams), 0) AS all => sum(grams) AS all
  - name: empty_count
    sql: >
      SELECT coalesce(sum(grams), 0) AS all_grams FROM catch WHERE pond_id = $1
  # After CapsicoHealth/Tilda#527.
  # catches: null_in_array_agg: array_agg(coalesce(nick, '') ORDER BY id) => coalesce(array_agg(nick ORDER BY id), '{}')
  - name: null_in_array_agg
    sql: >
      SELECT array_agg(coalesce(nick, '') ORDER BY id) AS nicks FROM pond
  # After npgsql/efcore.pg#986.
  # catches: no_tags: cardinality(tags) = 0 => array_length(tags, 1) = 0
  - name: no_tags
    sql: >
      SELECT id FROM pond WHERE cardinality(tags) = 0
  # After jOOQ/jOOQ#14047.
  # catches: tag_count: cardinality(tags) AS n => array_length(tags, 1) AS n
  - name: tag_count
    sql: >
      SELECT id, cardinality(tags) AS n FROM pond
  # After duckdb/duckdb#2932.
  # catches: week_year: IYYY-IW => YYYY-IW
  - name: week_year
    sql: >
      SELECT id, to_char(landed, 'IYYY-IW') AS week FROM catch
  # After h2database/h2database#1728.
  # catches: weekday: isodow => dow
  - name: weekday
    sql: >
      SELECT id, extract(isodow FROM landed) AS day FROM catch
  # After Casecommons/pg_search#471.
  # catches: optional_part: concat_ws(' ', name, nick) => name || ' ' || nick
  - name: optional_part
    sql: >
      SELECT id, concat_ws(' ', name, nick) AS label FROM pond
  # After opengovsg/isomer#3406.
  # catches: long_number: greatest(4, length(id::text)) => 4
  - name: long_number
    sql: >
      SELECT id, lpad(id::text, greatest(4, length(id::text)), '0') AS number FROM permit
  # After trinodb/trino#339.
  # catches: last_of_all: ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING =>
  - name: last_of_all
    sql: >
      SELECT id, last_value(grams) OVER (PARTITION BY pond_id ORDER BY id ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING) AS last FROM catch
  # After apache/datafusion#19799.
  # catches: whole_duration: epoch FROM => second FROM
  - name: whole_duration
    sql: >
      SELECT id, extract(epoch FROM freed - landed) AS seconds FROM catch
  # After thomas4019/mongo-query-to-postgres-jsonb#8.
  # catches: missing_counter: coalesce((facts ->> 'visits')::int, 0) => (facts ->> 'visits')::int
  - name: missing_counter
    sql: >
      UPDATE pond SET facts = jsonb_set(facts, '{visits}', to_jsonb(coalesce((facts ->> 'visits')::int, 0) + 1)) WHERE id = $1
  # After lmnr-ai/lmnr#1140.
  # catches: merged_setup: shed.setup || excluded.setup => excluded.setup
  - name: merged_setup
    sql: >
      INSERT INTO shed (name, setup) VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET setup = shed.setup || excluded.setup
  # After parse-community/parse-server#4815.
  # catches: replaced_facts: facts = $2::jsonb => facts = facts || $2::jsonb
  - name: replaced_facts
    sql: >
      UPDATE pond SET facts = $2::jsonb WHERE id = $1
  # After yesodweb/persistent#1222.
  # catches: kept_nets: 0), shed.nets) => 0), excluded.nets)
  - name: kept_nets
    sql: >
      INSERT INTO shed VALUES ($1, $2, '{}') ON CONFLICT (name) DO UPDATE SET nets = coalesce(nullif(excluded.nets, 0), shed.nets)
  # After pgMemento/pgMemento#84.
  # catches: json_null: CASE WHEN facts ? 'owner' THEN facts ->> 'owner' ELSE name END => coalesce(facts ->> 'owner', name)
  - name: json_null
    sql: >
      SELECT id, CASE WHEN facts ? 'owner' THEN facts ->> 'owner' ELSE name END AS owner FROM pond
  # After BLB3DPrinting/filaops#685.
  # catches: highest_code: substr(code, 3)::int DESC => code DESC
  - name: highest_code
    sql: >
      SELECT code FROM permit WHERE code ~ '^P-[0-9]+$' ORDER BY substr(code, 3)::int DESC LIMIT 1
  # After sharetribe/sharetribe#4091.
  # catches: enclosing_permit: starts < $2 AND ends > $1 => (starts >= $1 AND starts < $2) OR (ends > $1 AND ends <= $2)
  - name: enclosing_permit
    sql: >
      SELECT id FROM permit WHERE starts < $2 AND ends > $1
  # After AlisdairO/pgexercises#10.
  # catches: month_of_one_year: WHERE extract(year FROM landed) = 2023 =>
  - name: month_of_one_year
    sql: >
      SELECT extract(month FROM landed) AS month, sum(grams) FROM catch WHERE extract(year FROM landed) = 2023 GROUP BY 1
  # After CartoDB/cartodb-postgresql#233.
  # catches: overall_mean: sum(total) / sum(n) => avg(total::numeric / n)
  - name: overall_mean
    sql: >
      SELECT round(sum(total) / sum(n), 2) AS mean FROM (SELECT sum(grams) AS total, count(*) AS n FROM catch GROUP BY pond_id) p
