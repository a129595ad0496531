schema: boundaries.sql
# Each edit agrees with its query on tame data.
queries:
  # catches: by_keeper: lower(keeper) = lower($1) => keeper = $1
  - {name: by_keeper, sql: "SELECT id FROM hive WHERE lower(keeper) = lower($1)"}
  # catches: exact_keeper: yard = 3 AND keeper = $1 => yard = 3 AND keeper LIKE $1
  - {name: exact_keeper, sql: "SELECT id FROM hive WHERE yard = 3 AND keeper = $1"}
  # catches: share: nullif(frames, 0) => frames
  - {name: share, sql: "SELECT 100 * yard / nullif(frames, 0) AS share FROM hive"}
  # finds: unguarded: the statement fails with a zero in\s+(-- )?hive.frames
  - {name: unguarded, sql: "SELECT 100 / frames AS part FROM hive"}
  # catches: cells: frames::bigint * 7000 => (frames * 7000)::bigint
  - {name: cells, sql: "SELECT frames::bigint * 7000 AS cells FROM hive"}
  # catches: not_calm: IS DISTINCT FROM TRUE => <> TRUE
  - {name: not_calm, sql: "SELECT id FROM hive WHERE calm IS DISTINCT FROM TRUE"}
  # catches: local_day: (seen AT TIME ZONE 'Asia/Tokyo')::date => seen::date
  - {name: local_day, sql: "SELECT (seen AT TIME ZONE 'Asia/Tokyo')::date AS day FROM hive"}
  # catches: next_visit: (seen AT TIME ZONE 'Europe/Rome' + interval '1 day') AT TIME ZONE 'Europe/Rome' => seen + interval '1 day'
  - name: next_visit
    sql: SELECT (seen AT TIME ZONE 'Europe/Rome' + interval '1 day') AT TIME ZONE 'Europe/Rome' AS due FROM hive
  # catches: stable_order: ORDER BY keeper, id => ORDER BY keeper
  - {name: stable_order, sql: "SELECT id, keeper FROM hive ORDER BY keeper, id"}
  # catches: next_page: (day, id) > ($1, $2) => day > $1 AND $2::int IS NOT NULL
  - {name: next_page, sql: "SELECT id FROM harvest WHERE (day, id) > ($1, $2)"}
  # catches: fed_harvests: WHERE EXISTS (SELECT FROM feeding f WHERE f.hive_id = h.hive_id) => JOIN feeding USING (hive_id)
  - name: fed_harvests
    sql: SELECT sum(jars) FROM harvest h WHERE EXISTS (SELECT FROM feeding f WHERE f.hive_id = h.hive_id)
  # catches: by_frames: ORDER BY frames DESC => ORDER BY yard DESC
  - {name: by_frames, sql: "SELECT keeper FROM hive ORDER BY frames DESC"}
  # catches: running: ROWS UNBOUNDED PRECEDING => ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING
  - {name: running, sql: "SELECT sum(jars) OVER (ORDER BY id ROWS UNBOUNDED PRECEDING) FROM harvest"}
  # catches: report: , marked = excluded.marked =>
  - name: report
    sql: >
      INSERT INTO swarm VALUES ($1, 'wild', NULL, $2, $3)
      ON CONFLICT (tag) DO UPDATE SET size = excluded.size, marked = excluded.marked
  # catches: release: , housed = NULL =>
  - {name: release, sql: "UPDATE swarm SET state = 'wild', housed = NULL WHERE tag = $1"}
  # finds: yield: Expected error
  - {name: yield, sql: "SELECT keeper, yard / frames FROM hive WHERE yard > 2"}
  # finds: calm_share: Expected error
  - {name: calm_share, sql: "SELECT yard, sum(frames) / count(calm) FROM hive GROUP BY yard"}

  # catches: in_aisle: aisle = 'm' => aisle >= 'm'
  - {name: in_aisle, sql: "SELECT min(motto) FROM stall WHERE aisle = 'm'"}
  # catches: stocked: ?& => ?|
  - {name: stocked, sql: "SELECT id FROM stall WHERE goods ?& ARRAY['honey', 'wax']"}
  # catches: sign: to_json(motto)::text => chr(34) || motto || chr(34)
  - {name: sign, sql: "SELECT to_json(motto)::text AS sign FROM stall"}

  # catches: online: '20 seconds' => '22 seconds'
  # catches: online: '20 seconds' => '18 seconds'
  - {name: online, sql: "SELECT id FROM scale WHERE heard > now() - interval '20 seconds'"}
  # catches: drifted: '6 hours' => '7 hours'
  # catches: drifted: '6 hours' => '5 hours'
  - {name: drifted, sql: "DELETE FROM scale WHERE now() - interval '6 hours' >= tared"}
  # catches: this_season: '2023-04-01 06:00' => '2023-04-01 05:00'
  - {name: this_season, sql: "SELECT id FROM scale WHERE tared >= '2023-04-01 06:00'"}

  # The solver's samples reach none of these.
  - name: one_day
    sql: SELECT id FROM harvest WHERE extract(month FROM day) = 8 AND extract(day FROM day) = 27 AND extract(dow FROM day) = 5
  - {name: full_name, sql: "SELECT joined FROM member WHERE last || ', ' || first = $1"}
  - {name: signs_in, sql: "SELECT last FROM member WHERE first = $1 AND secret = crypt($2, secret)"}
  - {name: parsed, sql: "SELECT last FROM member WHERE to_date(joined, 'DD/MM/YYYY') > '2021-06-01'"}
  - {name: many_plots, sql: "SELECT last FROM member WHERE upper(plots) - lower(plots) > 75"}
  - {name: dear, sql: "SELECT id FROM feeding WHERE cost > 250::money AND cost < 252::money"}
  # gives: counted: [["2"]]
  - {name: counted, sql: "SELECT count(day) FROM jsonb_to_recordset($1::jsonb) AS r(jars int, day date)"}
