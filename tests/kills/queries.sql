-- tall_plants(integer): integer, text
SELECT p.id, p.species FROM plant p WHERE p.height >= $1 AND p.grade <> 'seedling' ORDER BY p.height DESC, p.id;

-- plants_of_growers(): text, bigint, integer
SELECT g.name, count(p.height), max(p.height) FROM grower g LEFT JOIN plant p ON p.grower_id = g.id AND p.price > 10
GROUP BY g.id, g.name;

-- revenue(date, date): text, numeric
SELECT p.species, sum(s.quantity * p.price - coalesce(s.discount, 0)) FROM sale s JOIN plant p ON p.id = s.plant_id
WHERE s.sold_on >= $1 AND s.sold_on < $2 AND NOT s.is_refunded GROUP BY p.species;

-- unsold(): integer
SELECT p.id FROM plant p WHERE NOT EXISTS (SELECT 1 FROM sale s WHERE s.plant_id = p.id AND s.quantity > 2);

-- busy_regions(): text, bigint
SELECT g.region, count(DISTINCT p.species) FROM grower g JOIN plant p ON p.grower_id = g.id
WHERE g.region IS NOT NULL GROUP BY g.region HAVING count(*) >= 3;

-- cheapest(text): integer, numeric
SELECT p.id, p.price FROM plant p WHERE lower(p.species) = lower($1) ORDER BY p.price, p.id DESC LIMIT 2;

-- above_average(): integer
SELECT p.id FROM plant p WHERE p.price > (SELECT avg(o.price) FROM plant o WHERE o.species = p.species);

-- mentors(): text, text
SELECT DISTINCT m.name, m.region FROM grower m JOIN grower g ON g.mentor_id = m.id
WHERE g.region <> m.region OR g.name LIKE 'Green%';

-- size_classes(): integer, text
SELECT p.id, CASE WHEN p.height < 30 THEN 'small' WHEN p.height <= 120 THEN 'medium' ELSE 'large' END FROM plant p;

-- latest_sales(): integer, integer
SELECT r.plant_id, r.quantity FROM (
  SELECT s.plant_id, s.quantity, rank() OVER (PARTITION BY s.plant_id ORDER BY s.sold_on DESC) AS place FROM sale s
) r WHERE r.place = 1;

-- labels(): text
SELECT g.name FROM grower g WHERE g.mentor_id IS NULL UNION SELECT p.species FROM plant p WHERE p.grade = 'mature';

-- first_sales(integer): integer, date
SELECT s.plant_id, min(s.sold_on) FROM sale s
WHERE s.plant_id IN (SELECT p.id FROM plant p WHERE p.grower_id = $1) AND s.quantity BETWEEN 5 AND 20 GROUP BY s.plant_id;
