# The paper's running example, in DRC and in SQL.
schema: beers.sql
queries:
  - name: correct
    drc: >-
      { (x1, b1) | ∃ d1, p1 (Serves(x1, b1, p1) ∧ Likes(d1, b1) ∧ d1 LIKE 'Eve %'
                             ∧ ∀ x2, p2 (¬Serves(x2, b1, p2) ∨ p1 ≥ p2)) }
  - name: wrong
    drc: >-
      { (x1, b1) | ∃ d1, p1, x2, p2 (Serves(x1, b1, p1) ∧ Likes(d1, b1) ∧ d1 LIKE 'Eve%'
                                     ∧ Serves(x2, b1, p2) ∧ p1 > p2) }
  - {name: wrong_extra, difference: [wrong, correct]}
  - {name: correct_sql, file: correct.sql}
  - {name: wrong_sql, file: wrong.sql}
  - {name: wrong_extra_sql, difference: [wrong_sql, correct_sql]}
