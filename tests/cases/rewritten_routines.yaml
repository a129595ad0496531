# Rewritten functions and triggers that agree with the right ones on tame data, or on one row.
schema: rewritten_routines.sql
queries:
  # catches: slug: '-', 'g') => '-')
  # catches: slug: 0-9]+' => 0-9]'
  # catches: slug: [^a-z0-9] => [^a-z]
  - {name: slug, sql: "SELECT slugify($1)"}
  # catches: ext: substring(t from '\.([^.]*)$') => split_part(t, '.', 2)
  - {name: ext, sql: "SELECT ext($1)"}
  # catches: years: extract(year FROM age(d, b)) => extract(year FROM d) - extract(year FROM b)
  - {name: years, sql: "SELECT years($1, $2)"}
  # catches: stamp: IYYY-IW => YYYY-IW
  # catches: stamp: HH24 => HH
  - {name: stamp, sql: "SELECT stamp($1)"}
  # catches: renew: interval '1 year' => 365
  - {name: renew, sql: "SELECT renew($1)"}
  # catches: cents: round(x * 100) => round(x) * 100
  # catches: cents: round(x * 100) => trunc(x * 100)
  - {name: cents, sql: "SELECT cents($1)"}
  # catches: total: s := s + r.amount => s := r.amount
  # catches: total: SELECT amount FROM => SELECT DISTINCT amount FROM
  - {name: total, sql: "SELECT total($1)"}
  # catches: last: at DESC, id DESC => id DESC
  # catches: last: SELECT title INTO t FROM post WHERE account_id = a ORDER BY at DESC, id DESC LIMIT 1 => SELECT max(title) INTO t FROM post WHERE account_id = a
  - {name: last, sql: "SELECT last_title($1)"}
  # catches: transfer: balance >= x => balance > 0
  # catches: transfer: SET balance = balance + x => SET balance = x
  - {name: transfer, sql: "SELECT transfer($1, $2, $3)"}
  # catches: tags: CONTINUE; => EXIT;
  # catches: tags: tags = tags || t => tags = ARRAY[t]
  - {name: tags, sql: "SELECT add_tags($1, $2)"}
  # catches: by_name: lower(name) = lower(q) => name ILIKE q
  # catches: by_name: lower(name) = lower(q) => lower(name) = q
  - {name: by_name, sql: "SELECT by_name($1)"}
  # catches: move: WHERE id = OLD.account_id => WHERE id = coalesce(NEW.account_id, OLD.account_id)
  # catches: move: balance - OLD.amount => balance - coalesce(NEW.amount, OLD.amount)
  # unreachable: move: TG_OP <> 'INSERT': false
  # unreachable: move: TG_OP <> 'DELETE': false
  - {name: move, sql: "UPDATE post SET account_id = $2, amount = $3 WHERE id = $1"}
  # catches: root: 1..9 => 1..1
  - {name: root, sql: "SELECT root_of($1)"}
  # catches: can: role IN ('owner', 'admin')) => role = 'owner')
  # catches: can: AND login = l AND role IN => AND login = l) AND EXISTS (SELECT FROM member WHERE org_id = o AND role IN
  # catches: can: AND login = l AND role IN => AND login ILIKE l AND role IN
  - {name: can, sql: "SELECT can_edit($1, $2)"}
  # catches: next: max(substr(code, 3)::int) => substr(max(code), 3)::int
  # catches: next: max(substr(code, 3)::int) => count(*)
  - {name: next, sql: "SELECT next_code($1)"}
  # catches: patch: settings || p => p
  # catches: patch: settings || p => p || settings
  - {name: patch, sql: "SELECT patch($1, $2)"}
  # catches: void: state IN ('draft', 'sent') => state <> 'paid'
  # catches: void: GET DIAGNOSTICS n = ROW_COUNT => n := FOUND::int
  - {name: void, sql: "SELECT void_all($1)"}
  # catches: overdue: ORDER BY due, id) => ORDER BY id)
  - {name: overdue, sql: "SELECT overdue($1, $2)"}
  # catches: retotal: coalesce(sum(price * qty), 0) FROM line => coalesce(max(price * qty), 0) FROM line
  # catches: retotal: coalesce(sum(price * qty), 0) FROM line => coalesce(sum(DISTINCT price * qty), 0) FROM line
  - {name: retotal, sql: "DELETE FROM line WHERE id = $1"}
