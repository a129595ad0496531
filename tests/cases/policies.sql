CREATE ROLE clerk;
CREATE ROLE auditor BYPASSRLS;
CREATE TABLE folder (id integer PRIMARY KEY, shredded boolean NOT NULL);
CREATE TABLE sheet (id integer PRIMARY KEY, folder_id integer NOT NULL REFERENCES folder);
ALTER TABLE folder ENABLE ROW LEVEL SECURITY;
CREATE POLICY intact ON folder USING (NOT shredded);
CREATE VIEW own_sheets WITH (security_invoker) AS SELECT s.id, f.id AS folder FROM sheet s LEFT JOIN folder f ON f.id = s.folder_id;
GRANT ALL ON folder, sheet, own_sheets TO clerk, auditor;

CREATE TABLE memo (id integer PRIMARY KEY, desk integer NOT NULL);
ALTER TABLE memo ENABLE ROW LEVEL SECURITY;
CREATE POLICY own_desk ON memo USING (desk = 7) WITH CHECK (desk = 7);
GRANT ALL ON memo TO clerk;
