-- The tables of the TPC-H benchmark, with its columns in its order.
CREATE DOMAIN amount AS numeric(12, 2) NOT NULL;
CREATE DOMAIN label AS text NOT NULL;

CREATE TABLE region (id integer PRIMARY KEY, name label, comment label);
CREATE TABLE nation (id integer PRIMARY KEY, name label, region_id integer NOT NULL REFERENCES region, comment label);
CREATE TABLE part (
  id integer PRIMARY KEY, name label, manufacturer label, brand label, type label, size integer NOT NULL,
  container label, retail_price amount, comment label
);
CREATE TABLE supplier (
  id integer PRIMARY KEY, name label, address label, nation_id integer NOT NULL REFERENCES nation, phone label,
  balance amount, comment label
);
CREATE TABLE partsupp (
  part_id integer REFERENCES part, supplier_id integer REFERENCES supplier, quantity integer NOT NULL, cost amount,
  comment label, PRIMARY KEY (part_id, supplier_id)
);
CREATE TABLE customer (
  id integer PRIMARY KEY, name label, address label, nation_id integer NOT NULL REFERENCES nation, phone label,
  balance amount, segment label, comment label
);
CREATE TABLE orders (
  id integer PRIMARY KEY, customer_id integer NOT NULL REFERENCES customer, status label, total amount,
  placed_on date NOT NULL, priority label, clerk label, ship_priority integer NOT NULL, comment label
);
CREATE TABLE lineitem (
  order_id integer REFERENCES orders, part_id integer NOT NULL, supplier_id integer NOT NULL, line integer,
  quantity amount, price amount, discount amount, tax amount, return_flag label, status label,
  shipped_on date NOT NULL, due_on date NOT NULL, received_on date NOT NULL, instructions label, mode label,
  comment label, PRIMARY KEY (order_id, line), FOREIGN KEY (part_id, supplier_id) REFERENCES partsupp
);
