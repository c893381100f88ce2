-- The hll index with INCLUDE: what it accepts, and what its cells answer.
-- Its tables are temporary, so that no other session can hold VACUUM back.
SET timezone = 'UTC';

-- A figure that EXPLAIN ANALYZE gives for the index, or 0.
CREATE FUNCTION pg_temp.shown(query text, label text) RETURNS bigint
    RETURN coalesce(jsonb_path_query_first(plan_of(query, 'ANALYZE'),
                                           format('strict $.** ? (exists(@."%1$s"))."%1$s"', label)::jsonpath)::bigint, 0);

-- What a query did, and all that EXPLAIN says of why it read pages.
CREATE FUNCTION pg_temp.report(query text, OUT outcome text, OUT why text) LANGUAGE sql AS $$
    SELECT outcome(query), string_agg(CASE WHEN key LIKE 'Index%' THEN value #>> '{}' ELSE key END, '; ' ORDER BY key)
    FROM jsonb_path_query(plan_of(query, 'ANALYZE'), 'strict $.** ? (@.type() == "object")') node, jsonb_each(node)
    WHERE key ~ '^Index (Limit|Not Used)|^Pages (Not|with|over)'
$$;

--
-- Refusals
--
CREATE TYPE pg_temp.plan AS ENUM ('free', 'pro');
CREATE TEMP TABLE odd (k int, plan pg_temp.plan, json json, ts timestamptz, ended timestamp, v int);
CREATE INDEX ON odd USING hll (ts, k, ended) INCLUDE (v);
CREATE INDEX ON odd USING hll (k) INCLUDE (plan);
CREATE INDEX ON odd USING hll (k) INCLUDE (v) WITH (time_step = '1 month');
SELECT step, left(error_of(format('CREATE INDEX ON odd USING hll (ts) INCLUDE (v) WITH (time_step = %L)', step)), 5)
FROM unnest('{0, 999 ms, 1 s, -1 hour, 1 day -1 hour, 366 days, 367 days, soon}'::text[]) step;
SELECT error_of('CREATE INDEX ON odd USING hll ' || rest) FROM unnest(ARRAY[
    '((k + 1)) INCLUDE (v)', '(k) INCLUDE (v) WHERE v > 0', '(k) INCLUDE (json)',
    '(json, plan) INCLUDE (ts, ended)']) rest;
CREATE INDEX idle ON odd USING hll (k) INCLUDE (v) WITH (time_step = '1 day');

--
-- What cells serve
--
CREATE TEMP TABLE t (tenant uuid, name text, plan pg_temp.plan, paid bool, day date, site int2,
    ts timestamptz, visitor int8, path text, other int);
INSERT INTO t
SELECT md5((abs(hashint4(g)) % 100 * (g % 3) / 10)::text)::uuid, ('{view,cart,buy,NULL}'::text[])[1 + g % 7 % 4],
    ('{free,pro}'::pg_temp.plan[])[1 + g % 5 / 4], nullif(g % 11, 3) < 5, ts, g % 3 - 1,
    CASE g % 5000 WHEN 1 THEN NULL WHEN 2 THEN 'infinity' ELSE ts END, nullif(g % 9001, 7), '/' || g % 300, g
FROM generate_series(1, 40000) g,
    LATERAL (SELECT timestamptz '2026-03-25' + g * interval '17.123 s' + g % 13 * interval '1 min' AS ts) times;
VACUUM ANALYZE t;
CREATE INDEX t_hll ON t USING hll (tenant, name, plan, paid, day, site, ts) INCLUDE (visitor, path)
    WITH (pages_per_range = 128);
SELECT covered FROM hll_index_info('t_hll');

-- Conditions on keys
SELECT condition, (pg_temp.report('SELECT hll_agg(visitor), count(visitor), count(*) FROM t WHERE ' || condition)).*
FROM unnest(ARRAY[
    'tenant = md5(''0'')::uuid', 'tenant = md5(''nobody'')::uuid', 'tenant IN (md5(''1'')::uuid, NULL, md5(''2'')::uuid)',
    'tenant <> md5(''0'')::uuid', 'name NOT IN (''view'', ''cart'')', 'name IS NULL', 'name ILIKE ''V%''',
    'plan > ''free'' AND NOT paid', 'paid IS NOT TRUE OR site < 0', 'site * site = length(name) - 3',
    'ts >= ''2026-03-29 05:00''', 'ts >= ''2026-03-29 05:00:01''', 'ts IS NULL OR ts = ''infinity''',
    'ts::date BETWEEN ''2026-03-26'' AND ''2026-03-30''', 'ts AT TIME ZONE ''Europe/Berlin'' < ''2026-03-30''',
    'name = ''buy'' OR ts < ''2026-03-27 00:10''', 'ts::date = day',
    'ts::text LIKE ''%5+00''', 'other > 5', 'visitor > 5']) condition;

-- Groups
SELECT key, (pg_temp.report(format('SELECT %s, hll_agg(visitor), hll_agg(path, 9), count(*) FROM t WHERE isfinite(ts::date) GROUP BY %1$s', key))).*
FROM unnest(ARRAY[
    'tenant', 'name, plan', 'upper(name)', 'coalesce(paid, site > 0)', 'day', 'date_trunc(''day'', ts AT TIME ZONE ''Europe/Berlin'')',
    'floor(extract(epoch FROM ts) / 3600) * 3600', 'site, date_trunc(''day'', ts, ''Asia/Kolkata'')',
    'date_trunc(''minute'', ts)', 'ts', 'path']) key;

-- Aggregates
SELECT aggregate, (pg_temp.report(format('SELECT plan, hll_count(visitor), %s FROM t GROUP BY plan', aggregate))).*
FROM unnest(ARRAY[
    'min(ts), max(ts), count(ts)', 'max(CASE WHEN name = ''buy'' AND ts < ''2026-03-28'' THEN ts END)',
    'min(name), max(upper(name)), max(day), bool_and(paid), min(ts::date)', 'count(name), hll_agg(name), hll_agg(ts::date)',
    'sum(CASE WHEN name = ''view'' THEN 1 ELSE 0 END), avg(site), sum(site::int8), avg(site / 3.0)',
    'hll_agg(visitor) FILTER (WHERE paid), count(*) FILTER (WHERE ts >= ''2026-03-31'')',
    'hll_agg(CASE WHEN name = ''cart'' THEN visitor END), count(CASE WHEN paid THEN path END)',
    'hll_agg(CASE name WHEN ''cart'' THEN NULL WHEN ''buy'' THEN visitor END)',
    'hll_add_agg(hll_hash_bigint(CASE WHEN name = ''none'' THEN visitor END)), hll_agg(visitor, 7) FILTER (WHERE site = 9)',
    'hll_add_agg(hll_hash_text(path)), hll_matrix_agg(site)',
    'hll_agg(ts)', 'max(visitor)', 'sum(visitor)', 'hll_agg(visitor + 1)', 'hll_agg((visitor, path))',
    'hll_agg(CASE WHEN paid THEN visitor ELSE 0 END)', 'hll_add_agg(hll_hash_bigint(visitor, 1))', 'sum(site::float8)']) aggregate;

-- One tenant's query reads that tenant's cells, and at most a chunk of others at
-- each end.  An edge costs its step's pages, of which an hour has 3 or 4.
\set count '''SELECT hll_count(visitor) FROM t WHERE '''
SELECT pg_temp.shown(:count || 'tenant = md5(''5'')::uuid', 'Cells Read') * 10
    < pg_temp.shown(:count || 'tenant::text = md5(''5'')::uuid::text', 'Cells Read') AS few_cells,
    pg_temp.shown(:count || 'ts >= ''2026-03-29 05:30''', 'Pages Read') BETWEEN 3 AND 6 AS few_pages;

-- Parameters, also of a generic plan and of a rescan
SET plan_cache_mode = force_generic_plan;
PREPARE mine (uuid[], timestamptz) AS SELECT hll_count(path) AS paths, count(*) AS events FROM t WHERE ts >= $2 AND tenant = ANY ($1);
\set arguments '(ARRAY[md5(''5'')::uuid], ''2026-03-26 01:02'')'
EXECUTE mine :arguments \gset
SELECT (:paths, :events) = (count(DISTINCT path), count(*)) AS exact,
    pg_temp.shown('EXECUTE mine (ARRAY[md5(''5'')::uuid], ''2026-03-26 01:02'')', 'Cells Read') BETWEEN 1 AND 4000 AS few_cells
FROM t WHERE tenant = md5('5')::uuid AND ts >= '2026-03-26 01:02';
DEALLOCATE mine;
RESET plan_cache_mode;
SELECT outcome($$SELECT (SELECT hll_agg(visitor) FROM t WHERE tenant = md5(n::text)::uuid
    AND ts >= timestamptz '2026-03-25' + n * interval '11:11') FROM generate_series(0, 9) n$$);

-- Pages that are not vacuumed are read, and named as that.
INSERT INTO t SELECT * FROM t LIMIT 1000;
SELECT * FROM pg_temp.report('SELECT name, hll_agg(visitor), count(*) FROM t WHERE ts >= ''2026-03-25 01:10'' GROUP BY 1');
VACUUM t;

-- A page that has lost a row costs only its steps, if the query reads the time.
-- Otherwise, or if it has a row with no step, it costs its range.
\set query '''SELECT name, hll_agg(visitor), count(*), max(ts) FROM t WHERE ts >= ''''2026-03-25'''' GROUP BY 1'''
BEGIN;
DELETE FROM t WHERE other IN (3000, 17000);
SELECT outcome(:query), pg_temp.shown(:query, 'Pages Not Vacuumed') BETWEEN 6 AND 20 AS few_pages,
    pg_temp.shown('SELECT name, hll_agg(visitor) FROM t GROUP BY 1', 'Pages Not Vacuumed') AS without_time;
DELETE FROM t WHERE other = 10002;
SELECT outcome(:query), pg_temp.shown(:query, 'Pages Not Vacuumed') BETWEEN 130 AND 150 AS a_range;

-- No function sees a row that has been deleted.
DELETE FROM t WHERE site = 0;
SELECT outcome('SELECT hll_agg(visitor) FROM t WHERE 1 / site > 0 AND ts > ''2026-03-26''');
ROLLBACK;
VACUUM t;

--
-- No function sees a value, nor raises an error, that it would not on the rows
--
CREATE FUNCTION pg_temp.leak(uuid) RETURNS boolean STABLE COST 0.000001 LANGUAGE plpgsql AS $$
BEGIN
    IF $1 <> md5('5')::uuid THEN
        RAISE 'saw %', $1;
    END IF;
    RETURN true;
END $$;
CREATE ROLE regress_cells_user;
GRANT SELECT ON t TO regress_cells_user;
ALTER TABLE t ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON t USING (tenant = current_setting('app.tenant')::uuid);
SELECT set_config('app.tenant', md5('5'), false) \gset
SET ROLE regress_cells_user;
\set query '''SELECT pg_temp.leak(tenant), hll_agg(visitor) FILTER (WHERE pg_temp.leak(tenant)) FROM t WHERE pg_temp.leak(tenant) GROUP BY 1'''
SELECT outcome(:query), pg_temp.shown(:query, 'Cells Read') BETWEEN 1 AND 4000 AS few_cells;
RESET ROLE;
DROP OWNED BY regress_cells_user;
DROP ROLE regress_cells_user;

SET plan_cache_mode = force_generic_plan;
PREPARE unreached (int) AS SELECT hll_count(visitor, 1 / $1) FROM t
    WHERE name = 'none' AND tenant = md5((1 / $1)::text)::uuid AND ts > timestamptz '2026-03-26' + 1 / $1 * interval '1 s'
    GROUP BY date_trunc('day', ts, (1 / $1)::text);
EXECUTE unreached (0);
DEALLOCATE unreached;
RESET plan_cache_mode;
SELECT outcome($$SELECT hll_count(visitor) FROM t
    WHERE site = 9 AND extract(hour FROM ts AT TIME ZONE current_setting('app.unset')) = 3$$);
SELECT outcome('SELECT 1 / site, hll_agg(visitor) FILTER (WHERE 1 / site > 0) FROM t WHERE site <> 0 GROUP BY 1');

--
-- Registers in cells, and more groups than fit in memory
--
CREATE TEMP TABLE busy (k int, v int);
INSERT INTO busy SELECT g % 300 / (1 + g % 2), g FROM generate_series(1, 60000) g;
VACUUM ANALYZE busy;
CREATE INDEX busy_hll ON busy USING hll (k) INCLUDE (v) WITH (log2m = 10, pages_per_range = 100);
SELECT params, outcome(format('SELECT k, hll_add_agg(hll_hash(v), %s) FROM busy GROUP BY 1', params))
FROM unnest(ARRAY['10', '4', '9, 4', '10, 5, 0, 0', '10, 5, 1024', '11']) params;

SET work_mem = '64kB';
\set query '''SELECT k, hll_agg(v, 10), hll_agg(v, 9) FILTER (WHERE k % 2 = 0), count(*), count(v), sum(k), sum(k::int8) FROM busy GROUP BY 1'''
SELECT outcome(:query), pg_temp.shown(:query, 'Batches') > 1 AS spills, pg_temp.shown(:query, 'Peak Memory Usage') <= 256 AS bounded;
\set query '''SELECT tenant, date_trunc(''''hour'''', ts), hll_agg(visitor), count(*), max(ts) FROM t GROUP BY 1, 2'''
SELECT outcome(:query), pg_temp.shown(:query, 'Batches') > 1 AS spills;
RESET work_mem;

-- A builder that is short of memory makes the same answers from more cells.
SET maintenance_work_mem = '1MB';
CREATE TEMP TABLE copied AS TABLE busy;
VACUUM ANALYZE copied;
CREATE INDEX ON copied USING hll (k) INCLUDE (v) WITH (log2m = 18);
RESET maintenance_work_mem;
\set query '''SELECT k, hll_agg(v, 18), count(*) FROM copied GROUP BY 1'''
SELECT outcome(:query), pg_temp.shown(:query, 'Cells Read') > 300 AS more_cells,
    outcome('SELECT hll_agg(v, 18), hll_agg(k, 18) FROM copied');

-- A column that is both a key and included gives its sketch, and its values too.
CREATE INDEX ON copied USING hll (v) INCLUDE (v);
SELECT outcome('SELECT hll_add_agg(hll_hash(v)), count(hll_hash(v)) FROM copied WHERE v % 2 = 0');

--
-- Keys whose bytes differ though they are equal
--
CREATE TEMP TABLE forms (name text, amount numeric, price numeric(5, 2), v int, pad text);
ALTER TABLE forms ALTER pad SET STORAGE PLAIN;
INSERT INTO forms SELECT repeat('ab', 150) || g % 40, round(g % 3, g % 2), g % 3, g, repeat('x', g / 40 % 2 * 2000)
FROM generate_series(1, 2000) g;
INSERT INTO forms SELECT string_agg(md5(g::text), ''), 0, 0, 0 FROM generate_series(1, 400) g;
VACUUM ANALYZE forms;
CREATE INDEX forms_hll ON forms USING hll (name, amount, price) INCLUDE (v);
SELECT count(DISTINCT pg_column_size(name)) AS sizes FROM forms WHERE name = repeat('ab', 150) || 7;
SELECT pages - covered_pages AS pages_with_toasted_key FROM hll_index_info('forms_hll');
SELECT rest, (pg_temp.report('SELECT hll_agg(v), count(*)' || rest)).* FROM unnest(ARRAY[
    ' FROM forms WHERE name = repeat(''ab'', 150) || 7', ', sum(pg_column_size(name)) FROM forms',
    ' FROM forms WHERE amount::text = ''1.0''', ', price FROM forms GROUP BY price',
    ', amount FROM forms GROUP BY amount', ', max(amount) FROM forms',
    ', amount::text::numeric FROM forms GROUP BY 3', ', amount::text, round(amount / 2) FROM forms GROUP BY 3, 4']) rest;

--
-- An included column changes its type, and the server keeps the file
--
CREATE TEMP TABLE padded (k int, v text);
INSERT INTO padded SELECT g % 2, g % 100 || repeat(' ', g % 3) FROM generate_series(1, 3000) g;
VACUUM ANALYZE padded;
CREATE INDEX padded_hll ON padded USING hll (k) INCLUDE (v);
SELECT pg_relation_filenode('padded_hll') AS file \gset
\set query '''SELECT hll_count(v) FROM padded WHERE k < 2'''
ALTER TABLE padded ALTER v TYPE varchar;
SELECT rows_of(:query, true), outcome(:query);
ALTER TABLE padded ALTER v TYPE bpchar;
SELECT rows_of(:query, true), outcome(:query), pg_relation_filenode('padded_hll') = :file AS same_file;
VACUUM padded;
SELECT rows_of(:query, true), outcome(:query);

--
-- Partitions, one with its columns in another order; and the planner's choice
--
CREATE TEMP TABLE parts (k int, name text, ts timestamp, v int) PARTITION BY RANGE (ts);
CREATE TEMP TABLE part_1 PARTITION OF parts FOR VALUES FROM (MINVALUE) TO ('2026-01-05');
CREATE TEMP TABLE part_2 (v int, ts timestamp, name text, k int);
ALTER TABLE parts ATTACH PARTITION part_2 DEFAULT;
INSERT INTO parts SELECT g % 5, g % 23, timestamp '2026-01-01' + g * interval '30 s', g FROM generate_series(1, 30000) g;
VACUUM ANALYZE parts;
CREATE INDEX wide ON parts USING hll (k, name, ts) INCLUDE (v);
CREATE INDEX narrow ON parts USING hll (ts, k) INCLUDE (v) WITH (time_step = '30 min');
CREATE INDEX plain ON parts USING hll (ts, v);
SELECT rest, outcome(query), plan_of(query) #>> '{Plans, 0, Plans, 0, Plans, 0, Index Name}' AS index
FROM unnest(ARRAY['WHERE k = 1::int8 AND ts > ''2026-01-02 00:10''', 'WHERE k = 1 AND name = ''3''']) rest,
    concat('SELECT hll_agg(v), count(*), min(ts) FROM parts ', rest) query;

-- The planner's count of an included column comes from the index.
ALTER TABLE busy ALTER v SET STATISTICS 1;
UPDATE busy SET v = 0 WHERE v % 2 = 0;
VACUUM (ANALYZE, INDEX_CLEANUP on) busy;
CREATE INDEX ON busy USING hll (k) INCLUDE (v);
SELECT is_near((plan_of('SELECT DISTINCT v FROM busy')->'Plan Rows')::float8, 30001, 0.05);
