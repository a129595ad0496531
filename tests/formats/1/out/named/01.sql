-- named (solution): the query has an answer, with these conditions true: [name IS NOT NULL].
INSERT INTO t (id, name, n) VALUES
  (1, 'T 1', 12);
