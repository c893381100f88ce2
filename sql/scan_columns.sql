-- HllScan's loops over the columns of a page.
CREATE SCHEMA scan_columns;
SET search_path = scan_columns, public;
SET max_parallel_workers_per_gather = 0;
SET timezone = 'UTC';

-- Varlenas are stepped over in runs.  These span two bytes of the null bitmap, and
-- have short and long headers of both alignments.  Later rows have no nulls.
CREATE FUNCTION text_for(g int4, n int4) RETURNS text RETURN
    CASE WHEN g > 1500 OR hashint4(g * 20 + n) % 3 <> 0
         THEN repeat(chr(97 + g % 5), CASE WHEN (g + n) % 17 = 0 THEN 130 + g % 4 ELSE (g + n) % 10 END) END;
CREATE TABLE wide AS
SELECT g AS id, text_for(g, 1) AS a, text_for(g, 2) AS b, text_for(g, 3) AS c, text_for(g, 4) AS d,
       text_for(g, 5) AS e, text_for(g, 6) AS f, text_for(g, 7) AS h, text_for(g, 8) AS i, text_for(g, 9) AS j,
       array_fill(g::int8, ARRAY[g % 25]) AS list, text_for(g, 10) AS k, g AS last
FROM generate_series(1, 3000) g;
ANALYZE wide;

SELECT bool_and(scan_agrees(format('SELECT %I, hll_agg(id), sum(last) FROM wide GROUP BY 1', name))) AS each_alone
FROM unnest('{a, b, c, d, e, f, h, i, j, list, k}'::text[]) name;
SELECT query, scan_agrees(query) FROM unnest(ARRAY[
    'SELECT hll_agg(last), hll_agg((a, b, c, d, e, f, h, i, j, list, k)) FROM wide',
    'SELECT hll_agg(last), count(d), count(i), count(j) FROM wide WHERE b IS NOT NULL',
    $$SELECT hll_agg(id) FROM wide WHERE a = 'bb'$$,
    $$SELECT hll_agg(id) FROM wide WHERE a <> ''$$,
    $$SELECT hll_agg(id) FROM wide WHERE a IN ('a', 'ccc', 'bbbbbbb', '')$$,
    $$SELECT hll_agg(id) FROM wide WHERE a NOT IN ('bb', 'cccccccc')$$
]) query;

-- Values of 16 bytes, and rows, are hashed as pairs of words.
CREATE TABLE keyed AS SELECT g AS id, md5(g::text)::uuid AS key FROM generate_series(1, 500) g;
SELECT scan_agrees('SELECT hll_agg(key), hll_add_agg(hll_hash_any(key, 5)) FROM keyed WHERE id % 3 > 0') AS uuids,
       scan_agrees(format('SELECT hll_agg(%s key %s) FROM keyed', repeat('ROW(id, ', 250), repeat(')', 250))) AS deep_rows;

-- All the times on a page are in one bucket.  It is null, or it holds the time
-- that walk.c leaves in the place of a null.
CREATE TABLE timed AS
SELECT g AS id, CASE WHEN g % 7 > 0 THEN timestamp '8877-02-07 13:00' + g * interval '1 s' END AS gappy,
       timestamp '2000-01-01' + g * interval '1 min' AS ts
FROM generate_series(1, 3000) g;
SELECT query, scan_agrees(query) FROM unnest(ARRAY[
    'SELECT gappy::date, hll_agg(id) FROM timed GROUP BY 1',
    $$SELECT nullif(ts::date, '2000-01-02'), hll_agg(id) FROM timed GROUP BY 1$$
]) query;

-- Line pointers are tested several at once.  Page n has its only gap at pointer n.
CREATE TEMPORARY TABLE gaps (id int4, padding char(300) DEFAULT '') WITH (fillfactor = 90);
INSERT INTO gaps SELECT generate_series(1, 500);
CREATE TEMPORARY TABLE redirects (LIKE gaps) WITH (fillfactor = 90);
INSERT INTO redirects TABLE gaps;
DELETE FROM gaps WHERE (ctid::text::point)[0] = (ctid::text::point)[1];
UPDATE redirects SET id = -id WHERE (ctid::text::point)[0] = (ctid::text::point)[1];
VACUUM (ANALYZE) gaps, redirects;
SELECT relname, relallvisible = relpages AS all_visible,
       scan_agrees(format('SELECT hll_agg(id), count(*) FROM %I', relname))
FROM pg_class WHERE oid IN ('gaps'::regclass, 'redirects'::regclass) ORDER BY 1;

-- Rows that have no null can still lack a column.  One page has both kinds.
CREATE TABLE grown AS SELECT generate_series(1, 500) AS id;
ALTER TABLE grown ADD COLUMN later int4 DEFAULT 7;
INSERT INTO grown SELECT g, g FROM generate_series(501, 1000) g;
SELECT scan_agrees('SELECT hll_agg(later), sum(later) FROM grown');

SET client_min_messages = warning;
DROP SCHEMA scan_columns CASCADE;
