CREATE TABLE t (
  id serial PRIMARY KEY,
  name text,
  n integer NOT NULL CHECK (n BETWEEN 0 AND 100)
);
