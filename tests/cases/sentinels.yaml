schema: claims.sql
queries:
  # finds: open_ended: '9999-12-31'
  - {name: open_ended, sql: "SELECT id FROM tariff WHERE until = '9999-12-31'"}
  # finds: since_ever: '0001-01-01'
  - {name: since_ever, sql: "SELECT id FROM tariff WHERE until = '0001-01-01'"}
  # finds: for_ever: 'infinity'
  - {name: for_ever, sql: "SELECT id FROM tariff WHERE ends = 'infinity' OR until = '-infinity'"}
  # finds: no_number: 'NaN'
  - {name: no_number, sql: "SELECT id FROM tariff WHERE price = 'NaN'"}
  # catches: huge: tokens >= 1e18 => tokens > 1e18
  - {name: huge, sql: "SELECT id FROM tariff WHERE tokens >= 1e18"}
  - {name: lowest, sql: "SELECT id FROM tariff WHERE floors = -32768"}
  - {name: last_second, sql: "SELECT id FROM tariff WHERE ends > '2024-05-31 23:59:59' AND ends < '2024-06-01'"}
  # differs: end_of_day: <= '2024-05-31 23:59:59' => < '2024-06-01'
  - {name: end_of_day, sql: "SELECT id FROM tariff WHERE ends <= '2024-05-31 23:59:59'"}
