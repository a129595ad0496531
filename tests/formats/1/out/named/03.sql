-- named (edge): id decides the order.
INSERT INTO t (id, name, n) VALUES
  (1, 'T 1', 12),
  (2, 'T 2', 5);
