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

SET work_mem = '256kB';
SET hash_mem_multiplier = 2;
SELECT name, scan_agrees(query) AS agrees, (node->'Batches')::int > 1 AS batches,
       (node->'Disk Usage')::int > 0 AS disk,
       (node->'Peak Memory Usage')::int BETWEEN 256 AND 512 AS within_limit
FROM (VALUES
    ('a group for each row', 'SELECT id, hll_agg(ip) FROM t GROUP BY 1'),
    ('groups that grow', 'SELECT id % 40, hll_agg(id), count(ip) FROM t GROUP BY 1'),
    ('skewed groups', 'SELECT skewed, hll_agg(ip), hll_agg(id, 8) FILTER (WHERE site < 3) FROM t GROUP BY 1'),
    ('no exact stage', 'SELECT id % 50, hll_matrix_agg(ip, 16) FROM t WHERE id < 500 GROUP BY 1'),
    ('wide keys', 'SELECT repeat(id::text, 9000), hll_count(ip) FROM t WHERE id < 200 GROUP BY 1'),
    ('floats, in order', 'SELECT skewed % 99, hll_agg(id), sum(share), stddev(share) FROM t GROUP BY 1'),
    ('internal states', 'SELECT skewed, hll_count(ip), avg(id::numeric), min(id::text) FROM t GROUP BY 1'),
    ('multiples of a Fibonacci number', 'SELECT id % 8000 * 832040::int8, hll_count(ip) FROM t GROUP BY 1')
) queries(name, query), scan_node(query) node;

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
             ('int8', '{7959387128103396729, NULL}'), ('text', '{"", NULL}')) samples(type, literals),
     scan_node(format('SELECT hll_count(id) FROM t WHERE id < 99 GROUP BY (%L::%s[])[1 + id %% %s]',
                      literals, type, cardinality(literals::text[]))) node;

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

-- The sketches that Finalize has borrowed outlast each pass, and a cursor's pauses.
SET work_mem = '64kB';
BEGIN;
DECLARE sizes CURSOR FOR SELECT hll_count(id), hll_estimate(hll_agg(id)) FROM t GROUP BY id % 2000;
MOVE 1998 IN sizes;
FETCH ALL FROM sizes;
COMMIT;

SET client_min_messages = warning;
DROP SCHEMA scan_groups CASCADE;
