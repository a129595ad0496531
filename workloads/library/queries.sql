-- name: unpaid_fines
SELECT m.name, sum(l.fine) AS owed
FROM member m JOIN loan l ON l.member_id = m.id
WHERE m.kind <> 'staff'
GROUP BY m.id
HAVING sum(l.fine) > 20;

-- name: overdue_loans
SELECT b.title, m.email
FROM loan l
JOIN book b ON b.id = l.book_id
JOIN member m ON m.id = l.member_id
WHERE l.returned_on IS NULL AND l.due_on < current_date - 7;

-- name: on_the_shelf
SELECT b.id, b.title
FROM book b
WHERE (b.title ILIKE '%garden%' OR 'nature' = ANY (b.tags))
  AND NOT EXISTS (SELECT FROM loan l WHERE l.book_id = b.id AND l.returned_on IS NULL);

-- name: most_borrowed
SELECT b.title, count(l.id) AS loans
FROM book b LEFT JOIN loan l ON l.book_id = b.id
WHERE b.year BETWEEN :first_year AND :last_year
GROUP BY b.id
ORDER BY loans DESC, b.title
LIMIT 3;

-- name: return_book
UPDATE loan
SET returned_on = :today,
    fine = CASE WHEN :today > due_on THEN (:today - due_on) * 0.25 ELSE 0 END
WHERE book_id = :book AND returned_on IS NULL
RETURNING fine;
