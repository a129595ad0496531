CREATE EXTENSION citext;
CREATE DOMAIN percent AS numeric(4, 1);
CREATE TYPE pair AS (a integer, b integer);
CREATE TABLE stay (
  id integer PRIMARY KEY,
  nights daterange NOT NULL,
  guest citext NOT NULL,
  room char(3) NOT NULL,
  label varchar(3) NOT NULL,
  share numeric NOT NULL,
  weight real NOT NULL,
  beds pair NOT NULL,
  paid_at timestamptz NOT NULL
);
CREATE TABLE tariff (
  id integer PRIMARY KEY,
  until date NOT NULL,
  ends timestamp NOT NULL,
  price numeric(6, 2) NOT NULL,
  tokens numeric(40, 0) NOT NULL,
  floors smallint NOT NULL
);
CREATE TABLE visit (id integer NOT NULL, who text);
CREATE TABLE stray_visit () INHERITS (visit);
ALTER TABLE ONLY visit ALTER who SET NOT NULL;
CREATE TABLE legacy (id integer PRIMARY KEY, size integer NOT NULL, tariff_id integer NOT NULL);
ALTER TABLE legacy ADD CHECK (size > 0) NOT VALID, ADD FOREIGN KEY (tariff_id) REFERENCES tariff NOT VALID;
CREATE MATERIALIZED VIEW old_size AS SELECT id, size FROM legacy;
CREATE TABLE parcel (
  id integer PRIMARY KEY,
  sides integer NOT NULL,
  girth integer GENERATED ALWAYS AS (sides * 4) STORED,
  fee numeric(5, 1),
  code text,
  active boolean NOT NULL
);
CREATE UNIQUE INDEX ON parcel (upper(code)) WHERE active;
