CREATE ROLE gardener;
CREATE TABLE bed (id integer PRIMARY KEY, name text NOT NULL UNIQUE, area integer NOT NULL CHECK (area > 0), team integer);
CREATE TABLE plant (id serial PRIMARY KEY, bed_id integer NOT NULL REFERENCES bed, kind text NOT NULL, height integer NOT NULL,
  watered_at timestamptz);
CREATE TYPE seedling AS (bed_id integer, kind text, height integer);

CREATE FUNCTION tall_in(wanted text, least_height integer) RETURNS SETOF text LANGUAGE sql STABLE
BEGIN ATOMIC
  SELECT p.kind FROM plant p JOIN bed b ON b.id = p.bed_id WHERE b.name = wanted AND p.height >= least_height ORDER BY p.height DESC;
END;

CREATE FUNCTION share_of_tall(bed integer) RETURNS numeric LANGUAGE plpgsql STABLE AS $$
DECLARE plants bigint; tall bigint;
BEGIN
  SELECT count(*), count(*) FILTER (WHERE height > 100) INTO plants, tall FROM plant WHERE bed_id = bed;
  IF plants = 0 THEN RETURN NULL; END IF;
  RETURN round(100.0 * tall / plants, 1);
END $$;

CREATE FUNCTION sow(seedlings seedling[]) RETURNS SETOF integer LANGUAGE plpgsql AS $$
DECLARE one seedling;
BEGIN
  <<each_one>>
  FOREACH one IN ARRAY seedlings LOOP
    CONTINUE each_one WHEN one.height <= 0;
    INSERT INTO plant (bed_id, kind, height) VALUES (one.bed_id, one.kind, one.height);
    RETURN NEXT one.height;
  END LOOP;
END $$;

CREATE FUNCTION dig(request jsonb) RETURNS jsonb LANGUAGE plpgsql AS $$
BEGIN
  BEGIN
    INSERT INTO bed (id, name, area) VALUES ((request ->> 'id')::integer, request -> 'sign' ->> 'name', (request ->> 'area')::integer);
  EXCEPTION WHEN unique_violation THEN
    RAISE EXCEPTION 'dug already' USING ERRCODE = 'GA001';
  END;
  RETURN jsonb_build_object('receipt', gen_random_uuid(), 'area', (request ->> 'area')::integer + 1);
END $$;

CREATE PROCEDURE water(wanted integer, INOUT done integer) LANGUAGE plpgsql AS $$
DECLARE dry CURSOR FOR SELECT id FROM plant WHERE bed_id = wanted AND watered_at < now() - interval '2 days';
BEGIN
  FOR one IN dry LOOP
    UPDATE plant SET watered_at = now() WHERE id = one.id;
    done := done + 1;
  END LOOP;
END $$;

CREATE FUNCTION halvings(n integer) RETURNS integer LANGUAGE plpgsql AS $$
DECLARE steps integer := 0;
BEGIN
  WHILE n <> 1 LOOP
    n := n / 2;
    steps := steps + 1;
  END LOOP;
  RETURN steps;
END $$;

CREATE FUNCTION largest(property text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE found_value text;
BEGIN
  EXECUTE format('SELECT max(%I) FROM bed', property) INTO found_value;
  RETURN found_value;
END $$;

CREATE TABLE key (digest text PRIMARY KEY, holder text NOT NULL);
CREATE FUNCTION holder_of(secret text) RETURNS text LANGUAGE sql STABLE RETURN (SELECT holder FROM key WHERE digest = md5(secret));

CREATE TABLE shed (id integer PRIMARY KEY, label text NOT NULL, slug text NOT NULL, tools integer NOT NULL DEFAULT 0);
CREATE TABLE latch (shed_id integer PRIMARY KEY REFERENCES shed, is_shut boolean NOT NULL DEFAULT true);
CREATE FUNCTION fill_slug() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW.slug := lower(NEW.label); RETURN NEW; END $$;
CREATE TRIGGER fill_slug BEFORE INSERT ON shed FOR EACH ROW EXECUTE FUNCTION fill_slug();
CREATE FUNCTION add_latch() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN INSERT INTO latch VALUES (NEW.id); RETURN NULL; END $$;
CREATE TRIGGER add_latch AFTER INSERT ON shed FOR EACH ROW EXECUTE FUNCTION add_latch();
CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'tools only come in'; END $$;
CREATE TRIGGER keep_tools BEFORE UPDATE OF tools ON shed FOR EACH ROW WHEN (NEW.tools < OLD.tools) EXECUTE FUNCTION refuse();

CREATE VIEW bed_name AS SELECT id, name FROM bed;
CREATE FUNCTION rename_bed() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF TG_OP = 'DELETE' THEN RETURN NULL; END IF;
  UPDATE bed SET name = upper(NEW.name) WHERE id = OLD.id;
  RETURN NEW;
END $$;
CREATE TRIGGER rename_bed INSTEAD OF UPDATE OR DELETE ON bed_name FOR EACH ROW EXECUTE FUNCTION rename_bed();

CREATE TABLE tally (sweeps integer NOT NULL);
CREATE TABLE leaf (id integer PRIMARY KEY);
CREATE FUNCTION count_sweep() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN UPDATE tally SET sweeps = sweeps + 1; RETURN NULL; END $$;
CREATE TRIGGER count_sweep AFTER DELETE ON leaf FOR EACH STATEMENT EXECUTE FUNCTION count_sweep();

GRANT SELECT, INSERT ON bed TO gardener;
ALTER TABLE bed ENABLE ROW LEVEL SECURITY;
CREATE POLICY own_team ON bed FOR SELECT TO gardener USING (team = (current_setting('app.claims')::json ->> 'team')::integer);
CREATE POLICY small_beds ON bed FOR INSERT TO gardener WITH CHECK (area <= 40);

CREATE TABLE visitor (email text NOT NULL);
CREATE FUNCTION sign_in(address text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN INSERT INTO visitor VALUES (lower(trim(address))); END $$;
