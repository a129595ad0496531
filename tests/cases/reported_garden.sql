CREATE TABLE grower (id integer PRIMARY KEY, name text NOT NULL, born date NOT NULL, crops text[] NOT NULL, facts jsonb NOT NULL);
CREATE TABLE plot (id integer PRIMARY KEY, grower_id integer NOT NULL REFERENCES grower, path text NOT NULL, height integer NOT NULL,
  lease daterange NOT NULL, sown date NOT NULL, reaped date NOT NULL);
CREATE TABLE watering (id integer PRIMARY KEY, starts timestamp NOT NULL, ends timestamp NOT NULL CHECK (ends > starts), litres integer NOT NULL);
CREATE TABLE seed (id integer PRIMARY KEY, name text NOT NULL, remark text);
CREATE TABLE seed_log (seed_id integer NOT NULL, what text NOT NULL);
CREATE FUNCTION log_seed() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF TG_OP <> 'DELETE' THEN
    INSERT INTO seed_log VALUES (NEW.id, 'saved');
  END IF;
  IF TG_OP = 'UPDATE' AND NEW.remark IS DISTINCT FROM OLD.remark THEN
    INSERT INTO seed_log VALUES (NEW.id, 'new remark');
  END IF;
  RETURN NULL;
END $$;
CREATE TRIGGER log_seed AFTER INSERT OR UPDATE OR DELETE ON seed FOR EACH ROW EXECUTE FUNCTION log_seed();
