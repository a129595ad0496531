CREATE TYPE grade AS ENUM ('seedling', 'young', 'mature');
CREATE TABLE grower (
  id integer PRIMARY KEY,
  name text NOT NULL,
  region text,
  mentor_id integer REFERENCES grower
);
CREATE TABLE plant (
  id integer PRIMARY KEY,
  grower_id integer NOT NULL REFERENCES grower,
  species text NOT NULL,
  grade grade NOT NULL,
  height integer CHECK (height > 0),
  price numeric(8, 2) NOT NULL CHECK (price >= 0)
);
CREATE TABLE sale (
  id integer PRIMARY KEY,
  plant_id integer NOT NULL REFERENCES plant,
  sold_on date NOT NULL,
  quantity integer NOT NULL CHECK (quantity > 0),
  discount numeric(4, 2),
  is_refunded boolean NOT NULL DEFAULT false
);
