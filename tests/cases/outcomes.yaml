schema: outcomes.sql
queries:
  # catches: solve: , solved_at = now() =>
  # catches: solve: solved_at = now() => solved_at = now() - interval '1 minute'
  # catches: solve: solved_at = now() => solved_at = '2024-01-01'
  # tolerates: solve: solved_at = now() => solved_at = current_timestamp
  # tolerates: solve: solved_at timestamptz => remark text, solved_at timestamptz
  # differs: solve: votes = 0 => votes = 1
  # differs: solve: now() => now() + interval '1 day'
  - {name: solve, sql: "UPDATE ticket SET votes = 0, solved_at = now() WHERE id = $1"}
  # catches: open: current_date + 30 => current_date + 31
  # catches: open: interval '1 year' => interval '11 months'
  # catches: open: token uuid NOT NULL DEFAULT gen_random_uuid() => token uuid
  - {name: open, sql: "INSERT INTO ticket (kind_id, votes) SELECT id, $1 FROM kind WHERE name = 'bug'"}
  # finds: bugs: SELECT id FROM kind WHERE name = 'bug'
  - {name: bugs, sql: "SELECT t.id FROM ticket t JOIN kind k ON k.id = t.kind_id WHERE k.name = 'bug'"}
  - {name: by_kind, sql: "SELECT id FROM ticket WHERE kind_id = $1"}
  # finds: mine: session_user
  - {name: mine, sql: "SELECT id FROM ticket WHERE author = current_user"}
  - {name: awake, sql: "SELECT id FROM ticket WHERE snoozed < now() - interval '1 minute'"}
  # catches: ranked: ORDER BY votes DESC =>
  # retypes: ranked: SELECT id, votes => SELECT id, votes::text
  - {name: ranked, sql: "SELECT id, votes FROM ticket ORDER BY votes DESC"}
  # catches: remove: ON DELETE CASCADE => ON DELETE SET NULL
  # catches: remove: ON DELETE RESTRICT => ON DELETE CASCADE
  - {name: remove, sql: "DELETE FROM ticket WHERE id = $1"}
  # catches: vote: votes + 1 => votes + 2
  - {name: vote, sql: "SELECT upvote(id) FROM ticket WHERE votes < 10"}
  - {name: left, sql: "SELECT id, days_left(due) FROM ticket"}
