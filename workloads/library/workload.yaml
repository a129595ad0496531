schema: schema.sql
queries:
  - files: queries.sql
  - name: loyal_members
    sql: SELECT member_id, count(*) AS loans FROM loan GROUP BY member_id HAVING count(*) >= 12
    every_row: loans > 10
scenarios:
  - name: overdue_but_no_fines
    rows: [overdue_loans]
    empty: [unpaid_fines]
