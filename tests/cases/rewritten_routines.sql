CREATE TABLE account (id int PRIMARY KEY, name text NOT NULL, slug text, balance numeric(10,2) NOT NULL DEFAULT 0, prefs jsonb NOT NULL DEFAULT '{}', tags text[] NOT NULL DEFAULT '{}', n int NOT NULL DEFAULT 0);
CREATE TABLE post (id int PRIMARY KEY, account_id int NOT NULL REFERENCES account, title text NOT NULL, at timestamptz NOT NULL, amount numeric(10,2) NOT NULL);
CREATE FUNCTION slugify(t text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
  RETURN trim(both '-' from regexp_replace(lower(t), '[^a-z0-9]+', '-', 'g')); END $$;
CREATE FUNCTION ext(t text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN IF t NOT LIKE '%.%' THEN RETURN ''; END IF; RETURN substring(t from '\.([^.]*)$'); END $$;
CREATE FUNCTION years(b date, d date) RETURNS int LANGUAGE plpgsql AS $$
BEGIN RETURN extract(year FROM age(d, b)); END $$;
CREATE FUNCTION stamp(t timestamp) RETURNS text LANGUAGE plpgsql AS $$
BEGIN RETURN to_char(t, 'IYYY-IW HH24'); END $$;
CREATE FUNCTION renew(d date) RETURNS date LANGUAGE plpgsql AS $$
BEGIN RETURN d + interval '1 year'; END $$;
CREATE FUNCTION cents(x numeric) RETURNS bigint LANGUAGE plpgsql AS $$
BEGIN RETURN round(x * 100); END $$;
CREATE FUNCTION total(a int) RETURNS numeric LANGUAGE plpgsql AS $$
DECLARE s numeric := 0; r record;
BEGIN FOR r IN SELECT amount FROM post WHERE account_id = a LOOP s := s + r.amount; END LOOP; RETURN s; END $$;
CREATE FUNCTION last_title(a int) RETURNS text LANGUAGE plpgsql AS $$
DECLARE t text;
BEGIN SELECT title INTO t FROM post WHERE account_id = a ORDER BY at DESC, id DESC LIMIT 1; RETURN t; END $$;
CREATE FUNCTION transfer(f int, t int, x numeric) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  UPDATE account SET balance = balance - x WHERE id = f AND balance >= x;
  IF NOT FOUND THEN RAISE 'too poor'; END IF;
  UPDATE account SET balance = balance + x WHERE id = t;
END $$;
CREATE FUNCTION add_tags(a int, ts text[]) RETURNS void LANGUAGE plpgsql AS $$
DECLARE t text;
BEGIN FOREACH t IN ARRAY ts LOOP
  IF EXISTS (SELECT FROM account WHERE id = a AND t = ANY(tags)) THEN CONTINUE; END IF;
  UPDATE account SET tags = tags || t WHERE id = a; END LOOP; END $$;
CREATE FUNCTION by_name(q text) RETURNS int LANGUAGE plpgsql AS $$
BEGIN RETURN (SELECT count(*) FROM account WHERE lower(name) = lower(q)); END $$;
CREATE FUNCTION count_posts() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF TG_OP <> 'INSERT' THEN UPDATE account SET n = n - 1, balance = balance - OLD.amount WHERE id = OLD.account_id; END IF;
  IF TG_OP <> 'DELETE' THEN UPDATE account SET n = n + 1, balance = balance + NEW.amount WHERE id = NEW.account_id; END IF;
  RETURN NULL;
END $$;
CREATE TRIGGER count_posts AFTER INSERT OR UPDATE OR DELETE ON post FOR EACH ROW EXECUTE FUNCTION count_posts();
