-- Which queries HllScan takes, and how it shows in EXPLAIN.
-- test/t/scan_differential.pl compares its answers at random.
CREATE SCHEMA scan;
CREATE TABLE scan.t (id int4, note text, ip int4, site int2, ts timestamp);
INSERT INTO scan.t
SELECT g, repeat('x', g % 9), nullif(g % 1001, 0), g % 10,
       timestamp '2024-01-01' + g * interval '1 min'
FROM generate_series(1, 20000) g;
ANALYZE scan.t;

-- It is there for a connection's first query.
\c
EXPLAIN (COSTS OFF) SELECT hll_count(ip) FROM scan.t;

SET search_path = scan, public;
SET max_parallel_workers_per_gather = 0;

EXPLAIN (VERBOSE, COSTS OFF)
SELECT site, hll_count(ip), count(*) FROM t WHERE id < 5000 GROUP BY site;

SELECT node->>'Relation Name' AS "table", node->>'Filter' AS filter,
       node->'Rows Read' AS read, node->'Rows Removed by Filter' AS removed
FROM scan_node('SELECT hll_count(ip) FROM t WHERE site < 3') node;

-- 1,000 values and some nulls; no rows; only nulls.
SELECT hll_count(ip), count(ip), count(*) FROM t;
SELECT hll_count(ip), hll_agg(ip, 10), hll_add_agg(hll_hash_integer(ip)), count(*)
FROM t WHERE site > 9;
SELECT hll_count(ip), hll_agg(ip, 10), hll_add_agg(hll_hash_integer(ip)), count(*)
FROM t WHERE id % 1001 = 0;

-- Taken
SELECT query, scan_node(query) IS NOT NULL AS taken FROM unnest(ARRAY[
    'SELECT hll_agg(note), hll_matrix_agg(ip, 8) FROM t',
    'SELECT hll_add_agg(hll_hash_integer(ip), 14) FROM t',
    'SELECT hll_count((ip, site)) FILTER (WHERE site IN (1, 2)) FROM t',
    'SELECT hll_count(ip) FROM t WHERE ts < now() AND note LIKE ''xx%''',
    'SELECT hll_count(ip) FROM t GROUP BY note HAVING count(*) > 5',
    'SELECT hll_count(ip) FROM t GROUP BY date_trunc(''day'', ts)',
    'SELECT hll_count(ip) FROM t GROUP BY ts::date ORDER BY ts::date',
    'SELECT hll_count(ip) FROM t GROUP BY id % 5',
    'SELECT site, hll_count(ip) FROM t WHERE site = 1 GROUP BY site',
    'SELECT hll_count(ip), sum(ip), max(note) FROM t',
    'SELECT hll_count(ip) FROM t GROUP BY id ORDER BY id',
    'SELECT hll_count(ip), avg(ip::int8), stddev(ip) FROM t GROUP BY id',
    'SELECT hll_count(ip) FROM t GROUP BY to_char(ts, ''Dy''), md5(note)',
    'SELECT hll_count(ip, 24) FROM t GROUP BY site',
    'SELECT hll_count(ip) FROM t WHERE id NOT IN (SELECT 1 FROM t)',
    'SELECT hll_count(ip) FROM t TABLESAMPLE SYSTEM (50)'
]) query;

-- Not taken
SELECT query, scan_node(query) IS NOT NULL AS taken FROM unnest(ARRAY[
    'SELECT count(*) FROM t',
    'SELECT hll_count(ip), json_agg(ip) FROM t',
    'SELECT hll_count(ip), array_agg(ip) FROM t',
    'SELECT hll_count(DISTINCT ip) FROM t',
    'SELECT hll_count(ip ORDER BY id) FROM t',
    'SELECT hll_count(ip, 10 + 0 * site) FROM t',
    'SELECT hll_count(t) FROM t',
    'SELECT hll_count(ctid) FROM t',
    'SELECT hll_count(ip) FROM t WHERE random() < 2',
    'SELECT hll_count(id IN (SELECT 1 FROM t)) FROM t',
    'SELECT hll_count(a.ip) FROM t a JOIN t b USING (id)',
    'SELECT hll_count(ip) FROM t GROUP BY note::tsvector',
    'SELECT hll_count(ip), hll_union_agg(hll_empty()) FROM t GROUP BY site'
]) query;
SET hll.enable_scan = off;
SELECT scan_node('SELECT hll_count(ip) FROM t') IS NOT NULL AS taken;
RESET hll.enable_scan;

-- Without workers, a user's aggregate does not go through its combine function.
CREATE AGGREGATE from_100(int4) (SFUNC = int4pl, STYPE = int4, COMBINEFUNC = int4pl, INITCOND = '100', PARALLEL = SAFE);
CREATE AGGREGATE digits(text) (SFUNC = textcat, STYPE = text, COMBINEFUNC = textcat, INITCOND = '0');
CREATE FUNCTION plus(int4, int4) RETURNS int4 RETURN $1 + $2;
CREATE AGGREGATE sum_or_null(int4) (SFUNC = plus, STYPE = int4, COMBINEFUNC = int4pl, INITCOND = '0');
\set own 'SELECT from_100(id), digits(id::text), sum_or_null(nullif(id, 3)), hll_count(id) FROM t'
EXPLAIN (COSTS OFF) :own WHERE id < 4;
:own WHERE id < 4;
:own WHERE id < 0;
:own WHERE id < 0 HAVING count(*) > 0;
:own WHERE (SELECT false);

-- A selective index wins, and one that is not selective loses.
CREATE INDEX ON t (id);
EXPLAIN (COSTS OFF) SELECT hll_count(ip) FROM t WHERE id < 100;
EXPLAIN (COSTS OFF) SELECT hll_count(ip) FROM t WHERE id > 100;

-- With a bound that is not known yet, the server's choice of an index stands.
SET random_page_cost = 1;
SELECT scan_node('SELECT hll_count(ip) FROM t WHERE id > (SELECT 19990)')->'Rows Read' AS read;
RESET random_page_cost;
DROP INDEX t_id_idx;

-- An expression of a key is computed from the key, not from more keys.
SELECT scan_node($$SELECT extract(day FROM date_trunc('day', ts)), hll_count(ip)
                   FROM t GROUP BY date_trunc('day', ts)$$)->'Group Key' AS keys;

-- Errors come when a row calls for them, and not before.
SELECT hll_count(ip, 3) FROM t;
SELECT hll_count(ip, 3) FROM t WHERE site > 9;
SELECT hll_count(to_json(ip)) FROM t;
SELECT hll_count((ip, NULL::json)) FROM t;
SELECT hll_count(100 / site) FROM t WHERE site <> 0;
SELECT hll_count(ip) FROM t WHERE site > 9 AND id < 1 / (SELECT 0);
SELECT hll_count(ip) FROM t WHERE site = 9 AND id < 1 / (SELECT 0);

-- Comparisons at the ends of each type, across types, and across a jump of the
-- clock.  Each must pass the rows that the server's evaluator passes.
SET timezone = 'America/New_York';
CREATE TABLE edges AS
SELECT row_number() OVER () AS id, i2::int2, i8::int8, d::date, ts::timestamp, ts::timestamptz AS tz
FROM unnest(ARRAY[-32768, -1, 0, 1, 32767],
            ARRAY[-9223372036854775808, -1, 0, 4294967296, 9223372036854775807],
            ARRAY['-infinity', '4714-11-24 BC', '2024-03-10', '2024-03-11', '5874897-12-31', 'infinity'],
            ARRAY['-infinity', '2024-03-10 00:00', '2024-03-10 01:59', '2024-03-10 02:10',
                  '2024-03-10 02:50', '2024-03-10 03:00', '2024-03-10 03:20',
                  '2024-03-10 03:40', '2024-03-20', 'infinity', NULL]) u(i2, i8, d, ts);
CREATE FUNCTION misjudges(clause text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    query text := format('SELECT hll_agg(id) FILTER (WHERE %s) = '
        'hll_agg(id) FILTER (WHERE CASE WHEN %1$s THEN 1 END = 1) FROM edges', clause);
    same boolean;
BEGIN
    EXECUTE query INTO same;
    RETURN NOT same OR scan_node(query) IS NULL;
END $$;
SELECT count(*) AS clauses, array_agg(clause) FILTER (WHERE misjudges(clause)) AS wrong
FROM (SELECT c, format('(SELECT %s)', v)
      FROM unnest('{i2,i8}'::text[]) c,
           unnest('{-32768,32767,32768,0,-40000,9223372036854775807,-9223372036854775808,NULL::int4}'::text[]) v
      UNION ALL
      SELECT c, format('%s %L', type, v)
      FROM unnest('{d,ts,tz}'::text[]) c, unnest('{date,timestamp,timestamptz}'::text[]) type,
           unnest('{-infinity,infinity,2024-03-10 00:00,2024-03-10 03:10,2024-03-10 03:30,2024-03-20}'::text[]) v
     ) operands(c, v),
     unnest('{<,<=,=,<>,>=,>}'::text[]) op,
     unnest(ARRAY[concat_ws(' ', c, op, v), concat_ws(' ', v, op, c)]) clause;

-- Rounding can make a timestamp one past the last, which is still not infinity.
CREATE TABLE last_instant AS SELECT 1 AS id, '294276-12-31 23:59:59.999999'::timestamp(0) AS ts;
SELECT hll_count(id) FILTER (WHERE ts = 'infinity') AS infinite,
       hll_count(id) FILTER (WHERE ts < 'infinity') AS finite,
       hll_count(id) FILTER (WHERE ts < date 'infinity') AS before_date,
       hll_count(id) FILTER (WHERE ts > date '294276-12-31') AS after_date
FROM last_instant;

-- The server's table of a zone's changes ends in 2770, and repeats to the end of time.
CREATE TABLE far(ts) AS VALUES (timestamptz '2770-12-01'), ('2771-07-01 00:30');
SELECT scan_agrees($$SELECT date_trunc('year', ts::timestamp + interval '184 days'), hll_count(ts)
                     FROM far GROUP BY 1$$);
SELECT hll_count(id) FROM edges WHERE ts < timestamptz '294276-12-31 00:00+00';

-- A zone in POSIX's notation can jump by days.
CREATE TABLE hours AS
SELECT id, ts, ts::date AS day
FROM generate_series(1, 7000) id, LATERAL (SELECT timestamp '2025-03-01' + id * interval '1 hour') t(ts);
SET timezone = 'AAA0BBB-100,M3.2.0,M11.1.0';
SELECT op, col, scan_agrees(format($$
    SELECT h, (SELECT hll_agg(id) FROM hours WHERE %s %s instant + h * interval '1 hour')
    FROM unnest('{2025-03-07Z, 2025-10-26Z}'::timestamptz[]) instant, generate_series(0, 200, 7) h$$,
    col, op))
FROM unnest('{<,=,>}'::text[]) op, unnest('{ts,day}'::text[]) col;
RESET timezone;

-- AND goes on after a null, though the clauses of WHERE stop there.
SELECT hll_count(id) FILTER (WHERE ip > 0 AND 1 / (id % 1001) >= 0) FROM t;
SELECT hll_count(CASE WHEN ip > 0 AND 1 / (id % 1001) >= 0 THEN id END) FROM t;
SELECT hll_count(site) FROM t WHERE ip > 0 AND 1 / (id % 1001) >= 0;
SELECT hll_count(site) FILTER (WHERE ip IS NULL OR 1 / (id % 1001) >= 0) FROM t;
SELECT hll_count(CASE WHEN site = 0 THEN 0 ELSE 10 / site END) FROM t;

-- More clauses than a row can have columns, or an AttrNumber can count
CREATE TABLE flags AS SELECT g AS id, g <= 60 AS yes FROM generate_series(1, 100) g;
SELECT scan_node('SELECT hll_count(id) FROM flags WHERE yes' || repeat(' AND yes', 66000))
    ->'Rows Removed by Filter' AS removed;
SELECT scan_agrees('SELECT hll_count(id) FROM flags WHERE ' || string_agg('id <> ' || 3 * g, ' AND '))
FROM generate_series(1, 2000) g;

-- Rescans with new parameters: site s has 2,000 rows.
EXPLAIN (COSTS OFF)
SELECT s, n FROM generate_series(0, 2) s,
     LATERAL (SELECT hll_count(id / 100) FROM t WHERE site = s AND id < s * 1000) x(n);
SELECT s, n FROM generate_series(0, 2) s,
     LATERAL (SELECT hll_count(id / 100) FROM t WHERE site = s AND id < s * 1000) x(n);
SELECT p, (SELECT hll_log2m(hll_agg(ip, p)) FROM t) FROM generate_series(4, 6) p;
SELECT s, (SELECT hll_count(id / 100) FROM t WHERE id < s * 1000
           GROUP BY site ORDER BY site LIMIT 1) FROM generate_series(1, 3) s;

-- A generic plan
SET plan_cache_mode = force_generic_plan;
PREPARE below(int) AS SELECT hll_count(id) FROM t WHERE id <= $1;
EXPLAIN (COSTS OFF) EXECUTE below(10);
EXECUTE below(10);
EXECUTE below(1000);
EXECUTE below(NULL);
RESET plan_cache_mode;

-- A cursor keeps its snapshot, and can go back.
BEGIN;
DECLARE sites SCROLL CURSOR FOR
    SELECT site, hll_count(id) FROM t WHERE id <= 25 GROUP BY site ORDER BY site;
DELETE FROM t;
FETCH 2 FROM sites;
FETCH LAST FROM sites;
FETCH FIRST FROM sites;
SELECT hll_count(id) FROM t;
ROLLBACK;

-- A cursor on groups is on no row of the table.
BEGIN;
DECLARE sites NO SCROLL CURSOR FOR SELECT site, hll_count(id) FROM t GROUP BY site;
MOVE sites;
DELETE FROM t WHERE CURRENT OF sites;
ROLLBACK;

-- The statistics count the scan and its rows.
BEGIN;
SELECT seq_scan AS scans, seq_tup_read AS tuples FROM pg_stat_xact_user_tables
WHERE relid = 't'::regclass \gset
SELECT hll_count(ip) FROM t;
SELECT seq_scan - :scans AS scans, seq_tup_read - :tuples AS tuples
FROM pg_stat_xact_user_tables WHERE relid = 't'::regclass;
COMMIT;

-- Partitions: pruned by the planner, pruned at run time, and in parallel.
CREATE TABLE parted (k int4, v int4) PARTITION BY LIST (k);
CREATE TABLE part0 PARTITION OF parted FOR VALUES IN (0);
CREATE TABLE part1 (v int4, gone text, k int4);
ALTER TABLE part1 DROP gone;
ALTER TABLE parted ATTACH PARTITION part1 FOR VALUES IN (1);
CREATE TABLE part2 PARTITION OF parted FOR VALUES IN (2) PARTITION BY HASH (v);
CREATE TABLE part2a PARTITION OF part2 FOR VALUES WITH (MODULUS 1, REMAINDER 0);
INSERT INTO parted SELECT g % 3, g % 900 FROM generate_series(1, 9000) g;
ANALYZE parted;

EXPLAIN (COSTS OFF) SELECT hll_count(v) FROM parted WHERE k > 0;
SELECT hll_count(v) FROM parted WHERE k > 0;
SET scan.k = 1;
EXPLAIN (COSTS OFF) SELECT hll_count(v) FROM parted WHERE k = current_setting('scan.k')::int;
SELECT s, (SELECT hll_count(v) FROM parted WHERE k <= s) FROM generate_series(-1, 2) s;

-- A cursor keeps its columns, though they trade names before it is read.
BEGIN;
DECLARE whole CURSOR FOR SELECT hll_count(v), sum(v) FROM parted;
DECLARE one CURSOR FOR SELECT hll_count(v), sum(v) FROM part1;
ALTER TABLE parted RENAME v TO old;
ALTER TABLE parted RENAME k TO v;
FETCH whole;
FETCH one;
ROLLBACK;

-- All partitions share one set of groups.
BEGIN;
DECLARE totals CURSOR FOR SELECT k, hll_count(v) FROM parted GROUP BY k ORDER BY k;
FETCH totals;
SELECT count(*) AS sets, max(total_bytes) <= 8192 AS emptied
FROM pg_backend_memory_contexts WHERE name = 'HllScan groups';
COMMIT;

SET max_parallel_workers_per_gather = 2;
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
EXPLAIN (COSTS OFF) SELECT hll_count(v) FROM parted;
SELECT hll_count(v) FROM parted;

-- Runs of all-visible pages, broken by empty pages and by changed ones.  With
-- over 4,096 pages, workers are handed several at a time.  The slow clause gives
-- them time to join in.
CREATE TABLE runs (v int4, padding char(700)) WITH (fillfactor = 10, autovacuum_enabled = off);
INSERT INTO runs SELECT g, '' FROM generate_series(1, 9000) g;
DELETE FROM runs WHERE v % 100 < 3;
VACUUM (ANALYZE) runs;
DELETE FROM runs WHERE v % 100 = 50;
SET cpu_tuple_cost = 1;
EXPLAIN (COSTS OFF) SELECT hll_count(v, 17), count(*) FROM runs WHERE length(repeat('x', v)) > 0;
SELECT hll_count(v, 17), count(*) FROM runs WHERE length(repeat('x', v)) > 0;
ALTER TABLE runs SET (parallel_workers = 0);
EXPLAIN (COSTS OFF) SELECT hll_count(v, 17), count(*) FROM runs;
SELECT hll_count(v, 17), count(*) FROM runs;
RESET cpu_tuple_cost;

-- Two tables that grew in step, whose pages take turns in the buffers.  Later
-- readings find the buffers in full use, and pin them by a guess.
CREATE TABLE odd (v int4, padding char(700)) WITH (fillfactor = 10);
CREATE TABLE even (LIKE odd) WITH (fillfactor = 10);
WITH written AS (INSERT INTO odd SELECT g, '' FROM generate_series(1, 399, 2) g RETURNING v)
INSERT INTO even SELECT v + 1, '' FROM written;
VACUUM (ANALYZE) odd, even;
SET max_parallel_workers_per_gather = 0;
SELECT DISTINCT scan_agrees(format('SELECT hll_agg(v), sum(v) FROM %s WHERE v > -%s', name, n))
FROM unnest('{odd, even}'::text[]) name, generate_series(1, 4) n;

-- A new table gets the buffers of a dropped one, in reverse.
DROP TABLE even;
CREATE TABLE backward (LIKE odd) WITH (fillfactor = 10);
INSERT INTO backward SELECT v + 1, '' FROM odd;
VACUUM (ANALYZE) backward;
SELECT DISTINCT scan_agrees(format('SELECT hll_agg(v), sum(v) FROM backward WHERE v > -%s', n))
FROM generate_series(1, 4) n;
SET max_parallel_workers_per_gather = 2;

-- A Gather that is rescanned
SET enable_material = off;
EXPLAIN (COSTS OFF)
SELECT * FROM (SELECT hll_count(ip) FROM t) c RIGHT JOIN (VALUES (1), (2)) v ON true;
SELECT * FROM (SELECT hll_count(ip) FROM t) c RIGHT JOIN (VALUES (1), (2)) v ON true;

SET client_min_messages = warning;
DROP SCHEMA scan CASCADE;
