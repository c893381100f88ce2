-- What keeping an hll index up costs, and how the planner follows its state.
-- Its tables are temporary, so that no other session can hold VACUUM back.
SET timezone = 'UTC';

CREATE FUNCTION pg_temp.pages(relation regclass) RETURNS bigint
    RETURN pg_relation_size(relation) / current_setting('block_size')::int;

--
-- Appending rows of varying width leaves the old ranges covered
--
CREATE TEMP TABLE bare (id int, client int, agent text);
CREATE TEMP TABLE requests (LIKE bare);
CREATE PROCEDURE pg_temp.append(low int, high int) LANGUAGE sql AS $$
    INSERT INTO bare SELECT g, g % 99, repeat('x', 100 + abs(hashint4(g) % 600)) FROM generate_series(low, high) g;
    INSERT INTO requests SELECT * FROM bare WHERE id >= low ORDER BY id;
$$;
CALL pg_temp.append(1, 30000);
VACUUM bare, requests;
CREATE INDEX requests_hll ON requests USING hll (id, client) WITH (pages_per_range = 32);
CALL pg_temp.append(30001, 30300);
SELECT covered > 0.95 AS covered FROM hll_index_info('requests_hll');

-- This VACUUM notes every gap again, though most summaries stay as they are.
VACUUM (DISABLE_PAGE_SKIPPING) bare, requests;
CALL pg_temp.append(30301, 30600);
SELECT covered > 0.95 AS covered FROM hll_index_info('requests_hll');
VACUUM bare, requests;
CALL pg_temp.append(30601, 45000);
SELECT pg_temp.pages('requests') <= 1.03 * pg_temp.pages('bare') AS small;

-- Gaps that add up to more are filled.
DELETE FROM requests WHERE id % 10 = 0;
VACUUM requests;
SELECT pg_temp.pages('requests') AS before \gset
INSERT INTO requests SELECT * FROM bare WHERE id % 20 = 0;
SELECT pg_temp.pages('requests') - :before AS new_pages;

-- So are those that HOT updates open, a few pages at a time, which cost no summary.
CREATE TEMP TABLE blanked (id int, payload text) WITH (fillfactor = 90);
INSERT INTO blanked SELECT g, repeat('x', 1000) FROM generate_series(0, 3499) g;
VACUUM blanked;
CREATE INDEX ON blanked USING hll (id);
SELECT pg_temp.pages('blanked') AS before \gset
\set ECHO none
SELECT format('UPDATE blanked SET payload = NULL WHERE id / 105 = %s', batch), 'VACUUM blanked'
FROM generate_series(3, 29) batch \gexec
\set ECHO all
INSERT INTO blanked SELECT g, repeat('x', 1000) FROM generate_series(1, 2000) g;
SELECT pg_temp.pages('blanked') - :before AS new_pages;

-- Gaps are opened again when they come to add up, also on pages that VACUUM
-- does not summarize: here every other one, for a value in the TOAST table.
CREATE TEMP TABLE drained (id int, body text, pad text);
ALTER TABLE drained ALTER body SET STORAGE external, ALTER pad SET STORAGE plain;
INSERT INTO drained SELECT g, CASE WHEN g % 14 = 0 THEN repeat('x', 3000) END, repeat('y', 1120) FROM generate_series(0, 3499) g;
VACUUM drained;
CREATE INDEX ON drained USING hll (body);
SELECT pg_temp.pages('drained') AS before \gset
\set ECHO none
SELECT format('DELETE FROM drained WHERE id / 140 = %s AND (id %% 14 BETWEEN 1 AND 6 OR id %% 140 = 7)', batch),
    'VACUUM (INDEX_CLEANUP on) drained'
FROM generate_series(0, 23) batch \gexec
\set ECHO all
INSERT INTO drained SELECT g, NULL, repeat('y', 1120) FROM generate_series(1, 1400) g;
SELECT pg_temp.pages('drained') - :before AS new_pages;

-- The room that fillfactor reserves is no gap.  This table's free space map
-- has a second leaf page.
CREATE TEMP TABLE roomy (id int, pad text) WITH (fillfactor = 10);
INSERT INTO roomy SELECT g, repeat('x', 600) FROM generate_series(1, 4200) g;
VACUUM roomy;
CREATE INDEX ON roomy USING hll (id);
INSERT INTO roomy VALUES (0, '') RETURNING ctid >= '(4199,0)' AS at_end;

-- A long row finds a gap that was opened again, though the latest VACUUM saw only shorter ones.
DELETE FROM roomy WHERE id <= 30;
VACUUM (INDEX_CLEANUP on) roomy;
UPDATE roomy SET id = -id, pad = repeat('x', 300) WHERE id BETWEEN 101 AND 500;
VACUUM (INDEX_CLEANUP on) roomy;
INSERT INTO roomy VALUES (0, repeat('x', 600)) RETURNING ctid < '(30,0)' AS in_old_gap;
DROP TABLE roomy;

--
-- The planner prices the index by what it holds now
--
CREATE TEMP TABLE log (id int, ts timestamptz, u int, pad char(200));
INSERT INTO log SELECT g, timestamptz '2025-01-01' + g * interval '1 s', g % 5000, '' FROM generate_series(1, 60000) g;
CREATE INDEX log_ts ON log (ts);
CREATE INDEX log_id ON log ((id % 1000));
VACUUM ANALYZE log;
CREATE INDEX log_hll ON log USING hll (id, ts, u) WITH (pages_per_range = 16);
CREATE FUNCTION pg_temp.index_for(condition text) RETURNS text
    RETURN substring(plan_of('SELECT hll_count(u) FROM log WHERE ' || condition)::text FROM '"Index Name": "(\w+)"');
\set recent '''ts >= ''''2025-01-01 15:00'''''''

-- No bounds can decide the second condition, however well its column is in order.
SELECT pg_temp.index_for(:recent), pg_temp.index_for('id % 1000 = 1');

-- After a few scattered deletes no summary holds, but all still rule rows out...
DELETE FROM log WHERE id % 400 = 0;
SELECT covered, outcome('SELECT hll_agg(u) FROM log WHERE ' || :recent) FROM hll_index_info('log_hll');
VACUUM (INDEX_CLEANUP on) log;
SELECT pg_temp.index_for(:recent);

-- ...unlike after updates whose new rows stay on their pages...
UPDATE log SET u = 0 WHERE id % 400 = 1;
SELECT pg_temp.index_for(:recent);

-- ...or once new rows in the gaps have given every range the newest time.
DELETE FROM log WHERE id % 20 = 0;
VACUUM log;
INSERT INTO log SELECT g, timestamptz '2025-01-01' + g * interval '1 s', 0, '' FROM generate_series(60001, 63000) g;
VACUUM ANALYZE log;
SELECT covered, pg_temp.index_for(:recent) FROM hll_index_info('log_hll');

-- A small tenant's B-tree takes over from the summaries once new rows far outnumber its own.
CREATE TEMP TABLE shop (tenant int, u int, pad char(40));
CREATE INDEX shop_tenant ON shop (tenant);
INSERT INTO shop SELECT g % 500, g, '' FROM generate_series(1, 100000) g;
VACUUM ANALYZE shop;
CREATE INDEX ON shop USING hll (tenant) INCLUDE (u);
\set one_tenant '''SELECT hll_agg(u) FROM shop WHERE tenant = 7'''
INSERT INTO shop SELECT g % 500, g, '' FROM generate_series(1, 1000) g;
SELECT outcome(:one_tenant);
INSERT INTO shop SELECT g % 500, g, '' FROM generate_series(1, 9000) g;
SELECT plan_of(:one_tenant)::text LIKE '%"shop_tenant"%' AS by_btree;

-- A VACUUM that skips the indexes leaves the totals behind, and so they are not used.
CREATE TEMP TABLE few (x int);
INSERT INTO few SELECT CASE WHEN g % 2 = 0 THEN g ELSE -(g % 20) END FROM generate_series(1, 20000) g;
VACUUM ANALYZE few;
CREATE INDEX ON few USING hll (x);
DELETE FROM few WHERE x > 0;
VACUUM (INDEX_CLEANUP off, ANALYZE) few;
SELECT plan_of('SELECT DISTINCT x FROM few')->'Plan Rows' AS groups;

--
-- Work follows what has changed
--

-- With nothing to do, upkeep reads the metapage and one page for each slot.
CREATE TEMP TABLE idle AS SELECT g AS a, g AS b FROM generate_series(1, 50000) g;
VACUUM idle;
CREATE INDEX idle_hll ON idle USING hll (a, b) WITH (log2m = 18, pages_per_range = 100);
BEGIN;
SELECT pg_stat_get_xact_blocks_fetched('idle_hll'::regclass) AS before \gset
ANALYZE idle;
SELECT pg_stat_get_xact_blocks_fetched('idle_hll'::regclass) - :before AS fetched, pg_temp.pages('idle_hll') > 100 AS of_many;
COMMIT;

-- ANALYZE fetches about as much of the TOAST table as a range holds, and only once.
CREATE TEMP TABLE long_values (id int, body text);
ALTER TABLE long_values ALTER body SET STORAGE external;
INSERT INTO long_values SELECT g, repeat(md5(g::text), 100) FROM generate_series(1, 3000) g;
VACUUM long_values;
CREATE INDEX long_hll ON long_values USING hll (body) WITH (pages_per_range = 64);
SELECT covered FROM hll_index_info('long_hll');
DELETE FROM long_values WHERE id = 1;
SELECT reltoastrelid AS toast FROM pg_class WHERE oid = 'long_values'::regclass \gset
BEGIN;
SELECT pg_stat_get_xact_blocks_fetched(:toast) AS before \gset
ANALYZE long_values (id);
SELECT pg_stat_get_xact_blocks_fetched(:toast) AS after \gset
ANALYZE long_values (id);
SELECT (:after - :before) * 4 < pg_temp.pages(:toast) AS little, pg_stat_get_xact_blocks_fetched(:toast) - :after AS again;
COMMIT;
SELECT outcome('SELECT hll_agg(body), count(*) FROM long_values');

-- Under churn, an index with INCLUDE uses its pages again.
CREATE TEMP TABLE churn (k int, v int) WITH (fillfactor = 50);
INSERT INTO churn SELECT g % 50, g FROM generate_series(1, 30000) g;
VACUUM churn;
CREATE INDEX churn_hll ON churn USING hll (k) INCLUDE (v) WITH (pages_per_range = 32);
SELECT pg_temp.pages('churn_hll') AS before \gset
\set ECHO none
SELECT format('UPDATE churn SET v = v + 30000, k = %s WHERE v %% 37 = %1$s', round), 'VACUUM (INDEX_CLEANUP on) churn'
FROM generate_series(1, 12) round \gexec
\set ECHO all
SELECT pg_temp.pages('churn_hll') <= 1.1 * :before AS level, outcome('SELECT k, hll_agg(v), count(*) FROM churn GROUP BY 1');

--
-- A refused concurrent build leaves nothing behind
--
CREATE TABLE refused (s text);
CREATE INDEX CONCURRENTLY ON refused USING hll (lower(s));
SELECT count(*) FROM pg_index WHERE indrelid = 'refused'::regclass;
TRUNCATE refused;
DROP TABLE refused;
