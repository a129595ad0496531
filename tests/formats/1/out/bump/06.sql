-- bump (edge): a value is next to the boundary of [n < 90].
-- Parameters: $1 = '1'
INSERT INTO t (id, n) VALUES
  (1, 89);
