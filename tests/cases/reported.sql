CREATE TABLE pond (id int PRIMARY KEY, name text NOT NULL, nick text, depth numeric(6, 2), silt numeric(6, 2), tags text[] NOT NULL, facts jsonb NOT NULL);
CREATE TABLE catch (id int PRIMARY KEY, pond_id int NOT NULL REFERENCES pond, grams int NOT NULL, landed timestamp NOT NULL, freed timestamp NOT NULL);
CREATE TABLE permit (id int PRIMARY KEY, code text NOT NULL, starts date NOT NULL, ends date NOT NULL CHECK (ends > starts));
CREATE TABLE shed (name text PRIMARY KEY, nets int, setup jsonb NOT NULL);
