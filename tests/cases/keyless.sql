-- A warehouse's tables often declare no keys.
CREATE TABLE day (day_id integer NOT NULL, quarter integer);
CREATE TABLE shop (shop_id integer NOT NULL, town text);
CREATE TABLE sale (day_id integer, shop_id integer, price numeric(7, 2));
