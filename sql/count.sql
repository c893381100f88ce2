-- hll_count and hll_agg.

\pset null (null)

CREATE TABLE visits AS
    SELECT g, g % 3 AS site, g % 4 AS day, nullif(g % 700, 0) AS visitor
    FROM generate_series(1, 6000) g;

SELECT hll_count(visitor), count(DISTINCT visitor), hll_estimate(hll_agg(visitor)),
    hll_count(DISTINCT visitor) AS with_distinct
FROM visits;

-- No rows, and nulls alone
SELECT hll_count(g), hll_agg(g), hll_count(g, 11), hll_agg(g, 11) FROM visits WHERE false;
SELECT hll_count(visitor), hll_agg(visitor), hll_agg(visitor, 11)
FROM visits WHERE visitor IS NULL;

-- The parameters, and the largest size at the default ones
SELECT hll_log2m(s), hll_regwidth(s), hll_expthresh(s), hll_sparseon(s), length(s::bytea)
FROM (SELECT hll_agg(g) FROM generate_series(1, 50000) g) a (s);

-- Counts are exact up to 1,280, where the sketch turns to registers.
SELECT count(*) FILTER (WHERE counted = g) AS exact
FROM (SELECT g, hll_count(g) OVER (ORDER BY g) AS counted FROM visits WHERE g <= 1280) s;
SELECT hll_type(hll_agg(g) FILTER (WHERE g <= 1280)) AS at_1280,
    hll_type(hll_agg(g) FILTER (WHERE g <= 1281)) AS at_1281
FROM visits;

-- At every precision: the count is the sketch's estimate, within four standard
-- errors of the truth, and the sketch is hll_add_agg's in any order of rows.
SELECT count(*), bool_and(counted = hll_estimate(up)) AS is_estimate,
    bool_and(is_near(counted, 6000, 4 * 1.04 / sqrt(2 ^ log2m))) AS is_near,
    bool_and(up = down AND up = sketch_of(1, 6000, log2m)) AS same_bytes
FROM (SELECT log2m, hll_count(g, log2m) AS counted,
          hll_agg(g, log2m ORDER BY g) AS up, hll_agg(g, log2m ORDER BY g DESC) AS down
      FROM visits, generate_series(4, 24) log2m GROUP BY log2m) s;

-- FILTER and grouping sets
SELECT site, day, hll_count(visitor), count(DISTINCT visitor),
    hll_count(visitor) FILTER (WHERE g < 100) AS filtered,
    count(DISTINCT visitor) FILTER (WHERE g < 100)
FROM visits GROUP BY GROUPING SETS (site, day, ()) ORDER BY 1, 2;

-- Windows finish a state again and again, and restart it when the frame moves.
SELECT x, hll_count(x) OVER growing, hll_estimate(hll_agg(x) OVER growing),
    hll_count(x) OVER moving, hll_count(x) OVER ahead
FROM unnest(ARRAY['a', 'b', 'a', NULL, 'c', 'c']) WITH ORDINALITY u (x, n)
WINDOW growing AS (ORDER BY n), moving AS (ORDER BY n ROWS 1 PRECEDING),
    ahead AS (ORDER BY n ROWS BETWEEN 2 FOLLOWING AND 3 FOLLOWING)
ORDER BY n;
SELECT g, sketch = sketch_of(1, g, 8) AS same_bytes
FROM (SELECT g, hll_agg(g, 8) OVER (ORDER BY g) AS sketch FROM visits WHERE g <= 1000) s
WHERE g IN (20, 21, 1000);

-- Several columns are counted as a row.
SELECT hll_count((g % 3, g % 5)) FROM generate_series(1, 60) g;
SELECT hll_count(g, 10 + site) FROM visits;
\echo :SQLSTATE
SELECT hll_count(site, g) FROM visits;
\echo :SQLSTATE
SELECT hll_count(g, CASE WHEN g < 10 THEN 14 END) FROM visits;
\echo :SQLSTATE

-- A hash is not hashed again, and a sketch is not a value.
SELECT hll_agg(hll_hash(g)) = hll_agg(g), hll_hash(42::hll_hashval) FROM visits;
SELECT hll_count(hll_empty());
\echo :SQLSTATE
CREATE DOMAIN sketch AS hll;
SELECT error_of('SELECT hll_agg(NULL::sketch)')
UNION ALL SELECT error_of('SELECT hll_hash(hll_empty())');
DROP DOMAIN sketch;

-- A type with no equality is refused, even with no rows.
SELECT hll_count('{}'::json) FROM visits WHERE false;
\echo :SQLSTATE

-- The registers of 1, 2 and 3, whether or not the sketch is stored as registers
SELECT expthresh, n - 1 AS register, value
FROM unnest(ARRAY[-1, 0]) expthresh,
    unnest(hll_registers(sketch_of(1, 3, 11, 5, expthresh))) WITH ORDINALITY u (value, n)
WHERE value > 0 ORDER BY 1, 2;
SELECT hll_registers(hll_empty(4)), hll_registers('\x108b7f');

-- A state follows its group's size: 200,000 groups of 50 fit in 256MB, as do
-- a twentieth of them in a twentieth of that.
CREATE TABLE crowds AS SELECT g % 10000 AS crowd, g FROM (SELECT generate_series(1, 500000) g) s;
ANALYZE crowds;
SET work_mem = '13107kB';
SET hash_mem_multiplier = 1;
SET max_parallel_workers_per_gather = 0;
SET hll.enable_scan = off;
SELECT plan ->> 'Strategy' AS strategy, plan ->> 'HashAgg Batches' AS batches
FROM plan_of('SELECT hll_count(g) FROM crowds GROUP BY crowd', 'ANALYZE') plan;

-- With less memory, groups spill and are still right.
SET work_mem = '64kB';
SET enable_sort = off;
SELECT counted, count(*)
FROM (SELECT hll_count(g) AS counted FROM crowds WHERE g <= 50000 GROUP BY crowd) s
GROUP BY 1;

DROP TABLE visits, crowds;
