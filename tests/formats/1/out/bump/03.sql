-- bump (miss): [id = $1] is null, and that alone keeps a row out or changes the result.
-- Parameters: $1 = NULL
INSERT INTO t (id, n) VALUES
  (1, 12);
