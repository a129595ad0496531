-- bump (edge): the left side of [id = $1] is the smaller.
-- Parameters: $1 = '2'
INSERT INTO t (id, n) VALUES
  (1, 12);
