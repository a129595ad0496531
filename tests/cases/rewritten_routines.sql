CREATE TABLE account (id int PRIMARY KEY, name text NOT NULL, slug text, balance numeric(10,2) NOT NULL DEFAULT 0, prefs jsonb NOT NULL DEFAULT '{}', tags text[] NOT NULL DEFAULT '{}', n int NOT NULL DEFAULT 0);
CREATE TABLE post (id int PRIMARY KEY, account_id int NOT NULL REFERENCES account, title text NOT NULL, at timestamptz NOT NULL, amount numeric(10,2) NOT NULL);

CREATE FUNCTION slugify(t text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
  RETURN trim(both '-' from regexp_replace(lower(t), '[^a-z0-9]+', '-', 'g'));
END $$;

CREATE FUNCTION ext(t text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
  IF t NOT LIKE '%.%' THEN
    RETURN '';
  END IF;
  RETURN substring(t from '\.([^.]*)$');
END $$;

CREATE FUNCTION years(b date, d date) RETURNS int LANGUAGE plpgsql AS $$
BEGIN
  RETURN extract(year FROM age(d, b));
END $$;

CREATE FUNCTION stamp(t timestamp) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
  RETURN to_char(t, 'IYYY-IW HH24');
END $$;

CREATE FUNCTION renew(d date) RETURNS date LANGUAGE plpgsql AS $$
BEGIN
  RETURN d + interval '1 year';
END $$;

CREATE FUNCTION cents(x numeric) RETURNS bigint LANGUAGE plpgsql AS $$
BEGIN
  RETURN round(x * 100);
END $$;

CREATE FUNCTION total(a int) RETURNS numeric LANGUAGE plpgsql AS $$
DECLARE s numeric := 0;
r record;
BEGIN
  FOR r IN SELECT amount FROM post WHERE account_id = a LOOP
    s := s + r.amount;
  END LOOP;
  RETURN s;
END $$;

CREATE FUNCTION last_title(a int) RETURNS text LANGUAGE plpgsql AS $$
DECLARE t text;
BEGIN
  SELECT title INTO t FROM post WHERE account_id = a ORDER BY at DESC, id DESC LIMIT 1;
  RETURN t;
END $$;

CREATE FUNCTION transfer(f int, t int, x numeric) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  UPDATE account SET balance = balance - x WHERE id = f AND balance >= x;
  IF NOT FOUND THEN
    RAISE 'too poor';
  END IF;
  UPDATE account SET balance = balance + x WHERE id = t;
END $$;

CREATE FUNCTION add_tags(a int, ts text[]) RETURNS void LANGUAGE plpgsql AS $$
DECLARE t text;
BEGIN
  FOREACH t IN ARRAY ts LOOP
    IF EXISTS (SELECT FROM account WHERE id = a AND t = ANY(tags)) THEN
      CONTINUE;
    END IF;
    UPDATE account SET tags = tags || t WHERE id = a;
  END LOOP;
END $$;

CREATE FUNCTION by_name(q text) RETURNS int LANGUAGE plpgsql AS $$
BEGIN
  RETURN (SELECT count(*) FROM account WHERE lower(name) = lower(q));
END $$;

CREATE FUNCTION count_posts() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF TG_OP <> 'INSERT' THEN
    UPDATE account SET n = n - 1, balance = balance - OLD.amount WHERE id = OLD.account_id;
  END IF;
  IF TG_OP <> 'DELETE' THEN
    UPDATE account SET n = n + 1, balance = balance + NEW.amount WHERE id = NEW.account_id;
  END IF;
  RETURN NULL;
END $$;
CREATE TRIGGER count_posts AFTER INSERT OR UPDATE OR DELETE ON post FOR EACH ROW EXECUTE FUNCTION count_posts();

CREATE TYPE state AS ENUM ('draft','sent','paid','void');
CREATE TABLE org (id int PRIMARY KEY, parent_id int REFERENCES org, name text NOT NULL, settings jsonb NOT NULL DEFAULT '{}');
CREATE TABLE member (org_id int NOT NULL REFERENCES org, login text NOT NULL, role text NOT NULL CHECK (role IN ('owner','admin','guest')), PRIMARY KEY (org_id, login));
CREATE TABLE invoice (id int PRIMARY KEY, org_id int NOT NULL REFERENCES org, state state NOT NULL, due date NOT NULL, code text, total numeric(10,2) NOT NULL DEFAULT 0);
CREATE TABLE line (id int PRIMARY KEY, invoice_id int NOT NULL REFERENCES invoice, price numeric(8,2) NOT NULL, qty int NOT NULL);

CREATE FUNCTION root_of(o int) RETURNS int LANGUAGE plpgsql AS $$
DECLARE p int;
BEGIN
  FOR i IN 1..9 LOOP
    SELECT parent_id INTO p FROM org WHERE id = o;
    EXIT WHEN p IS NULL;
    o := p;
  END LOOP;
  RETURN o;
END $$;

CREATE FUNCTION can_edit(o int, l text) RETURNS boolean LANGUAGE sql AS $$
  SELECT EXISTS (SELECT FROM member WHERE org_id = o AND login = l AND role IN ('owner', 'admin'))
$$;

CREATE FUNCTION next_code(o int) RETURNS text LANGUAGE plpgsql AS $$
DECLARE n int;
BEGIN
  SELECT max(substr(code, 3)::int) INTO n FROM invoice WHERE org_id = o AND code ~ '^I-[0-9]+$';
  RETURN 'I-' || coalesce(n, 0) + 1;
END $$;

CREATE FUNCTION patch(o int, p jsonb) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  UPDATE org SET settings = settings || p WHERE id = o;
END $$;

CREATE FUNCTION void_all(o int) RETURNS int LANGUAGE plpgsql AS $$
DECLARE n int;
BEGIN
  UPDATE invoice SET state = 'void' WHERE org_id = o AND state IN ('draft', 'sent');
  GET DIAGNOSTICS n = ROW_COUNT;
  RETURN n;
END $$;

CREATE FUNCTION overdue(o int, d date) RETURNS json LANGUAGE sql AS $$
  SELECT coalesce(json_agg(id ORDER BY due, id), '[]') FROM invoice WHERE org_id = o AND due < d
$$;

CREATE FUNCTION retotal() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  UPDATE invoice SET total = (SELECT coalesce(sum(price * qty), 0) FROM line WHERE invoice_id = OLD.invoice_id) WHERE id = OLD.invoice_id;
  RETURN NULL;
END $$;
CREATE TRIGGER retotal AFTER DELETE ON line FOR EACH ROW EXECUTE FUNCTION retotal();
