-- The hll index: what it accepts, how it is kept up, and what it answers.
-- Its tables are temporary, so that no other session can hold VACUUM back.
SET timezone = 'UTC';

--
-- Refusals
--
CREATE TYPE pg_temp.mood AS ENUM ('sad');
CREATE TYPE pg_temp.pair AS (a int, b int);
CREATE DOMAIN pg_temp.moods AS pg_temp.mood[];
CREATE DOMAIN pg_temp.sketch AS hll;
CREATE TEMP TABLE odd (v int, mood pg_temp.mood, moods pg_temp.moods, pair pg_temp.pair,
    json json, acl aclitem, sketch pg_temp.sketch);

CREATE INDEX ON odd USING hll (v, mood);
CREATE INDEX ON odd USING hll (moods);
CREATE INDEX ON odd USING hll (pair);
CREATE INDEX ON odd USING hll (json);
CREATE INDEX ON odd USING hll (acl);
CREATE INDEX ON odd USING hll (sketch);
CREATE INDEX ON odd USING hll ((1 / v));
CREATE INDEX ON odd USING hll (v) WHERE v > 0;
SELECT error_of('CREATE ' || rest) FROM unnest(ARRAY[
    'UNIQUE INDEX ON odd USING hll (v)',
    'INDEX ON odd USING hll (v DESC)',
    'INDEX ON odd USING hll (v) INCLUDE (mood)',
    'INDEX ON odd USING hll (v) WITH (log2m = 3)',
    'INDEX ON odd USING hll (v) WITH (log2m = 25)',
    'INDEX ON odd USING hll (v) WITH (pages_per_range = 0)',
    'INDEX ON odd USING hll (v) WITH (regwidth = 5)']) rest;

-- A change of type meets the same check.
CREATE INDEX odd_v ON odd USING hll (v);
SELECT error_of('ALTER TABLE odd ALTER v TYPE pg_temp.mood USING NULL');
SELECT error_of('CLUSTER odd USING odd_v');

-- So does a partitioned table that has nothing to build yet.
CREATE TEMP TABLE childless (LIKE odd) PARTITION BY RANGE (v);
SELECT error_of('CREATE INDEX ON childless USING hll ' || rest)
FROM unnest(ARRAY['(mood)', '((v + 1))', '(v) WHERE v > 0', '(v)']) rest;

CREATE ACCESS METHOD heap_again TYPE TABLE HANDLER heap_tableam_handler;
CREATE TEMP TABLE alike (v int) USING heap_again;
CREATE INDEX ON alike USING hll (v);
DROP TABLE alike;
DROP ACCESS METHOD heap_again;

SELECT amvalidate(oid) FROM pg_opclass WHERE opcname = 'hll_any_ops';

--
-- Upkeep
--
CREATE TEMP TABLE t (id int, ts timestamptz, ip int, site int2) WITH (fillfactor = 50);
INSERT INTO t
SELECT g, timestamptz '2025-01-01' + g * interval '1 min', nullif(g % 5000, 7), g % 10
FROM generate_series(1, 20000) g;
ANALYZE t;
\set all '''SELECT hll_agg(ip), hll_agg(id), count(ip), count(*) FROM t'''

-- Nothing is covered before a VACUUM, and the table keeps its count of rows.
CREATE INDEX t_hll ON t USING hll (id, ts, ip) WITH (pages_per_range = 8);
SELECT valid_ranges, covered, outcome(:all), reltuples
FROM hll_index_info('t_hll'), pg_class WHERE oid = 't'::regclass;
VACUUM (INDEX_CLEANUP off) t;
SELECT valid_ranges, covered, outcome(:all) FROM hll_index_info('t_hll');
VACUUM t;
SELECT ranges = ceil(pages / 8.0) AS ranges, valid_ranges = ranges AS valid,
    pages = pg_relation_size('t') / current_setting('block_size')::int AS pages,
    covered, outcome(:all)
FROM hll_index_info('t_hll');

-- A delete sets its range aside.  A VACUUM that leaves the dead item in place
-- leaves out that page alone, and the next one that frees it takes it in.
DELETE FROM t WHERE id = 1000;
SELECT *, outcome(:all) FROM gaps('t_hll');
VACUUM t;
SELECT *, outcome(:all) FROM gaps('t_hll');
VACUUM (INDEX_CLEANUP on) t;
SELECT *, outcome(:all) FROM gaps('t_hll');

-- Here the page is all-visible again before the builder looks.
DELETE FROM t WHERE id = 2000;
VACUUM (INDEX_CLEANUP on) t;
SELECT *, outcome(:all) FROM gaps('t_hll');

-- So it is after an insert into a page that is included.
INSERT INTO t VALUES (20001, '2025-02-01', -1, 0);
VACUUM (INDEX_CLEANUP off) t;
SELECT ranges, outcome(:all) FROM gaps('t_hll');
ANALYZE t;
SELECT *, outcome(:all) FROM gaps('t_hll');

-- A HOT update costs no summary.  One of an indexed column is never HOT.
UPDATE t SET site = 99 WHERE id = 3000;
SELECT *, outcome(:all) FROM gaps('t_hll');
VACUUM (INDEX_CLEANUP off) t;
SELECT *, outcome(:all) FROM gaps('t_hll');
BEGIN;
SELECT pg_stat_get_xact_tuples_hot_updated('t'::regclass) AS hot \gset
UPDATE t SET ip = NULL WHERE id = 4000;
SELECT pg_stat_get_xact_tuples_hot_updated('t'::regclass) - :hot AS hot;
COMMIT;
VACUUM (INDEX_CLEANUP on) t;
SELECT *, outcome(:all) FROM gaps('t_hll');

-- A transaction sees its own changes, and leaves none if it rolls back.
BEGIN;
DELETE FROM t WHERE id BETWEEN 5000 AND 6000;
INSERT INTO t SELECT -g, '2024-01-01', -g, 0 FROM generate_series(1, 500) g;
SELECT outcome(:all);
ROLLBACK;
SELECT outcome(:all);
VACUUM (INDEX_CLEANUP on) t;
SELECT *, outcome(:all) FROM gaps('t_hll');

-- The table shrinks within a range, and grows there again.
DELETE FROM t WHERE id > 15000;
VACUUM t;
SELECT *, outcome(:all) FROM gaps('t_hll');
INSERT INTO t
SELECT g, timestamptz '2025-01-01' + g * interval '1 min', g, 0 FROM generate_series(15001, 20000) g;
VACUUM (INDEX_CLEANUP off) t;
SELECT outcome(:all);
VACUUM t;
SELECT *, outcome(:all) FROM gaps('t_hll');

-- New options wait for REINDEX.
ALTER INDEX t_hll SET (pages_per_range = 5, log2m = 15);
VACUUM t;
SELECT ranges = ceil(pages / 8.0) AS old_ranges, outcome(:all) FROM hll_index_info('t_hll');
REINDEX INDEX t_hll;
SELECT ranges = ceil(pages / 5.0) AS new_ranges, outcome(:all) FROM hll_index_info('t_hll');

-- A table that is written anew is covered after the next VACUUM.
CREATE INDEX t_id ON t (id);
SET client_min_messages = warning;
CLUSTER t USING t_id;
SELECT covered, outcome(:all) FROM hll_index_info('t_hll');
VACUUM FULL t;
SELECT covered, outcome(:all) FROM hll_index_info('t_hll');
ALTER TABLE t ALTER ip TYPE bigint;
RESET client_min_messages;
DROP INDEX t_id;
VACUUM ANALYZE t;
SELECT covered, outcome(:all) FROM hll_index_info('t_hll');

--
-- Queries
--
SELECT query, outcome(query) FROM unnest(ARRAY[
    'SELECT hll_count(ip) FROM t',
    'SELECT hll_count(ip) FROM t WHERE ts >= ''2025-01-08''',
    'SELECT hll_count(ip) FROM t WHERE ts < now()',
    'SELECT hll_count(ip) FROM t WHERE id BETWEEN 3333 AND 9999',
    'SELECT hll_agg(ip), count(*) FROM t WHERE id < 0',
    'SELECT hll_agg(ip), count(*) FROM t WHERE ip >= 0',
    'SELECT ts::date, hll_agg(ip), count(*) FROM t GROUP BY 1',
    'SELECT date_trunc(''day'', ts), hll_agg(ip) FROM t GROUP BY 1',
    'SELECT hll_agg(ip) FROM t WHERE id > 9999 AND site = 3',
    'SELECT site, hll_agg(ip) FROM t WHERE id > 9999 GROUP BY 1',
    'SELECT hll_agg(site) FROM t WHERE id > 9999',
    'SELECT hll_matrix_agg(id) FROM t']) query;

-- Each page is accounted for, and each use is counted.
BEGIN;
SELECT pg_stat_get_xact_numscans('t_hll'::regclass) AS scans \gset
SELECT node->>'Index Name' AS index,
    (node->'Pages Summarized')::int + (node->'Pages Skipped')::int + (node->'Pages Read')::int
        = (hll_index_info('t_hll')).pages AS adds_up
FROM jsonb_path_query_first(plan_of('SELECT hll_count(ip) FROM t WHERE id > 9999', 'ANALYZE'),
    'strict $.** ? (exists(@."Index Name"))') node;
SELECT pg_stat_get_xact_numscans('t_hll'::regclass) - :scans AS scans;

-- hll_profile reads no row.
SELECT pg_stat_get_xact_tuples_returned('t'::regclass) AS read \gset
SELECT column_name, row_count, null_count FROM hll_profile('t', '{id, ip}');
SELECT pg_stat_get_xact_tuples_returned('t'::regclass) - :read AS rows_read;

SET LOCAL hll.enable_index = off;
SELECT plan_of(:all) @? '$.**."Index Name"' AS uses_index;
COMMIT;

BEGIN ISOLATION LEVEL REPEATABLE READ;
SELECT outcome(:all);
COMMIT;
BEGIN ISOLATION LEVEL SERIALIZABLE;
SELECT outcome(:all);
COMMIT;

-- Row security is one more condition.
CREATE ROLE regress_index_user;
SET ROLE regress_index_user;
SELECT error_of($$SELECT hll_index_info('t_hll')$$);
RESET ROLE;
GRANT SELECT (id, ip) ON t TO regress_index_user;
ALTER TABLE t ENABLE ROW LEVEL SECURITY;
CREATE POLICY one_site ON t USING (site = 3);
SET ROLE regress_index_user;
SELECT covered, outcome(:all) FROM hll_index_info('t_hll');
RESET ROLE;
DROP OWNED BY regress_index_user;
DROP ROLE regress_index_user;

TRUNCATE t;
SELECT *, outcome(:all) FROM hll_index_info('t_hll');

CREATE INDEX t_id ON t (id);
SELECT error_of(format('SELECT hll_index_info(%L)', name)) FROM unnest('{t, t_id, 0}'::text[]) name;

-- A new table is emptied in place, and COPY FREEZE needs no VACUUM.
BEGIN;
CREATE TEMP TABLE frozen (v int);
CREATE INDEX frozen_hll ON frozen USING hll (v);
COPY frozen FROM stdin FREEZE;
1
\.
ANALYZE frozen;
SELECT covered FROM hll_index_info('frozen_hll');
COPY frozen FROM stdin FREEZE;
2
\.
SELECT covered FROM hll_index_info('frozen_hll');
TRUNCATE frozen;
INSERT INTO frozen VALUES (3);
SELECT hll_count(v) FROM frozen;
COMMIT;

--
-- Values in the TOAST table
--
CREATE TEMP TABLE wide (id int, note text);
ALTER TABLE wide ALTER note SET STORAGE EXTERNAL;
INSERT INTO wide
SELECT g, repeat(md5(g::text), CASE g WHEN 500 THEN 1000 ELSE 1 END) FROM generate_series(1, 5000) g;
SET client_min_messages = warning;
CREATE INDEX wide_hll ON wide USING hll (note);
RESET client_min_messages;
\set all '''SELECT hll_agg(note), count(*) FROM wide'''

-- VACUUM leaves their pages out.  ANALYZE takes them in, and there they stay.
VACUUM wide;
SELECT *, outcome(:all) FROM gaps('wide_hll');
ANALYZE wide;
VACUUM wide;
SELECT *, outcome(:all) FROM gaps('wide_hll');

-- VACUUM does not give up many such pages to take in a few others.
TRUNCATE wide;
ALTER TABLE wide SET (fillfactor = 10);
INSERT INTO wide SELECT g, repeat(md5(g::text), 100) FROM generate_series(1, 400) g;
INSERT INTO wide VALUES (0, repeat('x', 700));
VACUUM wide;
ANALYZE wide;
INSERT INTO wide VALUES (0, repeat('y', 700));
VACUUM wide;
SELECT *, outcome(:all) FROM gaps('wide_hll');

--
-- Partitions, one with its columns in another order, and a column added later
--
CREATE TEMP TABLE parts (id int, ip int) PARTITION BY RANGE (id);
CREATE TEMP TABLE part_1 PARTITION OF parts FOR VALUES FROM (0) TO (10000);
CREATE TEMP TABLE part_2 (dropped text, ip int, id int);
ALTER TABLE part_2 DROP dropped;
ALTER TABLE parts ATTACH PARTITION part_2 DEFAULT;
INSERT INTO parts SELECT g, g % 3000 FROM generate_series(1, 20000) g;
ALTER TABLE parts ADD label text DEFAULT 'old';
VACUUM ANALYZE part_1;
CREATE INDEX parts_hll ON parts USING hll (id, ip, label) WITH (pages_per_range = 4);
\set all '''SELECT hll_agg(ip), hll_agg(label), count(*) FROM parts'''

SELECT round(covered::numeric, 1), outcome(:all) FROM hll_index_info('parts_hll');
VACUUM ANALYZE parts;
SELECT covered, outcome(:all), outcome(:all || ' WHERE id > 15000') FROM hll_index_info('parts_hll');

-- An empty parent adds up its children, whether or not they have such an index.
CREATE TEMP TABLE root (id int, ip int);
CREATE TEMP TABLE child_1 (ip int, id int);
ALTER TABLE child_1 INHERIT root;
CREATE TEMP TABLE child_2 () INHERITS (root);
INSERT INTO child_1 SELECT g, g FROM generate_series(1, 226 * 3) g;
INSERT INTO child_2 SELECT g, g FROM generate_series(1, 226) g;
VACUUM child_1, child_2;
CREATE INDEX root_hll ON root USING hll (id) INCLUDE (ip);
CREATE INDEX ON child_1 USING hll (id) INCLUDE (ip);
CREATE INDEX ON child_2 USING hll (ip) INCLUDE (id);
SELECT * FROM hll_index_info('root_hll');

--
-- A stored sketch serves just where it gives the same bytes
--
CREATE TEMP TABLE hashes (few hll_hashval, many hll_hashval, high hll_hashval, low hll_hashval);

-- "high" has a hash too rare for five bits.  "low" has one that raises none of
-- 2^10 registers, but one of 2^9; and no other hash falls on that one.
INSERT INTO hashes
SELECT hll_hash(g % 80), hll_hash(g),
    CASE g WHEN 1 THEN (1::int8 << 50)::hll_hashval ELSE hll_hash(g) END,
    CASE g WHEN 1 THEN 512 ELSE hll_hash(g)::text::int8 | 1 END::hll_hashval
FROM generate_series(1, 3000) g;
VACUUM ANALYZE hashes;
CREATE INDEX ON hashes USING hll (few, many, high, low) WITH (log2m = 10);

SELECT params, string_agg(outcome(format('SELECT hll_add_agg(%s, %s) FROM hashes', name, params)),
                          ' / ' ORDER BY n) AS "few / many / high / low"
FROM unnest(ARRAY['10', '11', '9', '4', '10, 4', '10, 6', '9, 6', '10, 5, 0, 0', '10, 5, 512',
                  '10, 5, 4096']) WITH ORDINALITY p (params, position),
    unnest('{few, many, high, low}'::text[]) WITH ORDINALITY c (name, n)
GROUP BY params, position ORDER BY position;

-- Sparse registers, folded every way, with ranges on both sides of the exact stage
CREATE TEMP TABLE folded (v int);
INSERT INTO folded SELECT g % (g / 400 * 25 + 1) + g / 400 * 1000 FROM generate_series(1, 4000) g;
VACUUM ANALYZE folded;
CREATE INDEX ON folded USING hll (v) WITH (log2m = 11, pages_per_range = 2);
SELECT outcome(format('SELECT hll_add_agg(hll_hash_integer(v), %s, %s, %s) FROM folded',
                      log2m, regwidth, expthresh)), count(*)
FROM generate_series(0, 11) log2m, generate_series(1, 5) regwidth, unnest('{-1, 0, 128}'::int[]) expthresh
GROUP BY 1 ORDER BY 1;

--
-- Types, and the functions that hash them as the index does
--
CREATE DOMAIN pg_temp.positive AS int CHECK (VALUE > 0);
CREATE TEMP TABLE typed (bool, int2, int8, float4, float8, numeric, money, oid, date, time, timetz,
    timestamp, interval, uuid, inet, macaddr, name, text, varchar, bpchar, bytea, bit, jsonb, texts,
    int4range, positive) AS
SELECT g % 2 = 0, (g - 99)::int2, (g * -1e10)::int8, (g / 4.0)::float4, (g % 9 * -0.5)::float8,
    round(g % 50, g % 3), g::money, g::oid, date '1999-12-01' + g, time '0:00' + g * interval '1s',
    timetz '0:00+1' + g * interval '1s', timestamp '1999-12-31' + g * interval '1h',
    g * interval '1h', md5(g::text)::uuid, inet '10.0.0.0' + g, right(md5(g::text), 12)::macaddr,
    g::text::name, g || ' ', g::varchar, g::char(9), int4send(g), g::bit(12), to_jsonb(g),
    ARRAY[g::text], int4range(0, g), g::pg_temp.positive
FROM generate_series(1, 2000) g;
VACUUM ANALYZE typed;
SELECT format('CREATE INDEX typed_hll ON typed USING hll (%s)', string_agg(quote_ident(attname), ', '))
    AS command
FROM pg_attribute WHERE attrelid = 'typed'::regclass AND attnum > 0 \gset
:command;

SELECT outcome(format('SELECT hll_agg(%I) FROM typed', attname)) AS hll_agg,
    outcome(format('SELECT hll_add_agg(hll_hash_any(%I)) FROM typed', attname)) AS hll_hash_any,
    string_agg(attname, ' ' ORDER BY attnum)
FROM pg_attribute WHERE attrelid = 'typed'::regclass AND attnum > 0 GROUP BY 1, 2 ORDER BY 1, 2;

SELECT argument, outcome(format('SELECT hll_add_agg(%s) FROM typed', argument)) FROM unnest(ARRAY[
    'hll_hash(text)', 'hll_hash_text(text)', 'hll_hash_text("varchar")', 'hll_hash_bigint(int8)',
    'hll_hash_bigint(int8, 1)', 'hll_hash_bigint(int2)', 'hll_hash(text::bpchar)']) argument;
