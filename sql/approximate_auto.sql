-- hll.approximate_count_distinct = auto, unique columns, and what EXPLAIN says of them.
CREATE SCHEMA approximate_auto;
SET search_path = approximate_auto, public;
SET max_parallel_workers_per_gather = 0;
\pset tuples_only on
\pset format unaligned
\set explain 'EXPLAIN (VERBOSE, COSTS OFF)'

-- "x" has 5,000 values and a null, and so has each half of the table.
CREATE TABLE t AS SELECT g AS id, nullif(g % 5001, 5000) AS x, g / 15000 AS half, round(g % 3, g % 2) AS n FROM generate_series(0, 29999) g;
VACUUM ANALYZE t;
SELECT hll_count(x) AS estimate, hll_count(id) AS estimated_ids FROM t \gset
SELECT :estimate <> 5000, :estimated_ids < 30000;

-- The setting takes every spelling that it took as a Boolean.
SELECT set_config('hll.approximate_count_distinct', spelling, false) AS shown, string_agg(spelling, ' ' ORDER BY spelling)
FROM unnest('{on,ON,true,tru,tr,t,yes,ye,y,1,off,of,False,fals,fal,fa,f,no,n,0,auto,AUTO}'::text[]) spelling GROUP BY 1 ORDER BY 1;
SET hll.approximate_count_distinct = o;
SET hll.approximate_count_distinct = auto;

--
-- Counts of distinct rows.  A null counts once.
--
SELECT count(*) - :estimate, count(x) - :estimate FROM (SELECT DISTINCT x FROM t) s;
SELECT count(*) - :estimate FROM (SELECT DISTINCT x FROM t WHERE x >= 0) s;
SELECT count(*) - :estimate FROM (SELECT 1 FROM t GROUP BY x) s;
SELECT half, count(*) - :estimate FROM (SELECT half FROM t GROUP BY half, x) s GROUP BY half ORDER BY half;
SELECT count(*) - :estimate FROM (SELECT x FROM t WHERE half = 0 UNION SELECT x FROM t WHERE half = 1) s;
SELECT count(*) - :estimate FROM (SELECT FROM (SELECT DISTINCT x FROM t) s) wrapped;
WITH s AS (SELECT DISTINCT x FROM t) SELECT count(*) - :estimate FROM s;
SELECT count(*) FROM (SELECT DISTINCT nullif(x, x) FROM t) s;
SELECT count(*) FROM (SELECT DISTINCT x FROM t WHERE half = 2) s;
SELECT count(*) FROM (SELECT DISTINCT x FROM t) s \gdesc

-- Another equality may apply above the DISTINCT.  There are 2 strings, or 1 padded, for each of 500 numbers.
CREATE TABLE spaced AS SELECT rpad('a', 1 + half) AS s, id % 500 AS k FROM t;
ANALYZE spaced;
SELECT count(*) FROM (SELECT DISTINCT s, k FROM spaced) d GROUP BY s::bpchar;

-- So may another within a UNION.  That takes ICU.
SELECT count(*) > 0 AS has_icu, 501 AS merged FROM pg_collation WHERE collname = 'und-x-icu' \gset
\if :has_icu
SET client_min_messages = warning;
CREATE COLLATION caseless (PROVIDER = icu, LOCALE = 'und-u-ks-level2', DETERMINISTIC = false);
RESET client_min_messages;
SELECT count(*) AS merged FROM (SELECT 0, 'z' COLLATE "C"
    UNION (SELECT k, 'a' COLLATE caseless FROM spaced UNION SELECT k, 'A' FROM spaced)) u \gset
\endif
SELECT :merged;

-- These are not such counts, and under "on" none is.
SELECT count(*) FROM (SELECT DISTINCT ON (x) id FROM t) s;
SELECT count(*) FROM (SELECT DISTINCT x FROM t LIMIT 9000) s;
SELECT count(*) FROM (SELECT x FROM t GROUP BY x HAVING count(*) > 1) s;
SELECT count(*), sum(x) FROM (SELECT DISTINCT x FROM t) s;
SELECT count(*) FROM (SELECT x FROM t INTERSECT SELECT x FROM t) s;
SET hll.approximate_count_distinct = on;
SELECT count(*) FROM (SELECT DISTINCT x FROM t) s;
SET hll.approximate_count_distinct = auto;

-- What stays exact under "on" does here too.
CREATE TABLE stored AS SELECT count(*) AS n FROM (SELECT DISTINCT x FROM t) s;
INSERT INTO stored SELECT count(*) FROM (SELECT DISTINCT x FROM t) s RETURNING n;
TABLE stored;
CREATE SEQUENCE next_id;
SELECT setval('next_id', count(*)) FROM (SELECT DISTINCT x FROM t) s;
SELECT setval('next_id', (SELECT count(*) FROM (SELECT DISTINCT x FROM t) s));
CREATE VIEW barrier WITH (security_barrier) AS SELECT count(*) FROM (SELECT DISTINCT x FROM t) s;
CREATE VIEW distinct_barrier WITH (security_barrier) AS SELECT DISTINCT x FROM t;
SELECT (TABLE barrier), (SELECT count(*) FROM distinct_barrier);

--
-- Only where it pays, and EXPLAIN VERBOSE says why
--
:explain SELECT count(DISTINCT x) FROM t;
EXPLAIN (COSTS OFF) SELECT count(DISTINCT x) FROM t;
\set slow 'SELECT count(DISTINCT x) FROM (SELECT x FROM t ORDER BY md5(id::text) OFFSET 0) s'
:slow;

:explain :slow \g |tail -n 1
:explain SELECT count(DISTINCT x::text::tsvector) FROM t \g |tail -n 1
:explain SELECT count(*) FROM (SELECT DISTINCT x::text::tsvector FROM t) s \g |tail -n 1
:explain SELECT count(DISTINCT x + random()), count(DISTINCT x::text::tsvector) FROM t \g |tail -n 1
:explain SELECT count(*) FROM (SELECT DISTINCT n, x FROM t) s WHERE n::text = '1.0' \g |tail -n 1
:explain SELECT setval('next_id', count(DISTINCT x)) FROM t \g |tail -n 1
:explain INSERT INTO stored SELECT count(DISTINCT x) FROM t \g |tail -n 1
:explain CREATE TABLE made AS SELECT count(DISTINCT x) FROM t \g |tail -n 1
:explain TABLE barrier \g |tail -n 1
:explain SELECT count(*) FROM t \g |tail -n 1
PREPARE p AS SELECT count(DISTINCT x) - :estimate FROM t;
EXECUTE p;
:explain EXECUTE p \g |tail -n 1
EXPLAIN (VERBOSE, FORMAT XML, COSTS OFF) EXECUTE p \g |tail -n 4
EXPLAIN (VERBOSE, FORMAT YAML, COSTS OFF) EXECUTE p \g |tail -n 1
DO $$
DECLARE
    plan jsonb;
BEGIN
    EXPLAIN (VERBOSE, FORMAT JSON) SELECT count(DISTINCT x) FROM t INTO plan;
    RAISE NOTICE '%', plan -> 0 ->> 'Distinct Counts';
END $$;

--
-- A unique column is counted exactly, under "on" as well
--
SET hll.approximate_count_distinct = on;
CREATE FUNCTION kind(n bigint) RETURNS text IMMUTABLE
    RETURN CASE n WHEN 30000 THEN 'exact' WHEN :estimated_ids THEN 'estimate' ELSE 'wrong' END;
CREATE TABLE halves (half int PRIMARY KEY);
INSERT INTO halves VALUES (0), (1);
CREATE VIEW renamed AS SELECT id AS key, x FROM t;

SET plan_cache_mode = force_generic_plan;
PREPARE total AS SELECT kind(count(DISTINCT id)) FROM t;
EXECUTE total;
CREATE UNIQUE INDEX t_id ON t (id);
EXECUTE total;
:explain EXECUTE total;
SELECT kind(count(DISTINCT key)) FROM renamed;

-- A join that repeats no row needs no DISTINCT.  A pager's is exact even if it does.
:explain SELECT count(DISTINCT id) FROM t LEFT JOIN halves USING (half) \g |grep Output | head -n 1
:explain SELECT count(DISTINCT id) FROM t JOIN halves ON halves.half <= t.half \g |grep Output | head -n 1
SELECT kind(count(DISTINCT id)) FROM t JOIN halves ON halves.half <= t.half;
SELECT kind(count(DISTINCT id)) FROM t, generate_series(1, 2);
SELECT kind(count(DISTINCT key)) FROM (TABLE renamed UNION ALL TABLE renamed) twice;
SELECT DISTINCT kind(count(DISTINCT id)) FROM t, halves a, halves b GROUP BY a.half;
SELECT DISTINCT kind(count(DISTINCT id)) FROM t, halves GROUP BY halves.half;
SELECT DISTINCT kind(count(DISTINCT id)) FROM t, halves GROUP BY ROLLUP (halves.half);

-- Nulls are not unique, and DISTINCT makes one row of them.
SET hll.approximate_count_distinct = auto;
INSERT INTO t (id, x) VALUES (NULL, 1), (NULL, 1);
SELECT kind(count(DISTINCT id)) FROM t;
SELECT count(DISTINCT (id, x)) FROM t WHERE x = 1;
DELETE FROM t WHERE id IS NULL;
ALTER TABLE t ALTER id SET NOT NULL;
SELECT kind(count(*)) FROM (SELECT DISTINCT id, x FROM t) subquery;
SELECT kind(count(*)) FROM (SELECT DISTINCT id, x FROM t, halves) subquery;
SET hll.approximate_count_distinct = on;

-- From 18 on, a column that is NOT NULL may still hold nulls.
CREATE TABLE pairs (a int, b int, UNIQUE (a, b));
INSERT INTO pairs VALUES (NULL, 1), (NULL, 1);
SELECT current_setting('server_version_num')::int >= 180000 AS can_skip_check \gset
\if :can_skip_check
ALTER TABLE pairs ADD NOT NULL a NOT VALID;
\endif
SELECT count(DISTINCT b) FROM pairs GROUP BY a;

-- The index must cover all the rows, at all times, even for a cached plan.
EXECUTE total;
CREATE TABLE child () INHERITS (t);
INSERT INTO child SELECT * FROM ONLY t;
EXECUTE total;
SELECT kind(count(DISTINCT id)) FROM ONLY t;
DROP TABLE child;
EXECUTE total;
DROP INDEX t_id;
EXECUTE total;
CREATE UNIQUE INDEX t_id ON t (id) WHERE half = 0;
EXECUTE total;
DROP INDEX t_id;
ALTER TABLE t ADD CONSTRAINT t_id UNIQUE (id) DEFERRABLE INITIALLY DEFERRED;
BEGIN;
INSERT INTO t TABLE t;
EXECUTE total;
ROLLBACK;
ALTER TABLE t DROP CONSTRAINT t_id;

-- The other columns of a key must be fixed, or grouped by.
CREATE UNIQUE INDEX ON t (x, id);
EXECUTE total;
CREATE TABLE parted (tenant int, id int, PRIMARY KEY (tenant, id)) PARTITION BY LIST (tenant);
CREATE TABLE part1 PARTITION OF parted FOR VALUES IN (1);
CREATE TABLE part2 PARTITION OF parted FOR VALUES IN (2);
INSERT INTO parted SELECT 1 + halves.half, id FROM t, halves;
SELECT kind(count(DISTINCT id)) FROM parted;
SELECT kind(count(DISTINCT id)) FROM parted WHERE tenant = 2;
SELECT kind(count(DISTINCT id)) FROM parted GROUP BY tenant;

-- An index with an equality of its own does not say what DISTINCT would find.
CREATE TYPE amount AS (n numeric);
CREATE TABLE amounts AS SELECT ROW(n)::amount AS amount FROM unnest('{1.0, 1.00}'::numeric[]) n;
CREATE UNIQUE INDEX ON amounts (amount record_image_ops);
SELECT count(DISTINCT amount) FROM amounts;

RESET hll.approximate_count_distinct;
SET client_min_messages = warning;
DROP SCHEMA approximate_auto CASCADE;
