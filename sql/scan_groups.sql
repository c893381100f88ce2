-- HllScan with any number of groups: its memory, its disk, and what counts as one group.
CREATE SCHEMA scan_groups;
SET search_path = scan_groups, public;
SET max_parallel_workers_per_gather = 0;

-- "skewed" has a few large groups and many small ones, in no order.
CREATE TABLE t AS
SELECT g AS id, g % 10 AS site, exp(abs(hashint4(g) % 8000) / 1000.0)::int4 AS skewed,
       nullif(g % 5003, 0) AS ip, (1 / g::float8) AS share
FROM generate_series(1, 40000) g;
ANALYZE t;

-- A sort would change the order in which the ordinary plan adds floats.
SET enable_sort = off;
SET work_mem = '256kB';
SET hash_mem_multiplier = 2;
SELECT name, scan_agrees(query) AS agrees, (node->'Batches')::int > 1 AS batches,
       (node->'Disk Usage')::int > 0 AS disk,
       (node->'Peak Memory Usage')::int BETWEEN 256 AND 512 AS within_limit
FROM (VALUES
    ('a group for each row', 'SELECT id, hll_agg(ip) FROM t GROUP BY 1'),
    ('groups that grow', 'SELECT id % 40, hll_agg(id), count(ip) FROM t GROUP BY 1'),
    ('skewed groups', 'SELECT skewed, hll_agg(ip), hll_agg(id, 8) FILTER (WHERE site < 3) FROM t GROUP BY 1'),
    ('no exact stage', 'SELECT id % 12, hll_matrix_agg(ip, 16) FROM t GROUP BY 1'),
    ('wide keys', 'SELECT repeat(id::text, 9000), hll_count(ip) FROM t WHERE id < 200 GROUP BY 1'),
    ('floats, in order', 'SELECT skewed % 99, hll_agg(id), sum(share), stddev(share) FROM t GROUP BY 1'),
    ('internal states', 'SELECT skewed, hll_count(ip), avg(id::numeric), min(id::text) FROM t GROUP BY 1'),
    ('multiples of a Fibonacci number', 'SELECT id % 8000 * 832040::int8, hll_count(ip) FROM t GROUP BY 1')
) queries(name, query), scan_node(query) node;

-- A group whose hashes went to disk keeps its first row's key, and its other states.
SELECT count(*) AS groups, bool_and(scale(key) = 0) AS first_key,
       bool_and(rows = 400 AND total = 400 * first + 100 * 399 * 200 AND n = 400) AS whole
FROM (SELECT round(id % 100, (id - 1) / 100) AS key, count(*) AS rows, sum(id) AS total, min(id) AS first,
             hll_count(id) AS n
      FROM t GROUP BY 1) g;

-- Groups that come one after another spill only their hashes, 8 bytes for a row.
-- The server may allot twice that, and 64 kB for each of four tapes.
-- Repeats take no room.
SELECT name, scan_agrees(query) AS agrees, (node->'Disk Usage')::int > 0 AS disk,
       (node->'Disk Usage')::int < 2 * 8 * 40000 / 1024 + 4 * 64 AS hashes_only
FROM (VALUES
    ('in order', 'SELECT repeat((id / 300)::text, 20), hll_agg(id) FROM t GROUP BY 1'),
    ('repeats', 'SELECT id % 101, hll_agg(site) FROM t GROUP BY 1')
) queries(name, query), scan_node(query) node;

-- The memory contexts that earlier queries left behind make no difference.
SELECT count(DISTINCT scan_node('SELECT repeat((id / 300)::text, 20), hll_agg(id) FROM t GROUP BY 1')->'Disk Usage')
FROM generate_series(1, 4);

-- A group's buffers go to disk together, with one copy of its key.
SELECT scan_agrees(query) AS agrees, (node->'Disk Usage')::int BETWEEN 1 AND 2 * 4000 AS few_keys
FROM format('SELECT repeat(md5((id %% 150)::text), 30), %s FROM t WHERE id <= 4000 GROUP BY 1',
            (SELECT string_agg(format('hll_count(id + %s)', n), ', ') FROM generate_series(1, 20) n)) query,
     scan_node(query) node;

-- A compressed value is spilled as it is stored, and once for each row: as a key, and under
-- arguments that would expand it.  The table has 0.8 MB, and its values 38 MB.
CREATE TABLE docs AS SELECT g AS id, g || repeat(md5(g::text), 300) AS body FROM generate_series(1, 4000) g;
ANALYZE docs;
SET work_mem = '64kB';
SELECT scan_agrees(query) AS agrees, (node->'Disk Usage')::int BETWEEN 1 AND 3000 AS compressed
FROM unnest(ARRAY[
    'SELECT md5(body), hll_count(id) FROM docs GROUP BY body',
    'SELECT hll_count(id), md5(min(lower(body))) FROM docs GROUP BY id % 2000',
    'SELECT hll_count(id), md5(min(CASE WHEN id > 9 THEN body || id END)) FROM docs GROUP BY id % 2000',
    'SELECT hll_count(id), md5(min(body) || max(body) || min(body) FILTER (WHERE id > 9) || max(upper(body))
         || min(body || id) || max(body || id)) FROM docs GROUP BY id % 2000'
]) query, scan_node(query) node;

-- A key comes out as its first row stores it, and equals the same text stored otherwise.
ALTER TABLE docs ALTER body SET STORAGE EXTERNAL;
INSERT INTO docs SELECT -id, body || '' FROM docs WHERE id <= 2;
SELECT pg_column_compression(body), pg_column_size(body) < 1000 AS small, count(*)
FROM docs WHERE abs(id) <= 2 GROUP BY body HAVING hll_count(id) = 2;
SELECT scan_agrees('SELECT pg_column_size(body), hll_count(id) FROM docs WHERE id < 9 GROUP BY body');
DROP TABLE docs;

-- Groups are divided, refused and put together again over several depths.
SET work_mem = '64kB';
SELECT query, scan_agrees(query) FROM unnest(ARRAY[
    'SELECT id % 700, hll_agg(id), hll_agg(ip, 4), avg(id), min(id::text) FROM t GROUP BY 1',
    'SELECT id / 1700, hll_agg(id), hll_agg(ip) FILTER (WHERE id % 3400 < 9), sum(share) FROM t GROUP BY 1',
    'SELECT id % 9, hll_add_agg(hll_hash(id), 12, 5, 8192), hll_add_agg((id % 30)::hll_hashval) FROM t GROUP BY 1',
    'SELECT id % 90, hll_agg(id), hll_add_agg(hll_hash(nullif(site, 3)), 10) FROM t GROUP BY 1'
]) query;
SET work_mem = '256kB';
RESET enable_sort;

-- The server hashes all these keys alike, so each pass is deeper than the last.
SET work_mem = '128kB';
SELECT scan_agrees(query) AS agrees, (node->'Batches')::int > 8 AS deep,
       (node->'Peak Memory Usage')::int <= 256 AS within_limit
FROM (VALUES ('SELECT ARRAY[id * 4294967297], hll_count(ip), avg(id::numeric), var_pop(id::numeric)
               FROM t WHERE id <= 1500 GROUP BY 1')) q(query), scan_node(query) node;
SET work_mem = '256kB';

-- A sketch that is larger than the limit has a pass to itself.
SELECT scan_agrees(query) AS agrees, (node->'Peak Memory Usage')::int BETWEEN 1024 AND 1536 AS one_sketch
FROM (VALUES ('SELECT site, hll_matrix_agg(ip, 20) FROM t WHERE id < 99 GROUP BY 1')) q(query),
     scan_node(query) node;

-- Ten small groups fit in the least memory.
SET work_mem = '64kB';
SET hash_mem_multiplier = 1;
SELECT node->'Batches' AS batches, node->'Disk Usage' AS disk
FROM scan_node('SELECT hll_count(ip, 6) FROM t GROUP BY site') node;

-- A rescan in the middle of the passes starts afresh.
SELECT n, (SELECT sum(c) FROM (SELECT hll_count(site) c FROM t WHERE id > n GROUP BY id LIMIT 3000) s)
FROM unnest('{0, 39000, 5}'::int4[]) n;

-- With no new parameter, a rescan reads nothing if the groups are all in memory.
SET work_mem = '512kB';
CREATE AGGREGATE spent(int4) (
    SFUNC = int4pl, STYPE = int4, COMBINEFUNC = int4pl, FINALFUNC = int4um, FINALFUNC_MODIFY = read_write);
SELECT name, scan_agrees(query) AS agrees, (node->>'Actual Loops')::int AS loops,
       round((node->>'Rows Read')::numeric * (node->>'Actual Loops')::int / 40000) AS table_reads,
       (node->'Peak Memory Usage')::int <= 512 AS within_limit
FROM (VALUES
    ('stopped early', 'hll_count(site) c FROM t GROUP BY id % 100 LIMIT n * 89 % 149'),
    ('HAVING', 'avg(id) c FROM t GROUP BY id % 300 HAVING hll_count(id / 1000 % 7) > n + 3'),
    ('spilled', 'hll_count(site) c FROM t GROUP BY id LIMIT n'),
    ('divided', 'hll_count(id) c FROM t GROUP BY id / 300 HAVING max(id) > n'),
    ('large once emitted', '#hll_add_agg(hll_hash(site), 14, 5, 0) c FROM t GROUP BY id % 100 LIMIT 99 + n'),
    ('a spoilt state', 'spent(site) c FROM t GROUP BY site HAVING hll_count(id) > n')
) q(name, part), format('SELECT (SELECT sum(c) FROM (SELECT %s) s) FROM generate_series(1, 4) n', part) query,
  scan_node(query) node;

-- Each of two values of m takes one reading.
SELECT scan_agrees(query) AS agrees, (node->>'Actual Loops')::int AS loops,
       round((node->>'Rows Read')::numeric * (node->>'Actual Loops')::int / 40000) AS table_reads
FROM (VALUES
    ('SELECT (SELECT sum((SELECT count(*) FROM (SELECT FROM t WHERE site < m GROUP BY id % 7
                                                HAVING hll_count(site) > n - 3) s))
              FROM generate_series(1, 4) n)
      FROM generate_series(1, 2) m')
) q(query), scan_node(query) node;

-- The client's $1 is not the executor's parameter of the same number.
SET plan_cache_mode = force_generic_plan;
PREPARE bounded(int4) AS
    SELECT (SELECT count(*) FROM (SELECT FROM t WHERE site < $1 GROUP BY id % 7
                                  HAVING hll_count(site) > m AND count(*) > n) s)
    FROM generate_series(1, 2) m, generate_series(1, 2) n;
SELECT (node->>'Actual Loops')::int AS loops,
       round((node->>'Rows Read')::numeric * (node->>'Actual Loops')::int / 40000) AS table_reads
FROM scan_node('EXECUTE bounded(3)') node;
RESET plan_cache_mode;

-- The final functions are called anew.
CREATE SEQUENCE calls;
CREATE FUNCTION next_call(int4) RETURNS int8 LANGUAGE sql AS $$SELECT nextval('calls')$$;
CREATE AGGREGATE call_number(int4) (SFUNC = int4pl, STYPE = int4, COMBINEFUNC = int4pl, FINALFUNC = next_call);
SELECT (SELECT call_number(site) FROM t GROUP BY site / 10 HAVING hll_count(site) > n) FROM generate_series(1, 3) n;

SET work_mem = '64kB';
SET temp_file_limit = '100kB';
SELECT left(error_of('SELECT hll_count(ip) FROM t GROUP BY id'), 5) AS past_temp_file_limit;
RESET temp_file_limit;
SELECT count(*) AS files_left FROM pg_ls_tmpdir() WHERE name LIKE 'pgsql_tmp' || pg_backend_pid() || '.%';

-- Huge values cut a page into batches.
CREATE TABLE huge (id int4, packed text, outside text);
ALTER TABLE huge ALTER outside SET STORAGE external;
INSERT INTO huge SELECT g, repeat((g % 7)::text, 50000), repeat((g % 5)::text, 20000)
FROM generate_series(1, 100) g;
SELECT query, scan_agrees(query) FROM unnest(ARRAY[
    'SELECT packed, outside, hll_agg(id), count(*) FROM huge GROUP BY 1, 2',
    'SELECT id % 3, hll_agg(packed || id), min(outside || id), count(outside || id) FROM huge GROUP BY 1',
    'SELECT id % 3, hll_agg(nullif(left(packed, 1), ''2'')), count(nullif(left(packed, 1), ''2'')) FROM huge GROUP BY 1',
    'SELECT hll_agg((packed || id, outside || id)), sum(id) FROM huge',
    'SELECT hll_agg(CASE WHEN id > 50 THEN packed || id ELSE outside || id END), sum(id) FROM huge',
    $$SELECT hll_agg(id) FROM huge WHERE packed = repeat('1', 50000) OR outside LIKE '%33%'$$
]) query;

-- Such a value is fetched about once, and not at all if its size decides.
CREATE FUNCTION blocks_for(query text) RETURNS int
    RETURN (plan_of(query, 'ANALYZE, BUFFERS')->'Shared Hit Blocks')::int;
SELECT blocks_for($$SELECT hll_count(length(upper(outside))), hll_count(outside || id) FROM huge$$)
           < 4 * blocks_for($$SELECT max(upper(outside)) FROM huge$$) AS once_for_each_use,
       blocks_for($$SELECT hll_count(upper(outside)), count(upper(outside)) FROM huge$$)
           < 1.5 * blocks_for($$SELECT max(upper(outside)) FROM huge$$) AS once_with_its_count,
       blocks_for($$SELECT hll_count(id) FROM huge WHERE outside <> ''$$) < 20 AS by_size;
RESET work_mem;

-- An index does not bring on an error that no row would reach.
VACUUM t;
CREATE INDEX ON t USING hll (id) WITH (pages_per_range = 8);
SELECT hll_count(id) FROM t WHERE site = -1 AND id > 1 / (SELECT 0);
SELECT hll_count(id) FROM t WHERE id < 9 AND (site >= 0 OR id = ANY (ARRAY[1 / (SELECT 0)]));

-- Equal keys are one group, whatever their bytes.  Each of these has two.  The
-- number is the word that stands for a null.
SELECT type, (node->>'Actual Rows')::numeric::int AS groups
FROM (VALUES ('numeric', '{1.0, 1.00, 2}'), ('float8', '{0, -0, NaN, -NaN}'), ('float4', '{0, -0, 1}'),
             ('interval', '{1 day, 24 hours, 2 days}'), ('bpchar', '{a, "a ", b}'),
             ('jsonb', '{1.0, 1, 2}'), ('oid', '{4294967295, 4294967295, 1}'),
             ('int8', '{7959387128103396624, NULL}'), ('text', '{"", NULL}')) samples(type, literals),
     scan_node(format('SELECT hll_count(id) FROM t WHERE id < 99 GROUP BY (%L::%s[])[1 + id %% %s]',
                      literals, type, cardinality(literals::text[]))) node;

-- The two stay apart though no page has both.  So do keys that differ only in their
-- length, in being null, or in what their hash function ignores.
SELECT query, scan_agrees(query) FROM unnest(ARRAY[
    'SELECT CASE WHEN id < 9 THEN 7959387128103396624 WHEN id < 999 THEN id END, hll_count(id) FROM t GROUP BY 1',
    'SELECT CASE WHEN id > 2000 THEN 7959387128103396624 WHEN id > 9 THEN id END, hll_count(id) FROM t GROUP BY 1',
    $$SELECT decode(repeat('00', id % 19), 'hex'), hll_count(id) FROM t GROUP BY 1$$,
    'SELECT CASE WHEN id % 5 <> 3 THEN 0 END, hll_count(id) FROM t GROUP BY 1',
    'SELECT (id % 3 - 1)::numeric, hll_count(id) FROM t GROUP BY 1'
]) query;

-- Sums and extremes of integers have loops of their own, also in a user's aggregate.
CREATE AGGREGATE sum_from_7(int4) (SFUNC = int4_sum, STYPE = int8, INITCOND = 7, COMBINEFUNC = int8pl, PARALLEL = SAFE);
CREATE AGGREGATE at_least_0(int4) (SFUNC = int4larger, STYPE = int4, INITCOND = 0, COMBINEFUNC = int4larger);
CREATE AGGREGATE bad_average(int4) (SFUNC = int4_avg_accum, STYPE = int8[], INITCOND = '{0}', COMBINEFUNC = int4_avg_combine);
CREATE TABLE signed AS
SELECT g % 4 AS site, n::int2 AS i2, n * 65536 AS i4, n * 4294967296 AS i8, n / 7.0 AS fraction,
       date '2000-01-01' + n AS day, timestamp '2000-01-01' + n * interval '1 hour' AS local,
       timestamptz '2000-01-01' + n * interval '1 hour' AS instant
FROM generate_series(1, 999) g,
     LATERAL (SELECT CASE g % 4 WHEN 1 THEN -g WHEN 2 THEN nullif(g % 5, 2) WHEN 3 THEN hashint4(g) % 32767 END) v(n);
SELECT list, scan_agrees(format('SELECT site, hll_count(i2), %s FROM signed GROUP BY 1', list)) FROM unnest(ARRAY[
    'sum(i2), sum(i4), sum(i8), sum(fraction), avg(i2), avg(i4), avg(i8), avg(fraction)',
    'min(i2), min(i4), min(i8), min(day), min(local), min(instant)',
    'max(i2), max(i4), max(i8), max(day), max(local), max(instant)',
    'sum_from_7(i4), at_least_0(i4), sum(i4) FILTER (WHERE i2 < 0)'
]) list;
SELECT error_of('SELECT hll_count(i2), bad_average(i4) FROM signed');
CREATE OR REPLACE AGGREGATE bad_average(int4) (
    SFUNC = int4_avg_accum, STYPE = int8[], INITCOND = '{0, NULL}', COMBINEFUNC = int4_avg_combine, PARALLEL = SAFE);
SELECT error_of('SELECT hll_count(i2), bad_average(i4) FROM signed GROUP BY site');

-- With keys, the scan calls the final functions.
CREATE FUNCTION describe(anyelement, anyelement) RETURNS text LANGUAGE plpgsql
    AS $$BEGIN RETURN format('%s %s %s %s', $1, pg_typeof($2), $2 IS NULL, $1::text < 'a'); END$$;
CREATE FUNCTION former(anyelement, anyelement) RETURNS anyelement STRICT LANGUAGE sql AS 'SELECT $1';
CREATE AGGREGATE described(anyelement) (
    SFUNC = former, STYPE = anyelement, COMBINEFUNC = former, FINALFUNC = describe, FINALFUNC_EXTRA);
CREATE FUNCTION late(anyelement, anyelement) RETURNS anyelement LANGUAGE sql AS 'SELECT $1';
CREATE AGGREGATE never(anyelement) (
    SFUNC = former, STYPE = anyelement, COMBINEFUNC = former, FINALFUNC = late, FINALFUNC_EXTRA);
ALTER FUNCTION late STRICT;
CREATE AGGREGATE negated(int4) (SFUNC = int4pl, STYPE = int4, COMBINEFUNC = int4pl, FINALFUNC = int4um);
SELECT query, scan_agrees(query) FROM unnest(ARRAY[
    'SELECT site, hll_count(i2), described(i2), described(day::text), never(i2), negated(i2) FROM signed GROUP BY 1',
    'SELECT site + 1, hll_count(i2) + count(*), hll_agg(i2) FROM signed GROUP BY site HAVING max(i2) > 0',
    'SELECT site, grouping(site), hll_count(i2) FROM signed GROUP BY 1',
    'SELECT generate_series(0, site), rank() OVER (ORDER BY hll_count(i2)) FROM signed GROUP BY site',
    'SELECT DISTINCT (SELECT hll_count(i2) + g FROM generate_series(1, 1) g) FROM signed GROUP BY site'
]) query;

-- It also tests HAVING.  Of its clauses the cheapest come first, which here guards a division.
EXPLAIN (COSTS OFF) SELECT site FROM t GROUP BY 1 HAVING 1 / (min(id) + 0 - 1) < hll_count(ip) AND min(id) > 1;
SELECT query, scan_agrees(query) FROM unnest(ARRAY[
    'SELECT site FROM t GROUP BY 1 HAVING 1 / (min(id) + 0 - 1) < hll_count(ip) AND min(id) > 1',
    'SELECT site, hll_count(ip) FROM t WHERE site > 2 AND site < 7 GROUP BY 1 HAVING site > 2 AND site < 7 OR max(id) < 0',
    'SELECT site, hll_count(ip) FROM t GROUP BY 1 HAVING nullif(min(id) % 3, 0) = 1',
    'SELECT site, hll_count(ip) FROM t GROUP BY 1 HAVING min(id) > (SELECT avg(site) FROM t)',
    'SELECT site, hll_count(ip) FROM t u GROUP BY 1 HAVING EXISTS (SELECT FROM t WHERE id = min(u.id) - u.site)',
    'SELECT site, hll_count(ip) FROM t GROUP BY 1 HAVING min(id) IN (SELECT id * 3 FROM t WHERE id < 99)',
    'SELECT site, hll_count(ip) FROM t GROUP BY 1 HAVING grouping(site) + min(id) > 4',
    'SELECT n, s.* FROM generate_series(1, 3) n, LATERAL (
         SELECT site, hll_count(id % n) FROM t GROUP BY 1 HAVING min(id) > n) s',
    'SELECT n, s.* FROM generate_series(1, 3) n, LATERAL (
         SELECT site, hll_count(ip) FROM t WHERE id > (SELECT n * 9) GROUP BY 1 HAVING min(id) % 9 > (SELECT n)) s'
]) query;
SELECT node->'Actual Rows' = '4' AS four_rows, node->'Groups Removed by Filter' AS removed
FROM scan_node('SELECT hll_count(ip) FROM t GROUP BY site HAVING min(id) <= 4') node;

-- A run of the scan costs too much for a few rows.
CREATE TABLE pair AS VALUES (1), (2);
ANALYZE pair;
SELECT scan_node('SELECT hll_count(column1) FROM pair') IS NULL AS ordinary_plan;

-- A range can be hashed only if its subtype can.
CREATE TYPE money_range AS RANGE (SUBTYPE = money);
SELECT count(*) FROM (SELECT hll_count(id) FROM t WHERE id < 99 GROUP BY money_range(NULL, site::money)) g;

-- hll.force_groupagg is the way out for another aggregate whose state grows.
SET hll.force_groupagg = on;
SELECT scan_node('SELECT hll_count(ip), sum(ip) FROM t GROUP BY site') IS NOT NULL AS fixed_state,
       scan_node('SELECT hll_count(ip), max(ip::text) FROM t GROUP BY site') IS NOT NULL AS growing_state;
RESET hll.force_groupagg;

-- A column that depends on the key does not part a group, though a child breaks the key.
CREATE TABLE keyed (id int4 PRIMARY KEY, label text);
CREATE TABLE heir () INHERITS (keyed);
INSERT INTO keyed VALUES (1, 'first'), (2, 'second');
INSERT INTO heir VALUES (1, 'again');
SELECT scan_agrees('SELECT id, label, hll_count(label) FROM keyed GROUP BY id');

-- The passes go on across a cursor's pauses.
SET work_mem = '64kB';
BEGIN;
DECLARE sizes CURSOR FOR SELECT hll_count(id), hll_estimate(hll_agg(id)) FROM t GROUP BY id % 2000;
MOVE 1998 IN sizes;
FETCH ALL FROM sizes;
COMMIT;

SET client_min_messages = warning;
DROP SCHEMA scan_groups CASCADE;
