-- hll.approximate_count_distinct: which counts become estimates, and which must not.
CREATE SCHEMA approximate;
SET search_path = approximate, public;
CREATE ROLE regress_hll_reports;
GRANT USAGE ON SCHEMA approximate TO regress_hll_reports;
\pset tuples_only on
\pset format unaligned

-- x has 5,000 values, and so has each half of the table.
CREATE TABLE t AS SELECT g % 5000 AS x, g / 10000 AS half FROM generate_series(0, 19999) g;
CREATE VIEW counted AS SELECT count(DISTINCT x) AS n FROM t;
CREATE TABLE stored (n bigint);
GRANT SELECT ON t, counted TO regress_hll_reports;
SELECT hll_count(x) AS estimate FROM t \gset
SELECT :estimate <> 5000;
CREATE FUNCTION kind(n bigint) RETURNS text IMMUTABLE
    RETURN CASE n WHEN 5000 THEN 'exact' WHEN :estimate THEN 'estimate' ELSE 'wrong' END;

SELECT kind(count(DISTINCT x)) FROM t;
SET hll.approximate_count_distinct = on;

--
-- Estimates
--
SET hll.enable_scan = off;
EXPLAIN (VERBOSE, COSTS OFF) SELECT count(DISTINCT x) FILTER (WHERE half = 1) FROM t;
EXPLAIN (VERBOSE, COSTS OFF) SELECT count(DISTINCT (x, half)) FILTER (WHERE half = 1) FROM t;
SELECT kind(count(DISTINCT x)) FROM t;
RESET hll.enable_scan;
SELECT kind(count(DISTINCT x)), kind(count(DISTINCT x ORDER BY x DESC)) FROM t;
SELECT kind(count(DISTINCT x) FILTER (WHERE half = 1)), count(DISTINCT x) FILTER (WHERE x < 7) FROM t;
SELECT half FROM t GROUP BY half HAVING count(DISTINCT x) = :estimate ORDER BY count(DISTINCT x), half;
SELECT half, kind(count(DISTINCT x)) FROM t GROUP BY ROLLUP (half) ORDER BY half;
SELECT kind(max(count(DISTINCT x)) OVER ()) FROM t GROUP BY half;
SELECT kind(n), kind((SELECT count(DISTINCT x) FROM t)) FROM counted;
WITH c AS MATERIALIZED (TABLE counted) SELECT kind(n) FROM c UNION ALL SELECT kind(n) FROM c;
SELECT kind(n) FROM (VALUES (1)) v (h), LATERAL (SELECT count(DISTINCT x) n FROM t WHERE half = h) l;
-- An aggregate of the outer query, and one with subqueries of its own
SELECT (SELECT kind(count(DISTINCT x))) FROM t;
WITH halves AS (SELECT 1 AS h)
SELECT kind(count(DISTINCT (SELECT x)) FILTER (WHERE half IN (TABLE halves))) FROM t;
COPY (SELECT kind(n) FROM counted) TO STDOUT;
BEGIN;
DECLARE c CURSOR FOR SELECT kind(n) FROM counted;
FETCH c;
COMMIT;

-- Names and types are kept. Nulls and no rows count as ever.
SELECT count(DISTINCT x), count(DISTINCT x) AS named FROM t \gdesc
SELECT count(DISTINCT x), count(DISTINCT nullif(x, x)), count(DISTINCT (NULL::int, NULL::int)) FROM t WHERE x < 3;
SELECT count(DISTINCT x) FROM t WHERE x < 0;

-- Never more than the values: of these sets of unique ids, some are estimated too high.
SELECT bool_or(plain > 3000), bool_and(capped = least(plain, 3000))
FROM (SELECT hll_count(id) AS plain, count(DISTINCT id) AS capped
      FROM (SELECT g / 4000 AS k, CASE WHEN g % 4 > 0 THEN g END AS id FROM generate_series(0, 39999) g) ids
      GROUP BY k) sets;

-- Other aggregates, and a count of another schema, are left alone.
CREATE AGGREGATE approximate.count(integer) (SFUNC = int8inc_any, STYPE = bigint, INITCOND = 0);
SELECT sum(DISTINCT x), kind(approximate.count(DISTINCT x)) FROM t;
DROP AGGREGATE approximate.count(integer);

--
-- Whatever stores stays exact
--
INSERT INTO stored TABLE counted RETURNING kind(n);
UPDATE stored SET n = (TABLE counted) RETURNING kind(n);
MERGE INTO stored USING counted c ON true WHEN MATCHED THEN UPDATE SET n = c.n;
SELECT kind(n), kind((TABLE counted)) FROM stored FOR UPDATE;
SELECT kind(n) FROM counted, (SELECT FROM stored FOR SHARE) locked;
DELETE FROM stored WHERE n = (TABLE counted) RETURNING kind(n);
WITH c AS (TABLE counted), w AS (INSERT INTO stored TABLE c RETURNING n) SELECT kind(w.n), kind(c.n) FROM w, c;
COPY (INSERT INTO stored TABLE counted RETURNING kind(n)) TO STDOUT;

CREATE TABLE made AS TABLE counted;
SELECT n INTO selected FROM counted;
CREATE MATERIALIZED VIEW kept AS TABLE counted;
SELECT kind(made.n), kind(selected.n), kind(kept.n) FROM made, selected, kept;
REFRESH MATERIALIZED VIEW kept;
SELECT kind(n) FROM kept;
CREATE UNIQUE INDEX ON kept (n);
REFRESH MATERIALIZED VIEW CONCURRENTLY kept;
SELECT kind(n) FROM kept;
EXPLAIN ANALYZE CREATE TABLE explained AS TABLE counted \g /dev/null
SELECT kind(n) FROM explained;

CREATE VIEW defined AS SELECT count(DISTINCT x) FROM t;
SELECT pg_get_viewdef('defined') LIKE '%count(DISTINCT%';

CREATE RULE report AS ON INSERT TO made DO ALSO SELECT kind(n) FROM counted;
INSERT INTO made VALUES (1);

CREATE SEQUENCE next_id;
SELECT kind(setval('next_id', count(DISTINCT x))) FROM t;
SELECT kind(setval('next_id', n)) FROM counted;
-- No estimate decides whether such a function is called.
SELECT kind(setval('next_id', 5000)) FROM t HAVING count(DISTINCT x) = 5000;
SELECT CASE count(DISTINCT x) WHEN 5000 THEN kind(setval('next_id', 5000)) END FROM t;
SELECT kind(setval('next_id', 5000)) WHERE (TABLE counted) = 5000;
SELECT kind(count(DISTINCT x)), setval('next_id', 1) FROM t GROUP BY half ORDER BY 1 LIMIT 1;
CREATE FUNCTION keep(bigint, bigint) RETURNS bigint LANGUAGE sql AS 'INSERT INTO stored VALUES ($2) RETURNING n';
CREATE AGGREGATE keep(bigint) (SFUNC = keep, STYPE = bigint);
SELECT kind(keep(n)) FROM counted;
-- Nor how often, nor in what order.
ALTER SEQUENCE next_id RESTART;
SELECT generate_series(1, count(DISTINCT x)) AS g, nextval('next_id') FROM t \g |tail -n 1
SELECT kind(count(DISTINCT x)), setval('next_id', half + 1) FROM t GROUP BY half ORDER BY 1, half;
SELECT kind(count(DISTINCT x)) FROM t WHERE setval('next_id', 1) > 0 GROUP BY half HAVING count(DISTINCT x) > 0 LIMIT 1;
CREATE DOMAIN kept_number AS bigint CHECK (keep(0, VALUE) > 0);
SELECT kind(count(DISTINCT x)::kept_number) FROM t;
CREATE FUNCTION ignore(bigint, bigint) RETURNS bigint IMMUTABLE RETURN $2;
CREATE AGGREGATE keep_moving(bigint) (SFUNC = ignore, STYPE = bigint, MSFUNC = keep, MINVFUNC = keep, MSTYPE = bigint);
SELECT kind(keep_moving(count(DISTINCT x)) OVER (ROWS 1 PRECEDING)) FROM t;
-- These calls do not depend on the count.
SELECT kind(count(DISTINCT x)), setval('next_id', 1) FROM t;
SELECT kind(count(DISTINCT x)) FROM t WHERE setval('next_id', x + 1) > 0;

--
-- Queries inside functions stay exact, whenever they run
--
CREATE FUNCTION in_plpgsql() RETURNS bigint LANGUAGE plpgsql AS 'BEGIN RETURN (TABLE counted); END';
CREATE FUNCTION in_sql() RETURNS bigint LANGUAGE sql AS 'TABLE counted';
CREATE FUNCTION inlined() RETURNS SETOF bigint STABLE LANGUAGE sql AS 'TABLE counted';
CREATE FUNCTION when_planned() RETURNS bigint IMMUTABLE LANGUAGE sql AS 'TABLE counted';
CREATE FUNCTION run(statement text) RETURNS SETOF text LANGUAGE plpgsql
    AS 'BEGIN RETURN QUERY EXECUTE statement; END';
SELECT kind(count(DISTINCT x)), kind(in_plpgsql()), kind(in_sql()), kind(min(i)), kind(when_planned())
FROM t, inlined() i;
SELECT count(*) FROM run('EXPLAIN VERBOSE TABLE counted') line WHERE line LIKE '%count(DISTINCT%';
COPY (SELECT kind(count(DISTINCT x)), kind(when_planned()), kind(in_sql()) FROM t) TO STDOUT;
DO $$ BEGIN RAISE NOTICE '%', kind((TABLE counted)); END $$;

-- While a literal is read, and at commit
CREATE FUNCTION tell() RETURNS boolean LANGUAGE plpgsql
    AS $$ BEGIN RAISE NOTICE '%', (SELECT kind(n) FROM counted); RETURN true; END $$;
CREATE DOMAIN telling AS int CHECK (tell());
SELECT '{1}'::telling[];
CREATE FUNCTION tell_later() RETURNS trigger LANGUAGE plpgsql
    AS $$ BEGIN RAISE NOTICE '%', (SELECT kind(n) FROM counted); RETURN NULL; END $$;
CREATE CONSTRAINT TRIGGER later AFTER INSERT ON selected INITIALLY DEFERRED
    FOR EACH ROW EXECUTE FUNCTION tell_later();
INSERT INTO selected VALUES (1);

-- An error inside a utility statement leaves no trace.
CREATE TABLE failed AS SELECT n / 0 FROM counted;
SELECT kind(n) FROM counted;

--
-- Cached plans
--
SET plan_cache_mode = force_generic_plan;
PREPARE p AS SELECT kind(n) FROM counted;
EXECUTE p;
SET hll.approximate_count_distinct = off;
EXECUTE p;
BEGIN;
SET LOCAL hll.approximate_count_distinct = on;
EXECUTE p;
ROLLBACK;
EXECUTE p;
SET hll.approximate_count_distinct = on;

-- The client's plan is not lent to others, nor theirs to the client.
EXECUTE p;
CREATE TABLE executed AS EXECUTE p;
EXECUTE p;
EXPLAIN ANALYZE CREATE TABLE executed_too AS EXECUTE p \g /dev/null
EXECUTE p;
SELECT run('EXECUTE p');
EXECUTE p;
SELECT * FROM executed, executed_too;
DEALLOCATE p;
PREPARE p AS SELECT n INTO prepared FROM counted;
EXPLAIN ANALYZE EXECUTE p \g /dev/null
SELECT kind(n) FROM prepared;
DROP TABLE prepared;
EXECUTE p;
SELECT kind(n) FROM prepared;
DEALLOCATE p;
PREPARE p AS SELECT count(DISTINCT n) FROM stored;
SET hll.enable_scan = off;
EXPLAIN (VERBOSE, COSTS OFF) EXECUTE p;
RESET hll.enable_scan;
DEALLOCATE p;

--
-- Whatever guards stays exact
--
CREATE TABLE guarded AS TABLE t;
ALTER TABLE guarded ENABLE ROW LEVEL SECURITY;
CREATE POLICY direct ON guarded USING ((SELECT count(DISTINCT x) FROM t) = 5000);
CREATE POLICY by_view ON guarded AS RESTRICTIVE USING (5000 IN (TABLE counted));
CREATE VIEW barrier WITH (security_barrier) AS SELECT x FROM t WHERE 5000 = (TABLE counted);
GRANT SELECT ON guarded, barrier TO regress_hll_reports;
SET ROLE regress_hll_reports;
SELECT count(*), kind(count(DISTINCT x)) FROM guarded;
SELECT kind((SELECT count(DISTINCT x) FROM (TABLE guarded OFFSET 0) g));
SELECT count(*), kind(count(DISTINCT x)) FROM barrier;
SET hll.approximate_count_distinct = off;
RESET ROLE;

-- A user who could not call hll_count gets the exact count, even from a cached plan.
PREPARE p AS SELECT kind(n) FROM counted;
BEGIN;
REVOKE EXECUTE ON FUNCTION hll_count(anyelement) FROM PUBLIC;
EXECUTE p;
SET ROLE regress_hll_reports;
EXECUTE p;
ROLLBACK;
BEGIN;
CREATE SCHEMA hidden;
ALTER EXTENSION hll SET SCHEMA hidden;
EXECUTE p;
SET ROLE regress_hll_reports;
EXECUTE p;
ROLLBACK;
BEGIN;
REVOKE EXECUTE ON FUNCTION count() FROM PUBLIC;
SET ROLE regress_hll_reports;
SELECT kind(count(DISTINCT (x, x))) FROM t;
ROLLBACK;
DEALLOCATE p;
RESET plan_cache_mode;

-- A lookalike on the path is not taken for ours.
CREATE FUNCTION zero(bigint, anyelement) RETURNS bigint LANGUAGE sql AS 'SELECT 0::bigint';
CREATE AGGREGATE hll_count(anyelement) (SFUNC = zero, STYPE = bigint);
SELECT kind(n) FROM counted;
BEGIN;
ALTER AGGREGATE public.hll_count(anyelement) RENAME TO renamed;
SELECT kind(n) FROM counted;
ROLLBACK;
DROP AGGREGATE approximate.hll_count(anyelement);

-- Each estimate takes two columns, and a row has room for 1,664.
CREATE TABLE few AS SELECT x FROM t WHERE x < 3;
SELECT format('SELECT kind((TABLE counted)) FROM (SELECT ARRAY[%s] AS a FROM few GROUP BY x ORDER BY max(x) OVER ()) s WHERE a[1] = 1 LIMIT 1',
    string_agg(format('count(DISTINCT x + %s)', i), ', '))
FROM generate_series(1, 850) i, unnest('{800, 850}'::int[]) counts WHERE i <= counts GROUP BY counts ORDER BY counts \set ECHO none \gexec
\set ECHO all

-- A range of no fixed type is counted as ever.
SELECT count(DISTINCT NULL::anyrange) FROM t;

-- Evaluating an input twice must not show.
CREATE SEQUENCE calls;
SELECT kind(count(DISTINCT x) FILTER (WHERE nextval('calls') > 0)) FROM t;
SELECT currval('calls');

RESET hll.approximate_count_distinct;
SET client_min_messages = warning;
DROP SCHEMA approximate CASCADE;
DROP ROLE regress_hll_reports;
