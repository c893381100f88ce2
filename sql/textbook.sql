-- The matrix hash, the older estimators and the Morris counter.

\pset null (null)

SELECT x, to_hex(hll_matrix_h(x)) AS h, hll_rho(hll_matrix_h(x)) AS rho,
    hll_matrix_f(x) AS f, hll_matrix_f(x, 4) AS f_4
FROM unnest(ARRAY[0, 1, 1000000, -1, 458683007]) x;

SELECT bool_and(hll_rho(1 << i) = 32 - i AND hll_rho(((2::bigint << i) - 1)::bit(32)::integer) = 32 - i)
FROM generate_series(0, 31) i;

SELECT hll_rho(hll_matrix_h(x)) AS rho, count(*)
FROM (SELECT generate_series(1, 1000000) x) s
WHERE hll_rho(hll_matrix_h(x)) <= 4 GROUP BY 1 ORDER BY 1;

-- The aggregate keeps the greatest rho(h(x)) in register f(x).
SELECT hll_registers((SELECT hll_matrix_agg(x, 6) FROM generate_series(-500, 500) x)) =
    array_agg(rho::smallint ORDER BY f)
FROM (SELECT hll_matrix_f(x, 6) AS f, max(hll_rho(hll_matrix_h(x))) AS rho
      FROM generate_series(-500, 500) x GROUP BY 1) s;

SELECT is_near(hll_cardinality(s), 973089.2722159305, 1e-14), #s = hll_cardinality(s) AS prefix,
    hll_schema_version(s), hll_log2m(s)
FROM (SELECT hll_matrix_agg(x) FROM (SELECT generate_series(1000000, 1999999) x) s) a (s);

-- Why hll_count hashes otherwise: f spreads consecutive keys too evenly.
SELECT is_near(#hll_matrix_agg(x) FILTER (WHERE x <= 1000), 2137.38, 1e-5),
    is_near(#hll_matrix_agg(x, 14), 48928.11, 1e-6)
FROM generate_series(1, 30000) x;

-- Matrix sketches unite with each other only.
SELECT (hll_matrix_agg(x) FILTER (WHERE x < 70) || hll_matrix_agg(x) FILTER (WHERE x > 30)) =
        hll_matrix_agg(x) AS united,
    hll_matrix_agg(x) FILTER (WHERE false) AS no_rows, hll_matrix_agg(NULL, 12) AS nulls
FROM generate_series(1, 100) x;
SELECT hll_matrix_agg(1) || sketch_of(1, 1, 10, 6, 0, 1);
\echo :SQLSTATE
SELECT hll_matrix_agg(1) || hll_hash(1);
\echo :SQLSTATE
SELECT error_of('SELECT hll_matrix_agg(x, x) FROM generate_series(10, 11) x');

-- Each estimator against its formula, on the registers of 1 to 3,000.
WITH sketch AS (SELECT sketch_of(1, 3000, 10) AS s),
registers AS (SELECT unnest(hll_registers(s))::float8 AS r FROM sketch),
formulas (method, formula) AS (
    SELECT 'geometric', 2 ^ max(r) FROM registers
    UNION ALL SELECT 'linear', 1024 * ln(1024.0 / count(*)) FROM registers WHERE r = 0
    UNION ALL SELECT 'loglog', 0.39701 * 1024 * 2 ^ avg(r) FROM registers
    UNION ALL SELECT 'superloglog', 1.099 * 716 * 2 ^ avg(r)
        FROM (SELECT r FROM registers ORDER BY r LIMIT 716) lowest
    UNION ALL SELECT 'raw', 0.7213 / (1 + 1.079 / 1024) * 1024 ^ 2 / sum(2 ^ -r) FROM registers
    UNION ALL SELECT 'hyperloglog', hll_cardinality(s) FROM sketch
    UNION ALL SELECT 'improved', hll_estimate(s) FROM sketch)
SELECT method, is_near(estimate, formula, CASE method WHEN 'improved' THEN 0.5 / 2900 ELSE 1e-12 END)
FROM sketch, hll_estimators(s) WITH ORDINALITY LEFT JOIN formulas USING (method)
ORDER BY ordinality;

-- Linear counting needs a register that is zero.
SELECT method FROM hll_estimators(sketch_of(1, 3000, 4)) WHERE estimate IS NULL;
SELECT count(*), count(estimate) FROM hll_estimators('\x108b7f');
SELECT method FROM hll_estimators(hll_empty()) WHERE estimate = 0;

-- The improved estimator, where its corrections for zeros and for saturation
-- both apply: m = 16 and q = 6, with 1, 3, 5, 4, 2 and 1 registers of 0 to 4 and 7.
SELECT hll_registers(s), is_near(estimate,
    256 / (2 * ln(2)) / (1 + (3 * ln(2) - 1) / 16) /
    (16 * (SELECT 1 / 16.0 + sum((1 / 16.0) ^ (2 ^ k) * 2 ^ (k - 1)) FROM generate_series(1, 5) k) +
     3 / 2.0 + 5 / 4.0 + 4 / 8.0 + 2 / 16.0 +
     16 * (SELECT (1 / 16.0 - sum((1 - (15 / 16.0) ^ (2 ^ -k)) ^ 2 * 2 ^ -k)) / 3
           FROM generate_series(1, 30) k) / 64), 1e-9)
FROM CAST('\x1444000494924db727' AS hll) s, hll_estimators(s) WHERE method = 'improved';

-- The Morris counter
SELECT c, hll_morris_estimate(c) FROM unnest('{0, 1, 10}'::smallint[]) c;
SELECT bool_and(hll_morris_increment(0::smallint) = 1) AS from_0,
    bool_and(hll_morris_increment(1023::smallint) = 1023) AS from_1023
FROM generate_series(1, 100);
SELECT error_of('SELECT hll_morris_increment((-1)::smallint)')
UNION ALL SELECT error_of('SELECT hll_morris_estimate(1024::smallint)');

CREATE FUNCTION morris_counts(seed float8, events integer, counters integer)
    RETURNS float8[] LANGUAGE sql AS $$
    SELECT setseed(seed);
    WITH RECURSIVE counting (n, c) AS (
        SELECT 0, 0::smallint FROM generate_series(1, counters)
        UNION ALL
        SELECT n + 1, hll_morris_increment(c) FROM counting WHERE n < events)
    SELECT array_agg(hll_morris_estimate(c)) FROM counting WHERE n = events;
$$;
SELECT morris_counts(0.5, 50, 20) = morris_counts(0.5, 50, 20) AS same_seed,
    morris_counts(0.5, 50, 20) = morris_counts(0.25, 50, 20) AS other_seed;

-- The mean is n and the variance n (n - 1) / 2.  Over 10,000 counters, their
-- standard errors are 0.7% and about 4%.
SELECT is_near(avg(x), 20, 0.028) AS mean, is_near(var_samp(x), 190, 0.16) AS variance
FROM unnest(morris_counts(0.5, 20, 10000)) x;

DROP FUNCTION morris_counts;
