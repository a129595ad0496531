CREATE TABLE customer (id integer, zip text, city text, tier text);
CREATE TABLE invoice (customer_id integer NOT NULL, net integer NOT NULL, gross integer NOT NULL, memo text NOT NULL);
