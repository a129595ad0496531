CREATE EXTENSION btree_gist;
CREATE SCHEMA "Odd Schema";
CREATE DOMAIN plate AS text CHECK (VALUE ~ '^[A-Z]{2}\d{3}$');
CREATE DOMAIN van_plate AS plate NOT NULL CHECK (VALUE LIKE 'V%');

CREATE TABLE country (code text PRIMARY KEY, tax integer NOT NULL);
INSERT INTO country SELECT 'C' || n, n FROM generate_series(1, 200) n;

CREATE TABLE depot (id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY, country text NOT NULL REFERENCES country, chief integer NOT NULL);
CREATE TABLE driver (id serial PRIMARY KEY, depot_id integer NOT NULL REFERENCES depot, email text NOT NULL, badge integer);
ALTER TABLE depot ADD FOREIGN KEY (chief) REFERENCES driver;
CREATE UNIQUE INDEX ON driver (lower(email));
CREATE UNIQUE INDEX ON driver (badge) NULLS NOT DISTINCT;

CREATE TABLE van (plate van_plate PRIMARY KEY, kg integer NOT NULL, tons numeric GENERATED ALWAYS AS (kg / 1000.0) STORED UNIQUE);
CREATE TABLE booking (van plate NOT NULL REFERENCES van, days daterange NOT NULL, EXCLUDE USING gist (van WITH =, days WITH &&));

CREATE TABLE trip (zone text NOT NULL, day date NOT NULL, km integer NOT NULL) PARTITION BY LIST (zone);
CREATE TABLE trip_north PARTITION OF trip FOR VALUES IN ('north') PARTITION BY RANGE (day);
CREATE TABLE trip_north_1999 PARTITION OF trip_north (CHECK (km > 500)) FOR VALUES FROM ('1999-01-01') TO ('2000-01-01');

CREATE TABLE note (body text NOT NULL, stars integer NOT NULL);
CREATE TABLE old_note (archived_on date) INHERITS (note);

CREATE TABLE "Odd Schema"."it's ""a"" table" ("select" integer PRIMARY KEY, "Two Words" text NOT NULL);

CREATE TABLE parcel (id integer PRIMARY KEY, grams integer NOT NULL, label text NOT NULL, seen_at timestamptz);
CREATE TABLE parcel_log (parcel_id integer NOT NULL REFERENCES parcel DEFERRABLE INITIALLY DEFERRED);
CREATE FUNCTION admit() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF NEW.grams < 1000 THEN RAISE EXCEPTION 'too light'; END IF;
  NEW.label := upper(NEW.label);
  NEW.seen_at := now();
  INSERT INTO parcel_log VALUES (NEW.id);
  RETURN NEW;
END $$;
CREATE TRIGGER admit BEFORE INSERT ON parcel FOR EACH ROW EXECUTE FUNCTION admit();

CREATE ROLE clerk;
CREATE TABLE memo (owner name NOT NULL, secret boolean NOT NULL, pages integer NOT NULL);
ALTER TABLE memo ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON memo TO clerk USING (owner = current_user AND NOT secret);
GRANT SELECT ON memo TO clerk;
