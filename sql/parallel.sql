-- Workers change no result.

\pset null (null)
SET hll.enable_scan = off;

-- The groups end up empty, explicit, sparse and full.
CREATE TABLE numbers AS
    SELECT width_bucket(g, ARRAY[100, 1000, 3000]) AS size, g,
        CASE WHEN g >= 100 THEN g END AS x, hll_add(hll_empty(8), hll_hash(g)) AS sketch
    FROM generate_series(1, 30000) g;
ANALYZE numbers;

CREATE VIEW grouped AS
    SELECT size, hll_count(x) AS a, hll_count(x::text, 10) AS b, hll_agg(x) AS c,
        hll_agg((x::numeric, size), 12) AS d, hll_matrix_agg(x) AS e, hll_matrix_agg(x, 6) AS f,
        hll_add_agg(hll_hash(x)) AS g, hll_add_agg(hll_hash(x), 9, 3, 16, 0) AS h,
        hll_union_agg(sketch) AS i, hll_agg(x) FILTER (WHERE g = 29999) AS j
    FROM numbers GROUP BY size;
CREATE VIEW compatible AS
    SELECT hll_add_agg(hll_hash(g)) AS a, hll_union_agg(sketch || hll_empty()) AS b,
        hll_union_agg(hll_add(hll_empty(hll_log2m(sketch)), hll_hash(g))) AS c
    FROM numbers WHERE g % 300 = 0;

SET max_parallel_workers_per_gather = 0;
CREATE TABLE serial AS TABLE grouped;
SELECT size, hll_type(c) FROM serial ORDER BY 1;

CALL prefer_parallel_plans();
CREATE FUNCTION is_split(query text) RETURNS boolean
    RETURN plan_of(query) @? '$.** ? (@."Partial Mode" == "Partial")';
SELECT is_split('TABLE grouped');
CREATE TABLE with_leader AS TABLE grouped;
SET parallel_leader_participation = off;
CREATE TABLE workers_only AS TABLE grouped;
SELECT count(*) FROM (TABLE serial INTERSECT TABLE with_leader INTERSECT TABLE workers_only) s;

-- No worker finds a row.
SELECT hll_count(x), hll_agg(x), hll_matrix_agg(x), hll_add_agg(hll_hash(x)), hll_union_agg(sketch)
FROM numbers WHERE g < 0;

-- What hll_set_defaults and hll_set_max_sparse set reaches workers.
SELECT hll_set_defaults(8, 5, -1, 1), hll_set_max_sparse(0);
SELECT is_split('TABLE compatible');
SELECT hll_log2m(a), hll_type(a), a = b AND b = c AS alike FROM compatible;
CREATE VIEW in_workers AS
    SELECT hll_count(g) FROM numbers
    WHERE g <= 1000 AND hll_type(hll_add(hll_empty(8, 5, 0), hll_hash(g))) = 4;
SELECT plan_of('TABLE in_workers') @? '$.**."Workers Planned"' AS is_parallel;
TABLE in_workers;

-- Partial states that each saw one log2m, but not the same one
CREATE TABLE parted (log2m integer, x integer) PARTITION BY LIST (log2m);
CREATE TABLE parted_10 PARTITION OF parted FOR VALUES IN (10);
CREATE TABLE parted_12 PARTITION OF parted FOR VALUES IN (12);
INSERT INTO parted SELECT 10 + g % 2 * 2, g FROM generate_series(1, 1000) g;
ANALYZE parted;
SET enable_partitionwise_aggregate = on;
SET max_parallel_workers_per_gather = 0;
SELECT is_split('SELECT hll_count(x, log2m) FROM parted');
SELECT hll_count(x, log2m) FROM parted;

DROP FUNCTION is_split;
DROP VIEW grouped, compatible, in_workers;
DROP TABLE numbers, serial, with_leader, workers_only, parted;

-- Every setting holds if the library is first loaded inside a parallel query,
-- here by opening an indexed table.
CREATE TABLE wanted AS
    SELECT name, CASE boot_val WHEN 'on' THEN 'off' WHEN 'off' THEN 'on' ELSE 'scalar' END AS value
    FROM pg_settings WHERE name LIKE 'hll.%' AND vartype IN ('bool', 'enum');
CREATE TABLE indexed (u integer);
CREATE INDEX ON indexed USING hll (u);
CREATE TABLE driving WITH (parallel_workers = 2) AS SELECT generate_series(1, 2000) AS g;
CREATE FUNCTION settings_lost(i integer) RETURNS bigint LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
    PERFORM FROM indexed WHERE u = i;
    RETURN count(*) FROM wanted WHERE current_setting(name) <> value;
END $$;
\connect
CALL prefer_parallel_plans();
SELECT count(set_config(name, value, false)) > 4 AS all_set FROM wanted;
SELECT count(*) AS loaded FROM pg_settings WHERE name = 'hll.simd';
SELECT sum(settings_lost(g)) AS lost_in_query FROM driving;
SELECT settings_lost(0) AS lost_in_session;
DROP TABLE wanted, indexed, driving;
DROP FUNCTION settings_lost;
