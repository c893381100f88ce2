-- Sketching a large table before its joins, grouping sets and UNION ALL.
CREATE SCHEMA sketch_first;
SET search_path = sketch_first, public;
SET jit = off;
SET timezone = 'UTC';
SET max_parallel_workers_per_gather = 0;
\pset tuples_only on
\pset format unaligned

-- Site 9 is in no dimension, and only there is "divisor" 0 or "code" no number.
CREATE TABLE hits AS
SELECT g AS id, nullif(g % 10, 8) AS site, g / 200 AS day, timestamptz '2025-01-01' + g * interval '432 s' AS ts,
    g * 7 % 6000 AS visitor, (g % 10 <> 9)::int AS divisor, CASE WHEN g % 10 = 9 THEN 'none' ELSE '7' END AS code,
    round(1, g % 3) AS loose, (g % 2)::numeric(4, 1) AS fixed, rpad('a', 1 + g % 3)::bpchar AS padded,
    2147483647 AS large, 0.1::float8 * g AS real_number
FROM generate_series(0, 19999) g;
CREATE TABLE sites AS SELECT site, 'plan ' || site % 3 AS plan FROM generate_series(0, 8) site UNION ALL VALUES (20, 'unused');
CREATE TABLE days AS SELECT day, day / 30 AS month FROM generate_series(0, 120) day;
ALTER TABLE sites ADD PRIMARY KEY (site);
ALTER TABLE days ADD PRIMARY KEY (day);
VACUUM (FREEZE, ANALYZE) hits, sites, days;
CREATE INDEX ON hits USING hll (day, ts, visitor) WITH (pages_per_range = 4);

-- How a query is planned, and whether it gives the ordinary plan's rows.
CREATE FUNCTION form_of(query text) RETURNS text LANGUAGE plpgsql SET hll.enable_scan = on AS $$
DECLARE
    digest text := format('SELECT md5(string_agg(q::text, '','' ORDER BY q::text)) FROM (%s) q', query);
    plan text := plan_of(digest, 'VERBOSE');
    ours text;
    ordinary text;
BEGIN
    EXECUTE digest INTO ours;
    SET LOCAL hll.enable_scan = off;
    EXECUTE digest INTO ordinary;
    RETURN CASE WHEN ours IS DISTINCT FROM ordinary THEN 'WRONG'
                WHEN plan NOT LIKE '%HllScan%' THEN 'as written'
                WHEN plan LIKE '%hll_union_agg%' THEN 'sketched first' ELSE 'filtered' END;
END $$;

--
-- What is served
--
EXPLAIN (COSTS OFF) SELECT plan, hll_count(visitor) FROM hits JOIN sites USING (site) GROUP BY plan;
SELECT form_of($$SELECT plan, hll_count(visitor), hll_agg(visitor, 10), hll_add_agg(hll_hash_integer(visitor)),
    count(*), sum(id), avg(id), min(code), max(ts) FROM hits JOIN sites USING (site) GROUP BY plan$$);
SELECT form_of($$SELECT d::date, hll_count(visitor) FROM generate_series(date '2025-04-05', '2025-04-15', '1 day') d
    LEFT JOIN hits ON ts::date = d::date GROUP BY 1$$);
SELECT form_of('SELECT d.day, hll_count(visitor) FROM days d JOIN hits h ON h.day BETWEEN d.day - 6 AND d.day GROUP BY 1');
SELECT form_of('SELECT site, divisor, GROUPING(site), hll_count(visitor) FROM hits GROUP BY CUBE (site, divisor)');
SELECT form_of('SELECT hll_agg(v) FROM (SELECT visitor FROM hits WHERE site = 1 UNION ALL SELECT id::int8 FROM hits) u (v)');
SELECT form_of($$SELECT hll_count(visitor) FROM hits h WHERE NOT EXISTS (SELECT FROM sites WHERE site = h.site)$$);
SELECT form_of($$SELECT hll_count(CASE WHEN plan = 'plan 1' THEN visitor END), count(plan), max(plan)
    FROM hits LEFT JOIN sites USING (site)$$);
SELECT form_of($$WITH wide AS (SELECT * FROM hits JOIN sites USING (site)) SELECT plan, hll_count(visitor) FROM wide GROUP BY 1$$);

-- A dimension that only chooses rows becomes a condition, which the index decides.
SELECT form_of(query), node -> 'Pages Skipped' > '130', node -> 'Pages Summarized' > '50', node -> 'Pages Read' < '16'
FROM unnest(ARRAY[
    'SELECT hll_count(visitor), count(*) FROM hits JOIN days USING (day) WHERE month = 1',
    'SELECT hll_count(visitor) FROM hits WHERE day IN (SELECT day FROM days WHERE month = 1)',
    'SELECT hll_count(visitor) FROM hits h WHERE EXISTS (SELECT FROM days WHERE day = h.day AND month = 1)']) query,
    scan_node(query) node;
-- One that is needed still spares the ranges outside it.
SELECT form_of(query), scan_node(query) -> 'Pages Skipped' > '130'
FROM unnest(ARRAY[
    'SELECT month, hll_count(visitor) FROM hits JOIN days USING (day) WHERE month = 1 GROUP BY 1',
    'SELECT d.day, hll_count(visitor) FROM days d JOIN hits h ON h.day BETWEEN d.day - 6 AND d.day WHERE month = 1 GROUP BY 1',
    $$SELECT d, hll_count(visitor) FROM generate_series(date '2025-02-01', '2025-02-07', '1 day') d
      LEFT JOIN hits ON ts::date = d::date GROUP BY 1$$]) query;
-- The planner counts the dimension's keys, and reads no B-tree for most of a table.
CREATE INDEX hits_by_day ON hits (day);
SELECT form_of(query), plan_of(query)::text LIKE '%hits_by_day%'
FROM unnest(ARRAY['month < 3', 'days.day = 7 + month']) condition,
    format('SELECT hll_count(code) FROM hits WHERE day IN (SELECT day FROM days WHERE %s)', condition) query;
DROP INDEX hits_by_day;
-- An outer join is an inner one if a condition rejects its nulls, but not if it may accept them.
SELECT form_of(query), scan_node(query) -> 'Pages Skipped' > '130'
FROM unnest(ARRAY['month = 1', 'coalesce(month, 1) = 1']) condition,
    unnest(ARRAY['hits LEFT JOIN days', 'days RIGHT JOIN hits']) tables,
    format('SELECT month, hll_count(visitor) FROM %s USING (day) WHERE %s GROUP BY 1', tables, condition) query
ORDER BY condition DESC;
-- One that nothing reads adds no key to the sketches, unless it can repeat rows.
CREATE TABLE profiles AS SELECT DISTINCT site, visitor, site + 1 AS next_site FROM hits WHERE day < 60;
CREATE UNIQUE INDEX ON profiles (site, visitor);
ANALYZE profiles;
CREATE VIEW wide AS SELECT hits.*, plan
FROM hits LEFT JOIN profiles USING (site, visitor) LEFT JOIN sites ON sites.site = next_site;
SELECT form_of(query), scan_node(query) -> 'Group Key'
FROM format('SELECT hll_count(visitor), count(*) FROM wide GROUP BY ROLLUP (divisor)') query;
SELECT form_of('SELECT hll_count(visitor), count(*) FROM hits LEFT JOIN days ON site = month GROUP BY ROLLUP (divisor)');
-- Duplicate keys multiply the rows, so that join stays.
SELECT form_of('SELECT hll_count(visitor), count(*) FROM hits JOIN (SELECT month FROM days WHERE day < 50) m ON site = month');

-- The cheaper form is taken.
SELECT form_of('SELECT plan, hll_count(id) FROM hits JOIN sites ON sites.site = id GROUP BY 1');
SET hll.enable_scan = off;
SELECT plan_of('SELECT hll_count(visitor) FROM hits GROUP BY ROLLUP (site)', 'VERBOSE')::text LIKE '%hll_union_agg%';
RESET hll.enable_scan;

-- A prepared statement keeps the index, though a generic plan would expect few rows.
CREATE INDEX hits_by_time ON hits (ts);
PREPARE since AS SELECT hll_count(visitor) FROM hits WHERE ts >= $1 AND ts < $2;
SELECT count(*) FROM generate_series(1, 8) run,
    scan_node(format('EXECUTE since(%L, %L)', date '2025-01-01' + run, '2025-04-01')) node
WHERE node -> 'Pages Summarized' > '0';
SELECT generic_plans FROM pg_prepared_statements WHERE name = 'since';
-- Lookups that the index cannot answer are not planned each time.
PREPARE unlisted AS SELECT hll_count(code) FROM hits WHERE ts >= $1 AND ts < $1 + '1 hour';
PREPARE scattered AS SELECT hll_count(day) FROM hits WHERE visitor = $1;
SELECT count(plan_of(format('EXECUTE unlisted(%L)', date '2025-01-01' + run))),
    count(plan_of(format('EXECUTE scattered(%s)', run)))
FROM generate_series(1, 8) run;
SELECT name, generic_plans FROM pg_prepared_statements WHERE name IN ('unlisted', 'scattered') ORDER BY 1;
DROP INDEX hits_by_time;
-- With many partitions, planning each time would cost more than it can save.
CREATE TABLE parted (LIKE hits) PARTITION BY LIST (day);
DO $$ BEGIN
    FOR day IN 1..40 LOOP
        EXECUTE format('CREATE TABLE part%s PARTITION OF parted FOR VALUES IN (%s)', day, day);
    END LOOP;
END $$;
INSERT INTO parted SELECT * FROM hits WHERE day BETWEEN 1 AND 40;
VACUUM (FREEZE, ANALYZE) parted;
CREATE INDEX ON parted USING hll (site) INCLUDE (visitor);
PREPARE of_site AS SELECT hll_count(visitor) FROM parted WHERE site = $1;
SELECT count(plan_of(format('EXECUTE of_site(%s)', site))) FROM generate_series(1, 8) site;
SELECT generic_plans FROM pg_prepared_statements WHERE name = 'of_site';

-- From here on, costs favour the rewrite wherever it is allowed.
SET cpu_tuple_cost = 10;

-- But not where each row would be a group of its own.
SELECT form_of('SELECT ts, plan, hll_count(visitor) FROM hits JOIN sites USING (site) GROUP BY 1, 2');
-- Spans of time are sketched one by one instead.
SELECT form_of($$SELECT d, hll_count(visitor) FROM generate_series(timestamptz '2025-02-01', '2025-02-03', '1 day') d
    LEFT JOIN hits ON ts >= d AND ts < d + '1 day' GROUP BY 1$$);
-- A span that belongs to one site is sketched for that site alone.
SELECT form_of(query), scan_node(query) ? 'Group Key', scan_node(query) ->> 'Filter' LIKE '%site = %'
FROM format($$SELECT s, hll_count(visitor) FROM (VALUES (1, timestamptz '2025-02-01'), (2, '2025-02-03')) spans (s, d)
    LEFT JOIN hits ON site = s AND ts >= d AND ts < d + '1 day' GROUP BY 1$$) query;

-- The guess of 1,000 spans is no reason to compile the query.
BEGIN;
SET LOCAL jit = on;
SET LOCAL jit_above_cost = 0;
DO $$
DECLARE
    plan jsonb;
BEGIN
    EXPLAIN (FORMAT JSON) SELECT d, hll_count(visitor) FROM generate_series(timestamptz '2025-02-01', '2025-02-03', '1 day') d
        JOIN hits ON ts >= d AND ts < d + '1 day' GROUP BY 1 INTO plan;
    RAISE NOTICE 'compiled: %', plan -> 0 ? 'JIT';
END $$;
COMMIT;

CREATE VIEW doubled AS TABLE hits UNION ALL TABLE hits;
-- The branches of a UNION ALL are judged together, even where few rows are expected.
SELECT form_of($$SELECT ts, plan, hll_count(visitor) FROM doubled JOIN sites USING (site) WHERE id % 2 = 0 GROUP BY 1, 2$$);
SELECT form_of($$SELECT d, hll_count(visitor) FROM generate_series(timestamptz '2025-02-01', '2025-02-03', '1 day') d
    JOIN doubled ON ts >= d AND ts < d + '1 day' GROUP BY 1$$) <> 'WRONG';

-- The planner knows how wide the sketches are: 8 bytes a value, up to 5 bits a register.
SELECT jsonb_path_query_first(plan_of(format('SELECT plan, %s FROM hits JOIN sites USING (site) GROUP BY 1', call)),
        'strict $.** ? (exists (@."Join Type"))."Plan Width"')::int / 100 * 100
FROM unnest(ARRAY['hll_count(visitor)', 'hll_count(visitor, 12)', 'hll_count(visitor, 17)']) call;

--
-- Equal keys can differ in their bytes
--
SELECT key, form_of(format('SELECT %s, plan, hll_count(visitor) FROM hits JOIN sites USING (site) GROUP BY 1, 2', key))
FROM unnest(ARRAY['loose::text || plan', 'octet_length(padded) + sites.site', 'real_number::text || plan',
    'fixed::text || plan', 'extract(month FROM ts)', 'floor(extract(epoch FROM ts) / 604800) * 604800',
    $$date_bin('7 days', ts, '2001-01-01')$$]) key;

--
-- No new error, from rows that the join would have dropped
--
SELECT part, form_of(format('SELECT hll_count(visitor), %s FROM hits JOIN sites USING (site) GROUP BY plan', part))
FROM unnest(ARRAY['sum(1 / divisor)', 'max(code::int)', 'hll_count(code::int)', 'count(*) FILTER (WHERE 1 / divisor > 0)',
    'sum(large + (1 - divisor))', 'sum(id / 7)']) part;
-- Short shifts of a time and joined strings are taken not to fail.
SELECT part, form_of(format('SELECT hll_count(%s) FROM hits JOIN sites USING (site) GROUP BY plan', part))
FROM unnest(ARRAY[$$ts - interval '5 hours'$$, 'ts::date + 1', 'visitor::text', $$concat(visitor, '-', code)$$, 'code || id',
    $$ts + interval '1000 years'$$, 'ts::date + 100000', 'concat(ARRAY[id])']) part;
SELECT form_of('SELECT 1 / divisor, hll_count(visitor) FROM hits JOIN sites USING (site) GROUP BY 1, plan');
CREATE VIEW parsed AS SELECT site, visitor, code::int AS number FROM hits;
SELECT form_of('SELECT plan, hll_count(visitor), sum(number) FROM parsed JOIN sites USING (site) GROUP BY 1');
SELECT form_of('SELECT plan, hll_count(visitor) FROM parsed JOIN sites USING (site) GROUP BY 1');
-- With no join, every row was evaluated anyway, but for what a CASE or a FILTER guards.
SELECT form_of($$SELECT CASE WHEN divisor > 0 THEN 1.0 / divisor END, hll_count(visitor), sum(1 / divisor) FILTER (WHERE divisor > 0)
    FROM hits GROUP BY ROLLUP (1)$$);
SELECT form_of('SELECT generate_series(1, divisor), hll_count(visitor), sum(1 / divisor) FROM hits GROUP BY ROLLUP (1)');
-- Bad arguments fail only if a row reaches them.
SELECT part, form_of(format($$SELECT plan, %s FROM hits JOIN sites ON hits.site = sites.site + 50 GROUP BY 1$$, part))
FROM unnest(ARRAY['hll_count(visitor, 99)', 'hll_add_agg(hll_hash(visitor), 11, 99)',
    $$hll_count(date_trunc('fortnight', ts))$$, $$hll_count(ts AT TIME ZONE 'Atlantis')$$]) part;

-- A subquery that locks rows is not read a second time, for bounds.
SELECT jsonb_array_length(jsonb_path_query_array(plan_of($$SELECT hll_count(visitor) FROM hits h
    JOIN (SELECT day FROM days WHERE day < 20 FOR SHARE SKIP LOCKED) d ON h.day BETWEEN d.day - 3 AND d.day$$),
    'strict $.** ? (@."Node Type" == "LockRows")'));

-- A volatile function must be called for each row.
CREATE SEQUENCE calls;
SELECT hll_count(visitor) > 0 FROM hits JOIN sites ON hits.site = sites.site AND nextval('calls') + hits.divisor + sites.site > 0;
SELECT currval('calls');

--
-- No rows, and rows of nulls
--
SELECT form_of('SELECT plan, hll_count(visitor), count(*) FROM hits, sites WHERE id < 0 GROUP BY 1');
SELECT form_of($$SELECT hll_count(visitor), hll_agg(visitor, 10), hll_add_agg(hll_hash(visitor)), count(*), sum(id), avg(id)
    FROM hits WHERE id < 0 GROUP BY ROLLUP (site)$$);
SELECT hll_count(visitor), hll_agg(visitor, 10), hll_add_agg(hll_hash(visitor)) IS NULL, count(*), sum(id) IS NULL
FROM hits WHERE id < 0 GROUP BY ROLLUP (site);
\set nulls 'SELECT plan, count(*), count(id), count(coalesce(id, 0)), hll_count(visitor), hll_count(coalesce(visitor, 0)),'
\set nulls :nulls ' hll_log2m(hll_agg(visitor, 10)), hll_add_agg(hll_hash(visitor)) IS NULL, count(*) FILTER (WHERE id IS NULL),'
\set nulls :nulls ' min(coalesce(hits.divisor, -1)) FROM sites LEFT JOIN hits USING (site) GROUP BY plan, coalesce(divisor, -1)'
SELECT form_of(:'nulls');
SELECT * FROM (:nulls) s WHERE plan = 'unused';
-- A null is not in an empty array.
SELECT form_of($$SELECT day = ANY ('{}'), hll_count(visitor) FROM sites LEFT JOIN hits USING (site) GROUP BY 1$$);
SELECT form_of($$SELECT hll_count(visitor), count(day = ANY ('{}')) FROM sites LEFT JOIN hits USING (site) GROUP BY plan$$);
-- No site is without hits here, so nothing is divided by zero.
SELECT form_of($$SELECT plan, hll_count(visitor), count(*) FILTER (WHERE 1 / coalesce(large, 0) = 0)
    FROM sites LEFT JOIN hits USING (site) WHERE sites.site < 8 GROUP BY plan$$);

-- Sums keep their types, and floats their order.
SELECT DISTINCT pg_typeof(sum(large)), pg_typeof(sum(large::int8)), pg_typeof(avg(large)), sum(large), hll_count(divisor)
FROM hits, sites GROUP BY sites.site;
SELECT form_of('SELECT hll_count(visitor), sum(large), sum(large::int8), sum(loose), avg(loose) FROM hits, sites GROUP BY plan');
SELECT form_of('SELECT hll_count(visitor), sum(real_number) FROM hits JOIN sites USING (site) GROUP BY plan');

-- The settings of postgresql-hll apply to hll_add_agg alone, and to a cached plan.
PREPARE defaults AS SELECT hll_log2m(hll_add_agg(hll_hash(visitor))), hll_type(hll_agg(visitor))
    FROM sites LEFT JOIN hits USING (site) GROUP BY plan ORDER BY plan;
EXECUTE defaults;
SELECT FROM hll_set_defaults(9, 4, 0, 1), hll_set_max_sparse(0);
EXECUTE defaults;
SELECT form_of('SELECT hll_add_agg(hll_hash(visitor)), hll_agg(visitor) FROM sites LEFT JOIN hits USING (site) GROUP BY plan');
SELECT FROM hll_set_defaults(11, 5, -1, 1), hll_set_max_sparse(-1);

-- The cap applies to the union: each site's estimate may be above or below its rows.
SET hll.approximate_count_distinct = on;
SELECT count(DISTINCT id) = least(hll_count(id), count(id)) FROM hits WHERE site < 9 GROUP BY ROLLUP (site) ORDER BY site DESC LIMIT 3;
RESET hll.approximate_count_distinct;

-- Each average takes two columns, for which a row has no room.
SELECT form_of(format('SELECT hll_count(visitor), ARRAY[%s] FROM hits WHERE id < 50 GROUP BY ROLLUP (site)',
    string_agg(format('avg(id + %s)', i), ', '))) FROM generate_series(1, 850) i;

--
-- Privileges and policies move with the table
--
CREATE ROLE regress_hll_analyst;
GRANT USAGE ON SCHEMA sketch_first TO regress_hll_analyst;
CREATE VIEW barrier WITH (security_barrier) AS SELECT site, visitor, code FROM hits WHERE site < 9;
CREATE VIEW both_halves AS SELECT site, visitor FROM hits WHERE day < 50 UNION ALL SELECT site, visitor FROM hits WHERE day >= 50;
GRANT SELECT ON sites, barrier TO regress_hll_analyst;
GRANT SELECT (site, visitor, code) ON hits TO regress_hll_analyst;
ALTER TABLE hits ENABLE ROW LEVEL SECURITY;
CREATE POLICY known ON hits USING (site < 2);
\set joined 'SELECT plan, count(*), hll_count(visitor) FROM hits JOIN sites USING (site) WHERE code::int = 7 GROUP BY 1 ORDER BY 1'
PREPARE joined AS SELECT plan, count(*), hll_count(visitor) FROM hits JOIN sites USING (site) GROUP BY 1 ORDER BY 1;
EXECUTE joined;

SET ROLE regress_hll_analyst;
EXECUTE joined;
SELECT form_of(:'joined');
SELECT hll_count(id) FROM hits GROUP BY ROLLUP (site);
SELECT hll_count(visitor) FROM both_halves;
SELECT hll_count(visitor) FROM hits JOIN days ON site = days.day WHERE month = 0;
SELECT hll_count(visitor) FROM hits, days WHERE site = days.day AND month = 0 AND false
UNION ALL SELECT hll_count(visitor) FROM hits JOIN sites USING (site) GROUP BY plan;
SELECT hll_count(visitor) FROM hits LEFT JOIN days ON site = days.day GROUP BY ROLLUP (site);
SELECT form_of('SELECT hll_count(visitor) FROM barrier WHERE code::int = 7 GROUP BY ROLLUP (site)');
RESET ROLE;

-- The rewrite neither lends a function to the user nor needs one.
BEGIN;
REVOKE EXECUTE ON FUNCTION hll_union_agg(hll) FROM PUBLIC;
SET ROLE regress_hll_analyst;
SELECT form_of(:'joined');
EXECUTE joined;
ROLLBACK;
BEGIN;
REVOKE EXECUTE ON FUNCTION hll_count(anyelement) FROM PUBLIC;
SET ROLE regress_hll_analyst;
EXECUTE joined;
ROLLBACK;
BEGIN;
ALTER FUNCTION hll_estimate(hll) RENAME TO renamed;
CREATE FUNCTION public.hll_estimate(hll) RETURNS bigint RETURN 0;
SET ROLE regress_hll_analyst;
SELECT form_of(:'joined');
ROLLBACK;

-- A cached plan follows the dimension's rows, and its key.
PREPARE chosen AS SELECT count(*), hll_count(visitor) > 0 FROM hits JOIN days USING (day) WHERE month = 1;
EXECUTE chosen;
DELETE FROM days WHERE day > 39;
EXECUTE chosen;
ALTER TABLE days DROP CONSTRAINT days_pkey;
INSERT INTO days TABLE days;
EXECUTE chosen;

SET client_min_messages = warning;
DROP SCHEMA sketch_first CASCADE;
DROP ROLE regress_hll_analyst;
