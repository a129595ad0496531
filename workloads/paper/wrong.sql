-- Two errors: it takes Evelyn for an Eve, and any price but the lowest for the highest.
SELECT DISTINCT s.bar, s.beer
FROM serves s JOIN likes l ON l.beer = s.beer JOIN serves o ON o.beer = s.beer
WHERE l.drinker LIKE 'Eve%' AND s.price > o.price;
