-- For each beer that an Eve likes, the bars that serve it at the highest price.
SELECT DISTINCT s.bar, s.beer
FROM serves s JOIN likes l ON l.beer = s.beer
WHERE l.drinker LIKE 'Eve %'
  AND s.price >= ALL (SELECT o.price FROM serves o WHERE o.beer = s.beer);
