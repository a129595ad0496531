schema: claims.sql
# PostgreSQL takes each of these branches on some database, though a model that is nearly right would say otherwise.
queries:
  # alive: open_range: lower(nights) IS NULL: true
  - {name: open_range, sql: "SELECT lower(nights) IS NULL FROM stay"}
  # alive: array_of_text: guest <> 'ana': true
  # alive: array_of_text: guest <> 'ana': false
  - {name: array_of_text, sql: "SELECT guest <> ALL (ARRAY['ana']) FROM stay WHERE guest = 'ana'"}
  # alive: padded: label <> 'a': true
  - {name: padded, sql: "SELECT label <> 'a' FROM stay WHERE room = label AND room = 'a'"}
  # alive: domain_rounds: share::percent = share: false
  - {name: domain_rounds, sql: "SELECT share::percent = share FROM stay"}
  # alive: thirds: ((floors / 3.0) * 3) = floors: false
  - {name: thirds, sql: "SELECT floors / 3.0 * 3 = floors FROM tariff"}
  # alive: not_a_number: (price + 1) > price: false
  - {name: not_a_number, sql: "SELECT price + 1 > price FROM tariff"}
  # alive: empty_pair: beds IS NULL: true
  # alive: empty_pair: beds IS NULL: false
  - {name: empty_pair, sql: "SELECT beds IS NULL FROM stay"}
  # alive: long_day: (paid_at + '1 day'::interval) = (paid_at + '24:00'::interval): false
  - {name: long_day, sql: "SELECT paid_at + '1 day'::interval = paid_at + '24:00'::interval FROM stay"}
  # alive: local_midnight: paid_at < '2024-01-01 00:00+00': true
  - {name: local_midnight, sql: "SELECT paid_at < '2024-01-01 00:00+00' FROM stay WHERE paid_at > '2024-01-01'"}
  # alive: heir: who IS NULL: true
  # alive: heir_null: who = 'a': null
  - {name: heir_null, sql: "SELECT who = 'a' FROM visit"}
  - {name: heir, sql: "SELECT who IS NULL FROM visit"}
  # alive: not_valid: size <= 0: true
  # alive: not_valid: t has a match: false
  - {name: not_valid, sql: "SELECT size <= 0, t.id FROM legacy LEFT JOIN tariff t ON t.id = tariff_id"}
  # alive: stale: o.size = l.size: false
  - {name: stale, sql: "SELECT o.size = l.size FROM legacy l JOIN old_size o ON o.id = l.id"}
  - name: lateral_twice
    sql: WITH c AS (SELECT twice FROM legacy, LATERAL (SELECT size * 2 AS twice) d) SELECT a.twice FROM c a JOIN c b ON a.twice < b.twice
  # gives: generated: [["t"]]
  # alive: generated: girth > 40: null
  - {name: generated, sql: "UPDATE parcel SET sides = $1 RETURNING girth > 40"}
  # alive: stored_rounded: fee = 1.04: false
  # alive: stored_rounded: fee = 1.04: true
  - {name: stored_rounded, sql: "UPDATE parcel SET fee = 1.04 RETURNING fee = 1.04"}
  # alive: inactive_never_conflicts: the row conflicts: true
  - name: inactive_never_conflicts
    sql: INSERT INTO parcel (id, sides, code, active) VALUES ($1, 1, $2, false) ON CONFLICT (upper(code)) WHERE active DO NOTHING
  # catches: conflict_on_expression: sides = 2 => sides = 3
  - name: conflict_on_expression
    sql: INSERT INTO parcel (id, sides, code, active) VALUES ($1, 1, $2, true) ON CONFLICT (upper(code)) WHERE active DO UPDATE SET sides = 2
