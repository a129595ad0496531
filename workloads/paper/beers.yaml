# The paper's 35 Beers queries, from its appendix: each "a" is correct, the others are students' wrong answers.
schema: beers.sql
queries:
  # Q1: the bars that serve a beer that an Eve likes at its highest price.
  - name: q1a
    drc: >-
      { (bar, beer) | ∃ who, price (Serves(bar, beer, price) ∧ who LIKE 'Eve %' ∧ Likes(who, beer) ∧ ∀ cost,
      rival (¬Serves(rival, beer, cost) ∨ cost ≤ price)) }
  - name: q1b
    drc: >-
      { (bar, beer) | ∃ who, price (Serves(bar, beer, price) ∧ Likes(who, beer) ∧ who LIKE 'Eve%' ∧ ∃ rival,
      cost (cost < price ∧ Serves(rival, beer, cost) ∧ bar ≠ rival)) }

  # Q2: the beers that nobody likes.
  - name: q2a
    drc: >-
      { (beer) | ∃ brewer (Beer(beer, brewer) ∧ ∀ who ¬Likes(who, beer)) }
  - name: q2b
    drc: >-
      { (beer) | ∃ bar, price Serves(bar, beer, price) ∧ ¬∃ who Likes(who, beer) }

  # Q3: for each beer, the bars that serve it at the highest price.
  - name: q3a
    drc: >-
      { (beer, bar) | ∃ price (Serves(bar, beer, price) ∧ ∀ cost, rival (¬Serves(rival, beer, cost) ∨ cost ≤
      price)) }
  - name: q3b
    drc: >-
      { (beer, bar) | ∃ rival, price, cost (Serves(bar, beer, price) ∧ Serves(rival, beer, cost) ∧ cost ≤ price
      ∧ bar = rival) }
  - name: q3c
    drc: >-
      { (beer, bar) | ∃ brewer, price (Beer(beer, brewer) ∧ Serves(bar, beer, price) ∧ ¬∃ rival, cost
      (Serves(rival, beer, cost) ∧ price < cost)) }

  # Q4: the drinkers who frequent only bars that serve some beer they like.
  - name: q4a
    drc: >-
      { (who) | ∃ home (Drinker(who, home) ∧ ¬∃ bar, visits (Frequents(who, bar, visits) ∧ ¬∃ beer, price
      (Likes(who, beer) ∧ Serves(bar, beer, price)))) }
  - name: q4b
    drc: >-
      { (who) | ∃ bar, beer (∃ price, visits (Frequents(who, bar, visits) ∧ Serves(bar, beer, price)) ∧
      Likes(who, beer)) }
  - name: q4c
    drc: >-
      { (who) | ∃ bar (∃ visits Frequents(who, bar, visits) ∧ ¬(∃ times Frequents(who, bar, times) ∧ ¬∃ beer,
      price (Likes(who, beer) ∧ Serves(bar, beer, price)))) }
  - name: q4d
    drc: >-
      { (who) | ∃ home Drinker(who, home) ∧ ¬∃ beer (∃ bar, visits, price (Frequents(who, bar, visits) ∧
      Serves(bar, beer, price)) ∧ ¬Likes(who, beer)) }

  # Q5: the drinkers who frequent every bar that serves some beer they like. q5b is not domain independent.
  - name: q5a
    drc: >-
      { (who) | ∃ home (Drinker(who, home) ∧ ¬∃ bar (∃ beer, price (Likes(who, beer) ∧ Serves(bar, beer, price))
      ∧ ¬∃ visits Frequents(who, bar, visits))) }
  - name: q5b
    drc: >-
      { (who) | ∃ local, visits (Frequents(who, local, visits) ∧ ¬∃ bar (∃ beer, price (Likes(who, beer) ∧
      Serves(bar, beer, price)) ∧ ∃ times ¬Frequents(who, bar, times))) }
  - name: q5c
    drc: >-
      { (who) | ∃ usual, local, visits, paid (Frequents(who, local, visits) ∧ Serves(local, usual, paid) ∧
      Likes(who, usual)) ∧ ¬∃ bar, beer (∃ price (Likes(who, beer) ∧ Serves(bar, beer, price)) ∧ ¬∃ cost, times
      (Frequents(who, bar, times) ∧ Serves(bar, beer, cost) ∧ Likes(who, beer))) }
  - name: q5d
    drc: >-
      { (who) | ∃ usual, local, paid (Likes(who, usual) ∧ Serves(local, usual, paid)) ∧ ¬∃ bar (∃ beer, price
      (Likes(who, beer) ∧ Serves(bar, beer, price)) ∧ ¬∃ visits Frequents(who, bar, visits)) }

  - {name: q1a_not_q1b, difference: [q1a, q1b]}
  - {name: q1b_not_q1a, difference: [q1b, q1a]}
  - {name: q2a_not_q2b, difference: [q2a, q2b]}
  - {name: q2b_not_q2a, difference: [q2b, q2a]}
  - {name: q3a_not_q3b, difference: [q3a, q3b]}
  - {name: q3b_not_q3a, difference: [q3b, q3a]}
  - {name: q3a_not_q3c, difference: [q3a, q3c]}
  - {name: q3c_not_q3a, difference: [q3c, q3a]}
  - {name: q4a_not_q4b, difference: [q4a, q4b]}
  - {name: q4b_not_q4a, difference: [q4b, q4a]}
  - {name: q4a_not_q4c, difference: [q4a, q4c]}
  - {name: q4c_not_q4a, difference: [q4c, q4a]}
  - {name: q4a_not_q4d, difference: [q4a, q4d]}
  - {name: q4d_not_q4a, difference: [q4d, q4a]}
  - {name: q5a_not_q5b, difference: [q5a, q5b]}
  - {name: q5b_not_q5a, difference: [q5b, q5a]}
  - {name: q5a_not_q5c, difference: [q5a, q5c]}
  - {name: q5c_not_q5a, difference: [q5c, q5a]}
  - {name: q5a_not_q5d, difference: [q5a, q5d]}
  - {name: q5d_not_q5a, difference: [q5d, q5a]}
