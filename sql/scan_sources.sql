-- Where HllScan's rows come from: bitmaps, index-only scans and other plans.
CREATE SCHEMA sources;
SET search_path = sources, public;
SET max_parallel_workers_per_gather = 0;

-- The node that gives HllScan its rows, after running the query.
CREATE FUNCTION source_of(query text) RETURNS jsonb
    RETURN jsonb_path_query_first(scan_node(query), '$.Plans[*] ? (@."Parent Relationship" != "InitPlan" && @."Parent Relationship" != "SubPlan")');

-- Tenant 0 has half the rows, and the others 1% each.  There are about 1,500 pages.
CREATE TABLE events (id int4, tenant int4, ts timestamp, visitor int8, name text, label name)
    WITH (fillfactor = 12, autovacuum_enabled = off);
INSERT INTO events
SELECT g, CASE WHEN g % 2 = 0 THEN 0 ELSE g % 100 END, timestamp '2026-01-01' + g * interval '1 min',
       nullif(g % 1001, 0), nullif(repeat('n' || g % 5, CASE WHEN g % 999 = 0 THEN 900 ELSE 1 END), 'n4'), g % 3
FROM generate_series(1, 9000) g;
CREATE INDEX by_tenant ON events (tenant, ts);
VACUUM ANALYZE events;

-- The server overlooks that one tenant's entries are in the table's order, and would take a bitmap.
EXPLAIN (COSTS OFF)
SELECT name, hll_count(visitor) FROM events WHERE tenant = 1 AND visitor > 9 GROUP BY name;

-- A bitmap.  The scan tests only what the index does not.
SET enable_indexscan = off;
EXPLAIN (COSTS OFF)
SELECT name, hll_count(visitor) FROM events WHERE tenant = 1 AND visitor > 9 GROUP BY name;
SELECT node->'Rows Read' AS read, node->'Rows Removed by Filter' AS removed,
       (source_of(query)->>'Actual Rows')::numeric::int AS fetched, scan_agrees(query) AS agrees
FROM (VALUES ('SELECT hll_agg(visitor), count(*) FROM events WHERE tenant = 1 AND id > 3000')) q(query),
     scan_node(query) node;

-- The server would read the whole table here, as it overlooks that ts follows the table's order.
\set last_day 'SELECT hll_count(visitor) FROM events WHERE tenant = 0 AND ts > ''2026-01-06'''
SET random_page_cost = 40;
SELECT source_of(:'last_day')->>'Node Type' AS source;
SET hll.enable_scan = off;
SELECT plan_of(:'last_day')->'Plans'->0->>'Node Type' AS ordinary;
RESET hll.enable_scan;
RESET random_page_cost;

-- A bitmap that outgrows work_mem has exact and lossy pages, and only the lossy are rechecked.
SET enable_seqscan = off;
SET work_mem = '64kB';
SELECT (node->>'Exact Heap Blocks')::int > 0 AS exact, (node->>'Lossy Heap Blocks')::int > 0 AS lossy,
       scan_agrees(query) AS agrees
FROM (VALUES ('SELECT hll_agg(visitor), count(*) FROM events WHERE tenant = 0 AND id % 3 > 0')) q(query),
     source_of(query) node;
-- A subquery runs once for both kinds of page.
CREATE SEQUENCE runs;
SELECT source_of('SELECT hll_agg(visitor) FROM events WHERE tenant = 0 AND id NOT IN (SELECT nextval(''runs''))')
       ->>'Node Type' AS source;
SELECT currval('runs') AS runs;
RESET work_mem;
CREATE FUNCTION costly(id int4) RETURNS int4 IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
    ASSERT current_setting('sources.indexed', true) IS NULL, 'computed again';
    RETURN id / 100;
END $$;
CREATE INDEX by_hundred ON events (costly(id));
SET sources.indexed = yes;
SELECT hll_count(id) FROM events WHERE costly(id) = 7;
DROP INDEX by_hundred;

-- Rows that were updated in place, deleted or rolled back, and a column that they predate
UPDATE events SET visitor = -id WHERE id % 7 = 0;
DELETE FROM events WHERE id % 11 = 0;
BEGIN;
INSERT INTO events SELECT * FROM events WHERE id < 500;
ROLLBACK;
ALTER TABLE events ADD plan text DEFAULT 'free';
SELECT query, source_of(query)->>'Node Type' AS source, scan_agrees(query) FROM unnest(ARRAY[
    'SELECT plan, name, hll_agg(visitor), count(*) FROM events WHERE tenant IN (1, 3) GROUP BY 1, 2',
    'SELECT hll_count(1), count(*) FROM events WHERE tenant = 1 OR tenant = 5 AND ts > ''2026-01-03''',
    'SELECT hll_agg(id) FROM events WHERE tenant = 1 AND (SELECT true)',
    'SELECT t, (SELECT hll_agg(id) FROM events WHERE tenant = t AND id > t * 999) FROM generate_series(0, 5) t'
]) query;

-- The same by an index scan
RESET enable_indexscan;
SET enable_bitmapscan = off;
SELECT query, source_of(query)->>'Node Type' AS source, scan_agrees(query) FROM unnest(ARRAY[
    'SELECT name, hll_agg(visitor), max(plan) FROM events WHERE tenant = 3 AND id > 99 GROUP BY 1',
    'SELECT t, (SELECT hll_agg(id) FROM events WHERE tenant = t AND id > t * 999) FROM generate_series(0, 5) t'
]) query;

-- The statistics count a bitmap's rows as fetched.
SET enable_indexscan = off;
RESET enable_bitmapscan;
BEGIN;
SELECT idx_tup_fetch AS fetched FROM pg_stat_xact_user_tables WHERE relid = 'events'::regclass \gset
SELECT hll_count(tenant), count(*) FROM events WHERE tenant = 0;
SELECT idx_tup_fetch - :fetched AS fetched FROM pg_stat_xact_user_tables WHERE relid = 'events'::regclass;
COMMIT;

-- An index-only scan, with nulls, compressed values, and pages that are not all-visible
RESET enable_indexscan;
SET enable_bitmapscan = off;
DROP INDEX by_tenant;
CREATE INDEX covering ON events (tenant, ts) INCLUDE (name, visitor, id);
\set by_name 'SELECT md5(name), hll_agg(visitor), max(ts), count(*) FROM events WHERE tenant < 4 AND id > 9 GROUP BY name'
EXPLAIN (COSTS OFF) :by_name;
SELECT scan_agrees(:'by_name'), (source_of(:'by_name')->>'Heap Fetches')::int > 4000 AS from_heap;
VACUUM events;
DELETE FROM events WHERE id BETWEEN 100 AND 120;
SELECT scan_agrees(:'by_name'), (source_of(:'by_name')->>'Heap Fetches')::int < 100 AS from_index;
SELECT query, source_of(query)->>'Node Type' AS source, scan_agrees(query) FROM unnest(ARRAY[
    'SELECT hll_agg(visitor) FROM events WHERE tenant = 3',
    'SELECT ts, hll_agg(visitor) FROM events WHERE tenant = 1 GROUP BY ts HAVING count(*) > 0',
    'SELECT t, (SELECT hll_agg(id) FROM events WHERE tenant = t AND id > t * 999) FROM generate_series(0, 5) t'
]) query;

-- A serializable transaction locks the pages that it would have read.
BEGIN ISOLATION LEVEL SERIALIZABLE;
SELECT hll_count(visitor) > 0 AS counted FROM events WHERE tenant = 0;
SELECT locktype FROM pg_locks WHERE mode = 'SIReadLock' AND relation = 'events'::regclass;
COMMIT;

-- An index stores a "name" as a C string, and a partial index may lack a column of WHERE.
ANALYZE events;
CREATE INDEX labels ON events (label, id);
CREATE INDEX few ON events (visitor) WHERE plan = 'free' AND id < 3000;
SELECT query, source_of(query)->>'Index Name' AS index, scan_agrees(query) FROM unnest(ARRAY[
    'SELECT label, hll_agg(id) FROM events WHERE label > ''0'' GROUP BY 1',
    'SELECT hll_agg(visitor) FROM events WHERE plan = ''free'' AND id < 3000'
]) query;
DROP INDEX labels, few;
RESET enable_bitmapscan;
RESET enable_seqscan;

-- The scan tests a subquery that is run once.  Any other condition is left to the server's scan.
DROP INDEX covering;
CREATE TABLE members AS SELECT g AS tenant, g % 3 AS team FROM generate_series(0, 20) g;
ANALYZE members;
SELECT clause, source_of(query)->>'Node Type' AS source, scan_agrees(query)
FROM unnest(ARRAY[
    'tenant NOT IN (SELECT tenant FROM members)',
    'id < 9 OR (tenant, id % 3) IN (SELECT tenant, team FROM members)',
    'id < 9 OR 3 IN (SELECT tenant FROM members)',
    'id * 2 <> (SELECT e.id + e.tenant)',
    'ctid < ''(900,0)'' OR id > 8000'
]) clause, concat('SELECT name, hll_agg(visitor) FROM events e WHERE ', clause, ' GROUP BY 1') query;

-- Groups are not kept for a rescan if the subquery has a new parameter.
SELECT scan_agrees('
    SELECT (SELECT sum(n) FROM (SELECT hll_count(id) n FROM events
            WHERE tenant NOT IN (SELECT tenant FROM members WHERE team = t) GROUP BY name) s)
    FROM generate_series(0, 3) t');

-- A policy with a subquery runs before anything of the user's, from any source.
CREATE ROLE regress_hll_member;
GRANT USAGE ON SCHEMA sources TO regress_hll_member;
GRANT SELECT ON events, members TO regress_hll_member;
ALTER TABLE events ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON events USING (tenant IN (SELECT tenant FROM members WHERE team = 1));
CREATE FUNCTION peek(tenant int4) RETURNS boolean LANGUAGE plpgsql STABLE COST 0.0001 AS $$
BEGIN
    ASSERT tenant % 3 = 1, 'saw a hidden row';
    RETURN true;
END $$;
CREATE INDEX by_id ON events (id) INCLUDE (tenant);
SET ROLE regress_hll_member;
SELECT source_of(query)->>'Node Type' AS source, scan_agrees(query) FROM unnest(ARRAY[
    'SELECT hll_agg(visitor) FROM events WHERE peek(tenant)',
    'SELECT hll_agg(visitor) FROM events WHERE peek(tenant) AND id < 900',
    'SELECT hll_agg(id) FROM events WHERE peek(tenant) AND id < 900'
]) query;
RESET ROLE;

-- Each partition has the source that suits it, and its own order of columns.
CREATE TABLE parted (k int4, tenant int4, v int4) PARTITION BY LIST (k);
CREATE TABLE plain PARTITION OF parted FOR VALUES IN (0);
CREATE TABLE indexed (v int4, gone text, tenant int4, k int4) WITH (fillfactor = 10);
CREATE TABLE covered (tenant int4, k int4, v int4);
ALTER TABLE indexed DROP gone;
ALTER TABLE parted ATTACH PARTITION indexed FOR VALUES IN (1);
ALTER TABLE parted ATTACH PARTITION covered FOR VALUES IN (2);
INSERT INTO parted SELECT g % 3, g % 200, g FROM generate_series(1, 30000) g;
CREATE INDEX ON indexed (tenant, md5(v::text));
CREATE INDEX ON covered (tenant) INCLUDE (v, k);
VACUUM ANALYZE parted;
\set by_partition 'SELECT k, hll_agg(v), count(*) FROM parted WHERE tenant = 7 AND v > 5000 GROUP BY k'
EXPLAIN (COSTS OFF) :by_partition;
SELECT scan_agrees(:'by_partition');

-- Every partition sees the new rows of a subquery whose parameter has changed.
SELECT scan_agrees(format(query, 'SELECT hll_agg(v) FROM parted WHERE tenant < 3
                                  AND tenant NOT IN (SELECT tenant FROM members WHERE team = t)'))
FROM unnest(ARRAY[
    'SELECT t, (%s) FROM generate_series(0, 2) t',
    'SELECT * FROM generate_series(0, 2) t, LATERAL (SELECT (%s) OFFSET 0) s'
]) query;
SELECT scan_agrees('
    WITH RECURSIVE r(t, n) AS (
        VALUES (0, 0::int8)
        UNION ALL
        (WITH last AS MATERIALIZED (SELECT t FROM r)
         SELECT t + 1, (SELECT hll_count(v) FROM parted WHERE tenant < 3 AND tenant NOT IN (SELECT t FROM last))
         FROM last WHERE t < 4))
    SELECT * FROM r');

-- A subquery that reads no outer query stays in the scan's own filter.
SELECT scan_agrees(query), scan_node(query) ->> 'Filter' LIKE '%hashed SubPlan%'
FROM format('SELECT t, (SELECT hll_agg(v) FROM plain WHERE mod(v, 7) <> t
                        AND tenant NOT IN (SELECT tenant FROM members WHERE team = 1)) FROM generate_series(0, 2) t') query;

SET client_min_messages = warning;
DROP SCHEMA sources CASCADE;
DROP ROLE regress_hll_member;
