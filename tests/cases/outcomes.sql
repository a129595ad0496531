CREATE TABLE kind (id uuid PRIMARY KEY DEFAULT gen_random_uuid(), name text UNIQUE NOT NULL, made timestamptz DEFAULT now());
INSERT INTO kind (name) VALUES ('bug'), ('wish');
CREATE TABLE ticket (
  id serial PRIMARY KEY,
  kind_id uuid NOT NULL REFERENCES kind,
  votes integer NOT NULL,
  author text NOT NULL DEFAULT current_user,
  token uuid NOT NULL DEFAULT gen_random_uuid(),
  due date NOT NULL DEFAULT current_date + 30,
  renewal timestamptz NOT NULL DEFAULT now() + interval '1 year',
  snoozed timestamp(3),
  solved_at timestamptz
);
CREATE TABLE reply (ticket_id integer REFERENCES ticket ON DELETE CASCADE);
CREATE TABLE invoice (ticket_id integer REFERENCES ticket ON DELETE RESTRICT);
CREATE FUNCTION upvote(wanted integer) RETURNS void LANGUAGE sql AS 'UPDATE ticket SET votes = votes + 1 WHERE id = wanted';
CREATE FUNCTION days_left(due date) RETURNS integer LANGUAGE sql STABLE AS 'SELECT due - current_date';
CREATE TABLE note (id serial PRIMARY KEY, ticket_id integer NOT NULL);
CREATE FUNCTION split_off(original integer) RETURNS void LANGUAGE plpgsql AS $$
DECLARE fresh integer;
BEGIN
  INSERT INTO ticket (kind_id, votes) SELECT id, 0 FROM kind WHERE name = 'bug' RETURNING id INTO fresh;
  INSERT INTO note (ticket_id) VALUES (fresh);
END $$;
