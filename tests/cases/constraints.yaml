schema: constraints.sql
queries:
  - {name: cycle, sql: "SELECT d.id FROM depot d JOIN driver r ON r.id = d.chief WHERE r.depot_id <> d.id"}
  # gives: seeded: [["C150"]]
  - {name: seeded, sql: "SELECT code FROM depot JOIN country ON code = country WHERE tax = 150"}
  - {name: unique_expression, sql: "SELECT a.id FROM driver a JOIN driver b ON a.id < b.id WHERE a.email ILIKE 'kim%' AND b.email ILIKE 'kim%'"}
  - {name: one_null_at_most, sql: "SELECT count(*) FROM driver WHERE badge IS NULL"}
  - {name: domain_and_generated, sql: "SELECT plate, tons FROM van WHERE tons > 2"}
  - {name: exclusion, sql: "SELECT van FROM booking GROUP BY van HAVING count(*) > 1"}
  - {name: partitions, sql: "SELECT day FROM trip WHERE km < 600"}
  # open: inherited: stars > 3: null
  - {name: inherited, sql: "SELECT body FROM note WHERE stars > 3 UNION ALL SELECT body FROM old_note WHERE archived_on IS NULL"}
  - {name: quoted, sql: "SELECT \"select\" FROM \"Odd Schema\".\"it's \"\"a\"\" table\" WHERE \"Two Words\" = E'a''b\\\\c\\n*/ --'"}
  - {name: triggered, sql: "SELECT label, seen_at FROM parcel WHERE grams < 2000"}
  # gives: under_policy: [["clerk", "f"]]
  - {name: under_policy, role: clerk, sql: "SELECT owner, secret FROM memo WHERE pages > 1"}
