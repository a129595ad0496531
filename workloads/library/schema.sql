-- A lending library.
CREATE TYPE membership AS ENUM ('trial', 'standard', 'staff');

CREATE TABLE member (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  name text NOT NULL,
  email text NOT NULL UNIQUE CHECK (email LIKE '%_@_%'),
  kind membership NOT NULL DEFAULT 'trial',
  joined_on date NOT NULL DEFAULT current_date
);

CREATE TABLE book (
  id serial PRIMARY KEY,
  title text NOT NULL,
  year integer CHECK (year >= 1450),
  tags text[] NOT NULL DEFAULT '{}'
);

CREATE TABLE loan (
  id serial PRIMARY KEY,
  book_id integer NOT NULL REFERENCES book,
  member_id bigint NOT NULL REFERENCES member,
  due_on date NOT NULL,
  returned_on date,
  fine numeric(6, 2) NOT NULL DEFAULT 0 CHECK (fine >= 0)
);

-- A book is out to one member at a time.
CREATE UNIQUE INDEX loan_open ON loan (book_id) WHERE returned_on IS NULL;
