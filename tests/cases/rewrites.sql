CREATE TYPE state AS ENUM ('new', 'open', 'held', 'done');
CREATE TABLE team (id int PRIMARY KEY, parent_id int REFERENCES team, net cidr NOT NULL);
CREATE TABLE person (id int PRIMARY KEY, team_id int REFERENCES team, email text NOT NULL, born date NOT NULL, prefs jsonb NOT NULL,
  roles text[] NOT NULL, active boolean, ip inet NOT NULL);
CREATE TABLE job (id bigint PRIMARY KEY, person_id int NOT NULL REFERENCES person, state state NOT NULL, title text NOT NULL,
  file text NOT NULL, price numeric(8, 2) NOT NULL, qty int NOT NULL, created timestamptz NOT NULL, data jsonb);
CREATE TABLE tag (job_id bigint NOT NULL REFERENCES job, label text NOT NULL, PRIMARY KEY (job_id, label));
CREATE TABLE stock (sku text PRIMARY KEY, ids int[] NOT NULL, size text NOT NULL CHECK (size IN ('s', 'm', 'l', 'xl')));
