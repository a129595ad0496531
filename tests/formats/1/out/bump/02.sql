-- bump (miss): [id = $1] is false, and that alone keeps a row out or changes the result.
-- Also: the left side of [id = $1] is the larger.
-- Parameters: $1 = '1'
INSERT INTO t (id, n) VALUES
  (1, 12),
  (2, 5);
