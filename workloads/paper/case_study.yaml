# The paper's case study: what two wrong answers return that the correct queries don't.
schema: beers.sql
queries:
  - name: q1a
    drc: >-
      { (bar, beer) | ∃ who, price (Serves(bar, beer, price) ∧ who LIKE 'Eve %' ∧ Likes(who, beer) ∧ ∀ cost,
      rival (¬Serves(rival, beer, cost) ∨ cost ≤ price)) }
  - name: q1b
    drc: >-
      { (bar, beer) | ∃ who, price (Serves(bar, beer, price) ∧ Likes(who, beer) ∧ who LIKE 'Eve%' ∧ ∃ rival,
      cost (cost < price ∧ Serves(rival, beer, cost) ∧ bar ≠ rival)) }
  - name: q4a
    drc: >-
      { (who) | ∃ home (Drinker(who, home) ∧ ¬∃ bar, visits (Frequents(who, bar, visits) ∧ ¬∃ beer, price
      (Likes(who, beer) ∧ Serves(bar, beer, price)))) }
  - name: q4d
    drc: >-
      { (who) | ∃ home Drinker(who, home) ∧ ¬∃ beer (∃ bar, visits, price (Frequents(who, bar, visits) ∧
      Serves(bar, beer, price)) ∧ ¬Likes(who, beer)) }
  - {name: q1b_not_q1a, difference: [q1b, q1a]}
  - {name: q4d_not_q4a, difference: [q4d, q4a]}
