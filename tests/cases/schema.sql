CREATE TYPE stage AS ENUM ('idea', 'active', 'done');
CREATE TABLE team (id integer PRIMARY KEY, name text NOT NULL, parent_id integer REFERENCES team);
CREATE TABLE person (
  id integer PRIMARY KEY,
  team_id integer NOT NULL REFERENCES team,
  name varchar(30) NOT NULL,
  age smallint CHECK (age BETWEEN 16 AND 99),
  salary numeric(8, 2) NOT NULL
);
CREATE TABLE task (
  id serial PRIMARY KEY,
  person_id integer REFERENCES person,
  stage stage NOT NULL,
  hours integer NOT NULL,
  opened_on date NOT NULL,
  closed_at timestamptz
);
CREATE VIEW busy AS SELECT person_id, sum(hours) AS hours FROM task WHERE stage = 'active' GROUP BY person_id;
CREATE MATERIALIZED VIEW veteran AS SELECT id, name FROM person WHERE age > 60;
CREATE FUNCTION is_round(n integer) RETURNS boolean LANGUAGE plpgsql AS $$ BEGIN RETURN n % 10 = 0; END $$;
