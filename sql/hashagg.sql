-- The server's hash aggregation takes at most twice its memory limit, however
-- the sketches grow.  The limit here is 1 MB.

SET work_mem = '512kB';
SET hash_mem_multiplier = 2;
SET hll.enable_scan = off;
SET max_parallel_workers_per_gather = 0;
SET jit = off;

-- How a query aggregates, and whether each hash table kept to the bound.
CREATE FUNCTION memory_of(query text, OUT strategies text, OUT spills boolean, OUT bounded boolean)
    LANGUAGE sql AS $$
    SELECT string_agg(DISTINCT node ->> 'Strategy', ', '), max((node -> 'HashAgg Batches')::integer) > 1,
        max((node -> 'Peak Memory Usage')::integer) <= 2048
    FROM jsonb_path_query(plan_of(query, 'ANALYZE, TIMING OFF'), 'strict $.** ? (@."Node Type" == "Aggregate")') node
$$;

-- Every group is admitted before any has grown.
CREATE TABLE even (k integer, v integer, size integer) PARTITION BY RANGE (v);
CREATE TABLE even_1 PARTITION OF even FOR VALUES FROM (0) TO (30000);
CREATE TABLE even_2 PARTITION OF even DEFAULT;
INSERT INTO even SELECT g % 500, g, 14 FROM generate_series(1, 60000) g;

-- The average group is tiny, but the large ones come first.
CREATE TABLE skewed AS
    SELECT CASE WHEN g <= 2000 THEN g % 400 ELSE g END AS k, g AS v FROM generate_series(1, 20000) g;

CREATE DOMAIN large_sketch AS hll(16, 5, 2);
CREATE TABLE stored AS
    SELECT g % 200 AS k, s::hll(16, 5, 2) AS declared, s AS bare, s::large_sketch AS domain,
        hll_resize(s, 8)::hll_compact AS compact
    FROM generate_series(1, 1000) g, hll_add(hll_empty(16, 5, 2), hll_hash(g)) s;
ANALYZE even, skewed, stored (k, bare, compact);

-- From here on, the planner sorts only if it must.
SET enable_sort = off;
SELECT call, m.*
FROM (VALUES
    ('hll_count(v), hll_agg(v + 1)', 'even'),
    ('hll_count(v, 12), sum(v::numeric)', 'even'),
    ('hll_add_agg(hll_hash(v), 15, 5, 16)', 'even'),
    ('hll_add_agg(hll_hash(v), 11, 5, 1024)', 'even'),
    ('hll_add_agg(hll_hash(v), 15, 5, 4)', 'skewed'),
    ('hll_union_agg(declared)', 'stored'),
    ('hll_union_agg(domain)', 'stored'),
    ('hll_union_agg(bare)', 'stored')) q (call, source),
    memory_of(format('SELECT %s FROM %s GROUP BY k', call, source)) m;

\set large 'SELECT hll_add_agg(hll_hash(v), 15, 5, 16) FROM even GROUP BY '
SELECT * FROM memory_of(:'large' || 'GROUPING SETS (k, size)');

-- Every set has just doubled, and so takes the most for each hash.
CREATE TABLE doubled AS
    SELECT g % 500 AS of_81, g % 126 AS of_321, g % 63 AS of_641, g AS v FROM generate_series(1, 40500) g;
ANALYZE doubled;
SELECT key, m.*
FROM unnest(ARRAY['of_81', 'of_321', 'of_641']) key,
    memory_of(format('SELECT hll_count(v) FROM doubled GROUP BY %s', key)) m;

-- Partial and final aggregates
SET enable_partitionwise_aggregate = on;
SELECT * FROM memory_of(:'large' || 'k');
RESET enable_partitionwise_aggregate;
BEGIN;
CALL prefer_parallel_plans();
SELECT plan_of(:'large' || 'k') ->> 'Partial Mode' AS mode, * FROM memory_of(:'large' || 'k');
ROLLBACK;

-- What is sure to fit does not spill: few rows, few values, or small sketches.
SELECT query, m.*
FROM (VALUES
    ('hll_count(v) FROM even WHERE v < 5000 GROUP BY k'),
    ('hll_count(size) FROM even GROUP BY k'),
    ('hll_union_agg(compact) FROM stored GROUP BY k'),
    ('hll_count(v, 6) FROM even GROUP BY k')) q (query),
    memory_of('SELECT ' || query) m;

-- Where two sketches may not fit, the groups are sorted.
SELECT call, strategies
FROM unnest(ARRAY['hll_add_agg(hll_hash(v), 20, 5, 1)', 'hll_count(v, size)']) call,
    memory_of(format('SELECT %s FROM even WHERE v < 1500 AND k < 10 GROUP BY k', call));

-- So they are where a spilled batch may not fit, as here, with large groups among many small.
CREATE TABLE mixed AS
    SELECT CASE WHEN g % 2 = 0 THEN g % 1600 ELSE g END AS k, g AS v FROM generate_series(1, 20000) g;
ANALYZE mixed;
SELECT strategies FROM memory_of('SELECT hll_add_agg(hll_hash(v), 17, 5, 4) FROM mixed GROUP BY k');
SELECT strategies FROM memory_of(
    'SELECT hll_add_agg(hll_hash(v), 17, 5, 4) FROM mixed LEFT JOIN even USING (k, v) GROUP BY k');

-- A bad parameter is still an error only if there is a row.
SELECT hll_count(v, 99), hll_add_agg(hll_hash(v), NULL) FROM even WHERE v < 0 GROUP BY k;

-- hll.force_groupagg affects the levels of a query that make sketches, if their keys can be sorted.
SET hll.force_groupagg = on;
SELECT query, strategies
FROM (VALUES
    ('hll_count(v) FROM skewed GROUP BY k % 2 = 0'),
    ('hll_union_agg(bare) FROM stored GROUP BY k'),
    ('hll_count(v) FROM even GROUP BY CUBE (size, k < 9)'),
    ('hll_count(v) FROM even JOIN mixed USING (v) WHERE user > '''' GROUP BY size'),
    ('sum(v) FROM even GROUP BY size'),
    ('hll_count(v) FROM even GROUP BY size::text::xid')) q (query),
    memory_of('SELECT ' || query);

-- It needs no preloading.
\connect
SET enable_sort = off;
SET hll.force_groupagg = on;
SET hll.enable_scan = off;
SELECT plan_of('SELECT hll_count(v) FROM even GROUP BY size') ->> 'Strategy' AS first_query;
\connect
SET enable_sort = off;
SET hll.force_groupagg = on;
SELECT plan_of('SELECT hll_union_agg(bare) FROM stored JOIN even USING (k) GROUP BY size') ->> 'Strategy' AS first_query;

DROP FUNCTION memory_of;
DROP TABLE even, skewed, stored, doubled, mixed;
DROP DOMAIN large_sketch;
