schema: keyless.sql
queries:
  # The fewest rows would give one sale three days with the same id, which the encoding of so wide a join overlooks.
  # catches: growth: s3.total > s2.total => s3.total < s2.total
  - name: growth
    sql: |
      WITH sold AS (
        SELECT town, quarter, sum(price) AS total FROM sale, day, shop
        WHERE sale.day_id = day.day_id AND sale.shop_id = shop.shop_id GROUP BY town, quarter)
      SELECT s1.town FROM sold s1, sold s2, sold s3
      WHERE s1.town = s2.town AND s2.town = s3.town AND s1.quarter = 1 AND s2.quarter = 2 AND s3.quarter = 3
        AND s2.total > s1.total AND s3.total > s2.total
