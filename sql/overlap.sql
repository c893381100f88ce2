-- hll_intersection, hll_difference, hll_jaccard and hll_join_rows.

\pset null (null)

-- Exact sketches give exact answers, even if their union would not be exact.
SELECT sets, hll_intersection(a, b), hll_difference(a, b), hll_difference(b, a) AS reversed,
    hll_jaccard(a, b)
FROM (VALUES
    ('overlapping', sketch_of(1, 60), sketch_of(41, 80)),
    ('large union', sketch_of(1, 1250), sketch_of(751, 2000)),
    ('nested', sketch_of(1, 100), sketch_of(1, 50)),
    ('equal', sketch_of(1, 100), sketch_of(1, 100)),
    ('disjoint', sketch_of(1, 100), sketch_of(101, 200)),
    ('one empty', sketch_of(1, 100), hll_empty(4)),
    ('both empty', hll_empty(), hll_empty(4)),
    ('undefined', sketch_of(1, 100, 11), '\x108b7f')) v (sets, a, b);

-- The error is on the scale of the union: 3.3% of 150,000, four standard errors.
SELECT abs(hll_intersection(a, b) - 50000) < 5000 AS intersection,
    abs(hll_difference(a, b) - 50000) < 5000 AS difference,
    abs(hll_jaccard(a, b) - 1 / 3.0) < 0.033 AS jaccard,
    hll_intersection(a, a) = hll_estimate(a) AND hll_jaccard(a, a) = 1 AS with_itself
FROM sketch_of(1, 100000) a, sketch_of(50001, 150000) b;

-- Coarse sketches of every kind stay in range.
WITH sketches AS MATERIALIZED (
    SELECT sketch_of(low, low + n, 6) AS s
    FROM generate_series(0, 4000, 1000) low, unnest(ARRAY[2, 10, 100, 900, 5000]) n)
SELECT count(*),
    bool_and(hll_intersection(a.s, b.s) BETWEEN 0 AND least(hll_estimate(a.s), hll_estimate(b.s)))
        AS intersection,
    bool_and(hll_difference(a.s, b.s) BETWEEN 0 AND hll_estimate(a.s)) AS difference,
    bool_and(hll_jaccard(a.s, b.s) BETWEEN 0 AND 1) AS jaccard,
    bool_and(hll_intersection(a.s, b.s) = hll_intersection(b.s, a.s)) AS symmetric
FROM sketches a, sketches b;

-- With evenly repeated keys, the formula gives the join's true size.
WITH a (key) AS (SELECT g % 100 FROM generate_series(1, 700) g),
    b (key) AS (SELECT 60 + g % 200 FROM generate_series(1, 600) g)
SELECT hll_join_rows((SELECT hll_agg(key) FROM a), 700, (SELECT hll_agg(key) FROM b), 600),
    (SELECT count(*) FROM a JOIN b USING (key));
SELECT hll_join_rows(s, 10, hll_empty(), 0) AS empty,
    hll_join_rows(s, 10, '\x108e7f', 10) AS undefined,
    hll_join_rows(s, 4000000000, s, 4000000000) AS large
FROM sketch_of(1, 10) s;

SELECT error_of(format('SELECT %s FROM sketch_of(1, 10) a, sketch_of(1, 10, 11) b', call))
FROM unnest(ARRAY[
    'hll_intersection(a, b)', 'hll_difference(a, b)', 'hll_jaccard(a, b)',
    'hll_join_rows(a, 1, b, 1)', 'hll_join_rows(a, -1, a, 1)', 'hll_join_rows(a, 1, a, -2)',
    'hll_join_rows(a, 1e18::bigint, a, 1e18::bigint)']) call;
