CREATE EXTENSION pgcrypto;
CREATE TABLE hive (id int PRIMARY KEY, yard int NOT NULL, keeper text NOT NULL, frames int NOT NULL, calm boolean, seen timestamptz NOT NULL);
CREATE TABLE harvest (id int PRIMARY KEY, hive_id int NOT NULL REFERENCES hive, jars int NOT NULL, day date NOT NULL);
CREATE TABLE feeding (id int PRIMARY KEY, hive_id int NOT NULL REFERENCES hive, litres numeric(5, 2) NOT NULL, cost money NOT NULL);
CREATE TABLE swarm (
  tag text PRIMARY KEY, state text NOT NULL, housed date, size int NOT NULL, marked boolean NOT NULL,
  CHECK ((state = 'housed') = (housed IS NOT NULL))
);
CREATE TABLE member (first text NOT NULL, last text NOT NULL, secret text NOT NULL, joined text NOT NULL, plots int4range NOT NULL);
CREATE TABLE stall (id int PRIMARY KEY, motto text NOT NULL, goods jsonb NOT NULL, aisle varchar(1) NOT NULL);
CREATE TABLE scale (id int PRIMARY KEY, heard timestamp(3) NOT NULL, tared timestamptz NOT NULL);
