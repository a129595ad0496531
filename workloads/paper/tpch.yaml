# The paper's 28 TPC-H queries, from its appendix, with dates as dates and without Q19's unused variable.
# Each "a" is correct; the others are wrong.
schema: tpch.sql
queries:
  # Q4: the orders of one quarter that have a late item.
  - name: q4a
    drc: >-
      { (order, priority) | ∃ customer, placed (Orders(order, customer, *, *, placed, priority, *, *, *) ∧
      '1993-07-01' ≤ placed ∧ placed < '1993-10-01') ∧ ∃ part, seller, due, got (Lineitem(order, part, seller,
      *, *, *, *, *, *, *, *, due, got, *, *, *) ∧ due < got) }
  - name: q4b
    drc: >-
      { (order, priority) | ∃ customer, placed (Orders(order, customer, *, *, placed, priority, *, *, *) ∧
      '1993-07-01' ≤ placed ∧ placed < '1993-10-01') ∧ ∃ part, seller, due, got (Lineitem(order, part, seller,
      *, *, *, *, *, *, *, *, due, got, *, *, *) ∧ got < due) }
  - name: q4c
    drc: >-
      { (order, priority) | ∃ customer, placed (Orders(order, customer, *, *, placed, priority, *, *, *) ∧
      '1993-07-01' ≤ placed ∧ placed < '1993-10-01') ∧ ¬∃ part, seller, due, got (Lineitem(order, part, seller,
      *, *, *, *, *, *, *, *, due, got, *, *, *) ∧ due < got) }

  # Q16: the suppliers of certain parts about whom nobody complains.
  - name: q16a
    drc: >-
      { (brand, type, size, seller) | ∃ part (∃ name (Part(part, name, *, brand, type, size, *, *, *) ∧ (49 =
      size ∨ 14 = size) ∧ 'Brand#45' ≠ brand ∧ type LIKE 'MEDIUM POLISHED%') ∧ Partsupp(part, seller, *, *, *) ∧
      ¬∃ remark (Supplier(seller, *, *, *, *, *, remark) ∧ remark LIKE '%complain,')) }
  - name: q16b
    drc: >-
      { (brand, type, size, seller) | ∃ part (∃ name (Part(part, name, *, brand, type, size, *, *, *) ∧ (49 =
      size ∨ 14 = size) ∧ 'Brand#45' ≠ brand ∧ type LIKE 'MEDIUM POLISHED%') ∧ Partsupp(part, seller, *, *, *) ∧
      ¬∃ remark (Supplier(seller, *, *, *, *, *, remark) ∧ remark LIKE '%complain')) }
  - name: q16c
    drc: >-
      { (brand, type, size, seller) | ∃ part (∃ name (Part(part, name, *, brand, type, size, *, *, *) ∧ (49 =
      size ∨ 14 = size) ∧ 'Brand#45' ≠ brand ∧ type LIKE 'MEDIUM POLISHED%') ∧ Partsupp(part, seller, *, *, *) ∧
      ∃ remark (Supplier(seller, *, *, *, *, *, remark) ∧ ¬remark LIKE '%complain,')) }

  # Q19: the prices of certain parts that were flown and delivered in person.
  - name: q19a
    drc: >-
      { (price, discount) | ∃ order, part, line, quantity, brand, size, box (Lineitem(order, part, *, line,
      quantity, price, discount, *, *, *, *, *, *, 'DELIVER IN PERSON', 'AIR', *) ∧ Part(part, *, *, brand, *,
      size, box, *, *) ∧ ('Brand#12' = brand ∧ box LIKE 'SM%' ∧ quantity ≤ 11 ∧ size ≤ 5 ∨ 'Brand#23' = brand ∧
      box LIKE 'MED%' ∧ 10 ≤ quantity ∧ quantity ≤ 20 ∧ size ≤ 10)) }
  - name: q19b
    drc: >-
      { (price, discount) | ∃ order, part, line, quantity, brand, size, box (Lineitem(order, part, *, line,
      quantity, price, discount, *, *, *, *, *, *, 'DELIVER IN PERSON', 'AIR', *) ∧ Part(part, *, *, brand, *,
      size, box, *, *) ∧ ('Brand#12' = brand ∧ box LIKE 'SM%' ∧ quantity ≤ 10 ∧ size ≤ 5 ∨ 'Brand#234' = brand ∧
      box LIKE 'MED%' ∧ quantity ≤ 20 ∧ size ≤ 10)) }
  - name: q19c
    drc: >-
      { (price, discount) | ∃ order, part, line, quantity, brand, size, box (Lineitem(order, part, *, line,
      quantity, price, discount, *, *, *, *, *, *, 'DELIVER IN PERSON', 'AIR', *) ∧ Part(part, *, *, brand, *,
      size, box, *, *) ∧ ('Brand#12' = brand ∧ box LIKE 'SM%' ∧ quantity ≤ 11 ∧ size ≤ 5)) }

  # Q21: the suppliers who alone kept an order waiting.
  - name: q21a
    drc: >-
      { (seller, name, order) | ∃ due, got (Lineitem(order, *, seller, *, *, *, *, *, *, *, *, due, got, *, *,
      *) ∧ due < got) ∧ ∃ other, due, got (Lineitem(order, *, other, *, *, *, *, *, *, *, *, due, got, *, *, *)
      ∧ other ≠ seller) ∧ Orders(order, *, 'F', *, *, *, *, *, *) ∧ ∃ nation (Supplier(seller, name, *, nation,
      *, *, *) ∧ Nation(nation, 'SAUDI ARABIA', *, *)) ∧ ¬∃ other, due, got (Lineitem(order, *, other, *, *, *,
      *, *, *, *, *, due, got, *, *, *) ∧ due < got ∧ other ≠ seller) }
  - name: q21b
    drc: >-
      { (seller, name, order) | ∃ due, got (Lineitem(order, *, seller, *, *, *, *, *, *, *, *, due, got, *, *,
      *) ∧ due < got) ∧ Orders(order, *, 'F', *, *, *, *, *, *) ∧ ∃ nation (Supplier(seller, name, *, nation, *,
      *, *) ∧ Nation(nation, 'SAUDI ARABIA', *, *)) ∧ ∃ other, due, got (Lineitem(order, *, other, *, *, *, *,
      *, *, *, *, due, got, *, *, *) ∧ got ≤ due ∧ other ≠ seller) }
  - name: q21c
    drc: >-
      { (seller, name, order) | ∃ due, got (Lineitem(order, *, seller, *, *, *, *, *, *, *, *, due, got, *, *,
      *) ∧ due < got) ∧ ∃ status Orders(order, *, status, *, *, *, *, *, *) ∧ ∃ nation (Supplier(seller, name,
      *, nation, *, *, *) ∧ Nation(nation, 'SAUDI ARABIA', *, *)) }

  - {name: q4a_not_q4b, difference: [q4a, q4b]}
  - {name: q4b_not_q4a, difference: [q4b, q4a]}
  - {name: q4a_not_q4c, difference: [q4a, q4c]}
  - {name: q4c_not_q4a, difference: [q4c, q4a]}
  - {name: q16a_not_q16b, difference: [q16a, q16b]}
  - {name: q16b_not_q16a, difference: [q16b, q16a]}
  - {name: q16a_not_q16c, difference: [q16a, q16c]}
  - {name: q16c_not_q16a, difference: [q16c, q16a]}
  - {name: q19a_not_q19b, difference: [q19a, q19b]}
  - {name: q19b_not_q19a, difference: [q19b, q19a]}
  - {name: q19a_not_q19c, difference: [q19a, q19c]}
  - {name: q19c_not_q19a, difference: [q19c, q19a]}
  - {name: q21a_not_q21b, difference: [q21a, q21b]}
  - {name: q21b_not_q21a, difference: [q21b, q21a]}
  - {name: q21a_not_q21c, difference: [q21a, q21c]}
  - {name: q21c_not_q21a, difference: [q21c, q21a]}
