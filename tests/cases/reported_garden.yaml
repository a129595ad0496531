# Kinds of bug that other projects have reported, set in a second schema of our own.
schema: reported_garden.sql
queries:
  # After timescale/timescaledb#6985.
  # catches: days_in_month: date_trunc('month', starts) + interval '1 month' - date_trunc('month', starts) => starts + interval '1 month' - starts
  - name: days_in_month
    sql: >
      SELECT id, extract(day FROM date_trunc('month', starts) + interval '1 month' - date_trunc('month', starts)) AS days FROM watering
  # After Azure-Samples/Synapse#73.
  # catches: start_of_week: date_trunc('week', starts) => starts - (extract(isodow FROM starts) - 1) * interval '1 day'
  - name: start_of_week
    sql: >
      SELECT date_trunc('week', starts) AS week, sum(litres) FROM watering GROUP BY 1
  # After darold/ora2pg#1283.
  # catches: all_brackets: '', 'g') => '')
  - name: all_brackets
    sql: >
      SELECT id, regexp_replace(name, '(^<)|(>$)', '', 'g') AS bare FROM grower
  # After nalgeon/sqlean#23.
  # catches: only_suffix: regexp_replace(path, '-old$', '') => replace(path, '-old', '')
  - name: only_suffix
    sql: >
      SELECT id, regexp_replace(path, '-old$', '') AS fresh FROM plot
  # After trinodb/trino#9677.
  # catches: no_crops: LEFT JOIN unnest(crops) crop ON true => CROSS JOIN unnest(crops) crop
  - name: no_crops
    sql: >
      SELECT id, crop FROM grower LEFT JOIN unnest(crops) crop ON true
  # After ChuckHend/pg_timeseries#19.
  # catches: open_bound: $1::tsrange @> starts => starts BETWEEN lower($1::tsrange) AND upper($1::tsrange)
  - name: open_bound
    sql: >
      SELECT id FROM watering WHERE $1::tsrange @> starts
  # After nci/gsky#114.
  # catches: touching: starts <= $2 AND ends >= $1 => (starts, ends) OVERLAPS ($1::timestamp, $2::timestamp)
  - name: touching
    sql: >
      SELECT id FROM watering WHERE starts <= $2 AND ends >= $1
  # After espoon-voltti/evaka#2736.
  # catches: after_lease: sown >= upper(lease) => sown >= upper(lease) + 1
  - name: after_lease
    sql: >
      SELECT id FROM plot WHERE sown >= upper(lease)
  # After officelifehq/officelife#1013.
  # catches: full_years: extract(year FROM age($1::date, born)) => extract(year FROM $1::date) - extract(year FROM born)
  - name: full_years
    sql: >
      SELECT id, extract(year FROM age($1::date, born)) AS years FROM grower
  # After duckdb/duckdb#1825.
  # catches: days_between: reaped - sown => date_part('day', age(reaped, sown))::integer
  - name: days_between
    sql: >
      SELECT id, reaped - sown AS days FROM plot
  # After cachethq/cachet#583.
  # catches: afternoon: DDHH24 => DDHH
  - name: afternoon
    sql: >
      SELECT sum(litres) FROM watering WHERE to_char(starts, 'YYYYMMDDHH24') = $1
  # After fiatjaf/eventstore#16.
  # catches: all_crops: crops @> $1 => crops && $1
  - name: all_crops
    sql: >
      SELECT id FROM grower WHERE crops @> $1
  # After AOSSIE-Org/PictoPy#1553.
  # catches: sibling: path = $1 OR path LIKE $1 || '/%' => path LIKE $1 || '%'
  - name: sibling
    sql: >
      SELECT id FROM plot WHERE path = $1 OR path LIKE $1 || '/%'
  # After Larront/grimoire#199.
  # catches: moved_folder: $2 || substr(path, length($1) + 1) => replace(path, $1, $2)
  - name: moved_folder
    sql: >
      UPDATE plot SET path = $2 || substr(path, length($1) + 1) WHERE starts_with(path, $1)
  # After SkipLabs/skip#783.
  # catches: row_with_null: TG_OP <> 'DELETE' => NEW IS NOT NULL
  # unreachable: row_with_null: TG_OP <> 'DELETE': false
  # unreachable: row_with_null: TG_OP = 'UPDATE': true
  # unreachable: row_with_null: INSERT INTO seed_log VALUES (NEW.id, 'new remark'): true
  # open: row_with_null: NEW.remark IS DISTINCT FROM OLD.remark: true
  # open: row_with_null: NEW.remark IS DISTINCT FROM OLD.remark: false
  - name: row_with_null
    sql: >
      INSERT INTO seed VALUES ($1, $2, $3)
  # After damoti/django-tsvector-field#5.
  # catches: first_remark: NEW.remark IS DISTINCT FROM OLD.remark => NEW.remark <> OLD.remark
  # unreachable: first_remark: TG_OP <> 'DELETE': false
  # unreachable: first_remark: TG_OP = 'UPDATE': false
  - name: first_remark
    sql: >
      UPDATE seed SET remark = $2 WHERE id = $1
  # After ExpeditedProjects/hutchdb#30.
  # catches: sorted_as_numbers: facts -> 'rank' => facts ->> 'rank'
  - name: sorted_as_numbers
    sql: >
      SELECT id FROM grower ORDER BY facts -> 'rank', id
  # After langchain-ai/langgraph#7716.
  # catches: compared_as_numbers: (facts ->> 'acres')::numeric > $1 => facts ->> 'acres' > $1
  - name: compared_as_numbers
    sql: >
      SELECT id FROM grower WHERE (facts ->> 'acres')::numeric > $1
  # After geldata/gel#824.
  # catches: below_sea: floor(height / 10.0)::integer => height / 10
  - name: below_sea
    sql: >
      SELECT floor(height / 10.0)::integer AS band, count(*) FROM plot GROUP BY 1
  # After apache/age#2569.
  # catches: plain_separator: string_to_array( => regexp_split_to_array(
  - name: plain_separator
    sql: >
      SELECT id, string_to_array(path, $1) AS parts FROM plot
