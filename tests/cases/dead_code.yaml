schema: schema.sql
queries:
  # unreachable: against_check: age > 120: true
  - {name: against_check, sql: "SELECT id FROM person WHERE age > 120 OR salary < 0"}
  # unreachable: contradiction: hours > 9: true
  # unreachable: contradiction: hours < 3: true
  - {name: contradiction, sql: "SELECT id FROM task WHERE hours > 9 AND hours < 3"}
  # unreachable: shadowed: hours > 20: true
  - {name: shadowed, sql: "SELECT CASE WHEN hours > 10 THEN 'long' WHEN hours > 20 THEN 'huge' END FROM task"}
  # unreachable: always_matched: t has a match: false
  - {name: always_matched, sql: "SELECT p.id, t.name FROM person p LEFT JOIN team t ON t.id = p.team_id"}
  # unreachable: filtered_outer_join: k has a match: false
  - {name: filtered_outer_join, sql: "SELECT p.id FROM person p LEFT JOIN task k ON k.person_id = p.id WHERE k.hours > 1"}
  # Neither more rows than a fixture may have nor a pool without a match is a proof.
  # bounded: too_many: count(*) > 1000000: true
  - {name: too_many, sql: "SELECT count(*) > 1000000 FROM task"}
  # open: no_candidate: md5(name) = '0cc175b9c0f1b6a831c399e269772661': true
  - {name: no_candidate, sql: "SELECT id FROM team WHERE md5(name) = '0cc175b9c0f1b6a831c399e269772661' OR id > 5"}
