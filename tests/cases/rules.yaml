schema: rules.sql
rules:
  - {table: customer, unique: id}
  - {table: invoice, foreign_key: customer_id, references: customer}
  - {table: customer, from: zip, determines: city}
  - {table: invoice, check: gross >= net}
  - {table: customer, column: tier, values: [gold, silver]}
  - {table: invoice, column: memo, examples: [Paid by card]}
queries:
  # unreachable: check: gross < net: true
  - {name: check, sql: "SELECT gross < net FROM invoice"}
  # unreachable: key: customer has a match: false
  - {name: key, sql: "SELECT net, id FROM invoice LEFT JOIN customer ON id = customer_id"}
  # bounded: dependency: count(DISTINCT city) > 1: true
  - {name: dependency, sql: "SELECT count(DISTINCT city) > 1 FROM customer WHERE zip IS NOT NULL GROUP BY zip"}
  # gives: values: [["silver"]]
  - {name: values, sql: "SELECT tier FROM customer WHERE tier <> 'gold'"}
  # gives: examples: [["Paid by card"]]
  - {name: examples, sql: "SELECT memo FROM invoice"}
