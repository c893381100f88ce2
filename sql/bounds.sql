-- hll_bounds.

\pset null (null)

-- An exact sketch leaves no doubt, and an undefined one has no count.
SELECT b.* FROM unnest(ARRAY[hll_empty(), sketch_of(1, 1280), '\x108b7f']) s, hll_bounds(s) b;

-- At large counts the interval is z standard errors to each side.
SELECT confidence, estimate = hll_estimate(s) AS is_estimate,
    is_near(estimate - low, z * 1.04 / sqrt(2048) * estimate, 0.05) AS below,
    is_near(high - estimate, z * 1.04 / sqrt(2048) * estimate, 0.05) AS above
FROM sketch_of(1, 100000, 11) s,
    (VALUES (0.5, 0.6745), (0.95, 1.96), (0.99, 2.5758)) v (confidence, z),
    hll_bounds(s, confidence);
SELECT hll_bounds(s) = hll_bounds(s, 0.95) AS is_default FROM sketch_of(1, 5000) s;

-- Of 500 sets, 95% should be covered; one standard deviation of that is 1%.
SELECT n, avg((n BETWEEN low AND high)::integer) BETWEEN 0.93 AND 0.98 AS covers
FROM unnest(ARRAY[30, 300, 2000]) n, generate_series(1, 500) i,
    hll_bounds(sketch_of(i * n, i * n + n - 1, 8))
GROUP BY n ORDER BY n;

-- The order holds at any confidence, and with registers near saturation.
SELECT count(*), bool_and(0 < low AND low <= estimate AND estimate <= high) AS in_order
FROM unnest(ARRAY[sketch_of(1, 1, 4, 5, 0), sketch_of(1, 40, 4, 2), sketch_of(1, 1281)]) s,
    unnest(ARRAY[1e-300, 0.5, 1 - 1e-15]::float8[]) confidence, hll_bounds(s, confidence);

SELECT hll_bounds(hll_empty(), 95);
SELECT error_of(format('SELECT hll_bounds(hll_empty(), %L)', confidence))
FROM unnest(ARRAY['0', '1', '-0.5', 'NaN', 'Infinity']) confidence;
