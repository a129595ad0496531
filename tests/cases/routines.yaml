schema: routines.sql
queries:
  # catches: tall_in: p.height >= least_height => p.height > least_height
  # catches: tall_in: p.height DESC => p.height
  # catches: share_of_tall: height > 100 => height >= 100
  # catches: share_of_tall: 100.0 * tall => 100 * tall
  # catches: sow: one.height <= 0 => one.height < 0
  # catches: dig: ::integer + 1 => ::integer - 1
  # catches: dig: GA001 => GA002
  # catches: water: interval '2 days' => interval '3 days'
  # catches: water: done + 1 => done
  # catches: halvings: steps + 1 => steps + 2
  # catches: largest: max(%I) => count(%I)
  # open: largest: the SQL of EXECUTE format('SELECT max(%I) FROM bed', property) INTO found_value: true
  # catches: holder_of: md5(secret) => secret
  # catches: sign_in: lower(trim(address)) => trim(address)
  - functions: "*"
  # catches: trigger_fills_a_column: lower(NEW.label) => NEW.label
  # catches: trigger_fills_a_column: INSERT INTO latch VALUES (NEW.id); =>
  - {name: trigger_fills_a_column, sql: "INSERT INTO shed (id, label) VALUES ($1, $2)"}
  # finds: trigger_has_made_the_row: DELETE FROM latch
  - {name: trigger_has_made_the_row, sql: "SELECT shed_id FROM latch WHERE NOT is_shut"}
  # finds: trigger_has_replaced_the_value: UPDATE shed SET slug
  - {name: trigger_has_replaced_the_value, sql: "SELECT id FROM shed WHERE slug = 'Top' AND label = 'Low'"}
  # catches: trigger_condition: NEW.tools < OLD.tools => NEW.tools <= OLD.tools
  - {name: trigger_condition, sql: "UPDATE shed SET tools = $2 WHERE id = $1"}
  # catches: instead_of: upper(NEW.name) => NEW.name
  # unreachable: instead_of: TG_OP = 'DELETE': true
  # unreachable: instead_of: RETURN NULL: true
  - {name: instead_of, sql: "UPDATE bed_name SET name = $2 WHERE id = $1"}
  # catches: statement_trigger: sweeps + 1 => sweeps - 1
  - {name: statement_trigger, sql: "DELETE FROM leaf WHERE id = $1"}
  # catches: policy_hides: ALTER TABLE bed ENABLE ROW LEVEL SECURITY; =>
  # finds: policy_hides: SET LOCAL "app.claims" = '\{"team":
  - {name: policy_hides, role: gardener, sql: "SELECT name FROM bed"}
  # finds: pinned_setting: 'Bed 1', [0-9]+, 77
  - {name: pinned_setting, role: gardener, set: {app.claims: '{"team": 77}'}, sql: "SELECT name FROM bed"}
  # catches: policy_refuses: area <= 40 => area <= 41
  - {name: policy_refuses, role: gardener, sql: "INSERT INTO bed (id, name, area) VALUES ($1, $2, $3)"}
