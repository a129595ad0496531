-- named (miss): [name IS NOT NULL] is false, and that alone keeps a row out or changes the result.
INSERT INTO t (id, name, n) VALUES
  (1, 'T 1', 12),
  (2, NULL, 5);
