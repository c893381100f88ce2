-- hll_intersection and its bounds, hll_difference, hll_jaccard and hll_join_rows.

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

-- More than two sketches.  Set i has the multiples of i up to 1,200.
CREATE TEMP TABLE multiples AS
SELECT array_agg(s ORDER BY i) AS s
FROM (SELECT i, hll_agg(g) AS s FROM generate_series(1, 9) i, generate_series(i, 1200, i) g GROUP BY i) q;

-- Exact sketches give 1,200 over the least common multiple, with no doubt.
SELECT sets, hll_intersection(s[1], s[2], VARIADIC s[3:sets]),
    hll_intersection_bounds(s[1], s[2], VARIADIC s[3:sets])
FROM multiples, generate_series(2, 8) sets;
SELECT error_of(format('SELECT %s(s[1], s[2], s[3], s[4], s[5], s[6], s[7], s[8], s[9]) FROM multiples', name))
FROM unnest(ARRAY['hll_intersection', 'hll_intersection_bounds']) name;

SELECT third, hll_intersection(a, b, c), hll_intersection_bounds(a, b, c)
FROM sketch_of(1, 50000) a, sketch_of(1, 1000) b, (VALUES
    ('null', NULL), ('undefined', '\x108e7f'), ('empty', hll_empty(4)),
    ('exact, and apart from the second', sketch_of(1001, 2000))) v (third, c);
SELECT error_of(format('SELECT %s FROM sketch_of(1, 10) a, sketch_of(1, 10, 11) b', call))
FROM unnest(ARRAY[
    'hll_intersection(hll_empty(4), a, a, b)', 'hll_intersection_bounds(a, b)',
    'hll_intersection_bounds(sketch_of(1, 99, 3), sketch_of(1, 99, 3))',
    'hll_intersection_bounds(s, s, s) FROM sketch_of(1, 9999, 4, 1) s --']) call;

-- Estimates follow inclusion and exclusion, in any order and of either type.
SELECT hll_intersection(a, b, c) = hll_estimate(a) + hll_estimate(b) + hll_estimate(c)
        - hll_estimate(a || b) - hll_estimate(a || c) - hll_estimate(b || c)
        + hll_estimate(a || b || c) AS formula,
    hll_intersection(a, b, c) = hll_intersection(c::hll_compact, a, b::hll_compact) AS any_order,
    hll_intersection(a, a, a, a, a, a, a, a) = hll_estimate(a) AS with_itself,
    estimate = hll_intersection(a, b, c) AS same_estimate,
    20000 BETWEEN low AND high AND high - low < 5000 AS bounded
FROM sketch_of(1, 60000) a, sketch_of(20001, 80000) b, sketch_of(40001, 100000) c,
    hll_intersection_bounds(a, b, c);

-- Untyped literals and parameters are taken as sketches.
PREPARE untyped AS
SELECT hll_intersection($1, $2), hll_intersection($3, $4, $5), hll_intersection_bounds($6, '\x118e7f'),
    hll_intersection_bounds('\x118e7f', NULL, $7), hll_intersection(b => $8, a => $9);
SELECT DISTINCT unnest(parameter_types) FROM pg_prepared_statements WHERE name = 'untyped';

-- 20 of a cohort of 2,000 return: lost in the error at log2m 14, exact at 20.
SELECT log2m, count(*) FILTER (WHERE 20 BETWEEN low AND high) >= 8 AS hold_the_truth,
    min(high - low) > 40 AS show_doubt, bool_and(low = 20 AND high = 20) AS exact
FROM generate_series(1, 10) day, unnest(ARRAY[14, 20]) log2m,
    hll_intersection_bounds(sketch_of(day * 1000000 + 1, day * 1000000 + 2000, log2m),
        sketch_of(day * 1000000 + 1981, day * 1000000 + 12000, log2m))
GROUP BY 1 ORDER BY 1;

-- Bounds are in order for coarse sketches of every kind.
WITH sketches AS MATERIALIZED (
    SELECT sketch_of(low, low + n, 6, 3) AS s
    FROM generate_series(0, 200, 100) low, unnest(ARRAY[1, 10, 100, 5000]) n)
SELECT count(*), bool_and(0 <= low AND low <= estimate AND estimate <= high)
FROM sketches a, sketches b, sketches c, hll_intersection_bounds(a.s, b.s, c.s);
