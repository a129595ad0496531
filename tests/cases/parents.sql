CREATE TABLE country (id integer PRIMARY KEY);
CREATE TABLE citizen (id integer PRIMARY KEY, country_id integer NOT NULL REFERENCES country);
CREATE TABLE passport (number integer PRIMARY KEY, citizen_id integer NOT NULL UNIQUE REFERENCES citizen);
CREATE TABLE border (
  length integer NOT NULL,
  east integer NOT NULL REFERENCES country,
  west integer NOT NULL REFERENCES country,
  CHECK (east <> west)
);
