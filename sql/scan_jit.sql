-- A query is compiled only for work that compiling can speed up.
CREATE SCHEMA scan_jit;
SET search_path = scan_jit, public;
SET max_parallel_workers_per_gather = 0;
SET jit = on;
SET jit_above_cost = 100;

CREATE TABLE t AS SELECT g AS id, g % 10 AS site FROM generate_series(1, 100000) g;
ANALYZE t;

CREATE FUNCTION costly(int8) RETURNS boolean LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE COST 100000
    AS 'BEGIN RETURN $1 > 0; END';

CREATE FUNCTION is_compiled(query text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    result jsonb;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO result;
    RETURN result -> 0 ? 'JIT';
END $$;

SELECT name, scan_agrees(query) AS agrees, (plan_of(query)->'Total Cost')::float8 > 100 AS is_above,
       is_compiled(query) = (should AND pg_jit_available()) AS as_it_should
FROM (VALUES
    ('reading alone', false, 'GROUP BY site'),
    ('a short condition', false, 'WHERE id % 3 = site GROUP BY site'),
    ('a cheap HAVING', false, 'GROUP BY site HAVING count(*) > 1'),
    ('a long condition', true, 'WHERE (id % 3 + id % 5) * (id % 7 - id % 11) > site % 2 GROUP BY site'),
    ('a filter that is left to the server', true, 'WHERE ctid <> ''(0,1)'' GROUP BY site'),
    ('a costly HAVING', true, 'GROUP BY site HAVING costly(count(*))'),
    ('a costly subquery', true, 'GROUP BY site HAVING count(*) > (SELECT min(id) FROM t)')
) q(name, should, part), format('SELECT site, hll_count(id), count(*) FROM t %s', part) query;

-- The cost that decides this travels in the plan, which a worker must be able to read.
CREATE FUNCTION priceless(int) RETURNS boolean LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE COST 1e39
    AS 'BEGIN RETURN $1 > 10; END';
SET jit = off;
SET enable_sort = off;
SET enable_hashagg = off;
SET max_parallel_workers_per_gather = 1;
SELECT set_config(name, 'on', false) FROM pg_settings WHERE name IN ('force_parallel_mode', 'debug_parallel_query');
SELECT site, hll_count(id) FROM t WHERE site > 8 AND id <= 1000 AND priceless(id) GROUP BY site;

SET client_min_messages = warning;
DROP SCHEMA scan_jit CASCADE;
