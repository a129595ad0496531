-- The Beers schema of Gilad, Miao, Roy and Yang (SIGMOD 2022), with its natural keys.
CREATE TABLE drinker (name text PRIMARY KEY, address text NOT NULL);
CREATE TABLE beer (name text PRIMARY KEY, brewer text NOT NULL);
CREATE TABLE bar (name text PRIMARY KEY, address text NOT NULL);
CREATE TABLE serves (bar text REFERENCES bar, beer text REFERENCES beer, price numeric(6, 2) NOT NULL, PRIMARY KEY (bar, beer));
CREATE TABLE likes (drinker text REFERENCES drinker, beer text REFERENCES beer, PRIMARY KEY (drinker, beer));
CREATE TABLE frequents (drinker text REFERENCES drinker, bar text REFERENCES bar, visits integer NOT NULL, PRIMARY KEY (drinker, bar));
