-- bump (solution): the query has an answer, with these conditions true: [id = $1], [n < 90].
-- Parameters: $1 = '1'
INSERT INTO t (id, n) VALUES
  (1, 12);
