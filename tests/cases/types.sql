CREATE EXTENSION citext;
CREATE TYPE pair AS (a integer, b text);
CREATE TABLE sample (
  id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
  code char(4) NOT NULL,
  word text COLLATE "C" NOT NULL,
  mail citext NOT NULL,
  exact numeric NOT NULL,
  rough double precision NOT NULL,
  small smallint NOT NULL,
  day date NOT NULL,
  at timestamp NOT NULL,
  took interval NOT NULL,
  opens time NOT NULL,
  ids integer[] NOT NULL,
  doc jsonb NOT NULL,
  span int4range NOT NULL,
  host inet NOT NULL,
  both_parts pair NOT NULL,
  place point NOT NULL,
  raw bytea NOT NULL
);
