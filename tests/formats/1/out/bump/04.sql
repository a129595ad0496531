-- bump (miss): [n < 90] is false, and that alone keeps a row out or changes the result.
-- Also: a value is on the boundary of [n < 90].
-- Parameters: $1 = '1'
INSERT INTO t (id, n) VALUES
  (1, 90);
