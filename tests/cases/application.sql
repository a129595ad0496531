CREATE TABLE account (id uuid PRIMARY KEY, email text NOT NULL, balance integer NOT NULL CHECK (balance >= 0), born date NOT NULL);
CREATE UNIQUE INDEX ON account (lower(email));
CREATE TABLE ticket (
  id serial PRIMARY KEY,
  title text NOT NULL,
  meta jsonb NOT NULL,
  opened_at timestamptz NOT NULL,
  words tsvector GENERATED ALWAYS AS (to_tsvector('english', title)) STORED
);
