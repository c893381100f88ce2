-- The planner's distinct counts, from an hll index.
-- The tables are temporary, so that no other session can hold VACUUM back.
CREATE FUNCTION pg_temp.planned(relation text, col text) RETURNS float8
    RETURN (plan_of(format('SELECT DISTINCT %I FROM %s', col, relation))->'Plan Rows')::float8;

CREATE FUNCTION pg_temp.is_right(relation text, col text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    truth bigint;
BEGIN
    EXECUTE format('SELECT count(DISTINCT %I) FROM %s', col, relation) INTO truth;
    RETURN is_near(pg_temp.planned(relation, col), truth, 0.05);
END $$;

-- A sample gets "skewed" wrong: half of the rows share 100 values, and the
-- others are unique.  "fixed" has long since seen all of its values.
CREATE PROCEDURE pg_temp.load(relation text, low int, high int) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('INSERT INTO %s (id, skewed, fixed, few)
        SELECT g, CASE WHEN g %% 2 = 0 THEN -(g %% 200) ELSE g END, g %% 20000, nullif(g %% 10, 0)
        FROM generate_series(%s, %s) g', relation, low, high);
END $$;
SET default_statistics_target = 10;

CREATE TEMP TABLE t (id int, skewed int, fixed int, few int);
CREATE INDEX t_hll ON t USING hll (id, skewed, fixed, few) WITH (pages_per_range = 32);
CREATE TEMP VIEW verdicts AS
    SELECT pg_temp.is_right('t', 'id') AS id, pg_temp.is_right('t', 'skewed') AS skewed,
        pg_temp.is_right('t', 'fixed') AS fixed, pg_temp.planned('t', 'few') AS few;

-- It needs no ANALYZE, and ANALYZE does not undo it.
CALL pg_temp.load('t', 1, 100000);
VACUUM t;
TABLE verdicts;
SELECT plan_of('SELECT FROM t WHERE few IS NULL')->'Plan Rows' AS nulls;

-- A count is no help with BETWEEN, which keeps the server's guess of 0.5%.
SELECT plan_of('SELECT FROM t WHERE id BETWEEN 10 AND 90000')->'Plan Rows' AS between;
ANALYZE t;
TABLE verdicts;

SET hll.enable_index = off;
SELECT pg_temp.is_right('t', 'skewed');
RESET hll.enable_index;

-- Rows that are not covered yet add to the counts that were still growing...
CALL pg_temp.load('t', 100001, 140000);
TABLE verdicts;

-- ...until they are most of the table.
CALL pg_temp.load('t', 140001, 210000);
SELECT pg_temp.is_right('t', 'skewed');
VACUUM t;
TABLE verdicts;

DELETE FROM t WHERE id > 60000;
VACUUM t;
TABLE verdicts;

-- The user's count wins.
ALTER TABLE t ALTER skewed SET (n_distinct = 77);
ANALYZE t;
SELECT pg_temp.planned('t', 'skewed');
ALTER TABLE t ALTER skewed RESET (n_distinct);
SELECT pg_temp.is_right('t', 'skewed');

-- Whoever may not see all rows gets the server's own figure, which is still 77.
CREATE ROLE regress_index_planner;
GRANT SELECT ON t TO regress_index_planner;
SET ROLE regress_index_planner;
SELECT pg_temp.is_right('t', 'skewed');
RESET ROLE;
ALTER TABLE t ENABLE ROW LEVEL SECURITY;
CREATE POLICY most ON t USING (id > 0);
SET ROLE regress_index_planner;
SELECT pg_temp.planned('t', 'skewed');
RESET ROLE;
DROP OWNED BY regress_index_planner;
DROP ROLE regress_index_planner;

-- Too few registers would not be within 5%.
ALTER INDEX t_hll SET (log2m = 11);
REINDEX INDEX t_hll;
SELECT pg_temp.planned('t', 'skewed');

-- A parent's count is that of the union, at any depth and in any column order.
CREATE TEMP TABLE p (LIKE t) PARTITION BY RANGE (id);
CREATE TEMP TABLE p1 PARTITION OF p FOR VALUES FROM (0) TO (40000);
CREATE TEMP TABLE p2 PARTITION OF p FOR VALUES FROM (40000) TO (100001) PARTITION BY HASH (id);
CREATE TEMP TABLE p2a PARTITION OF p2 FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TEMP TABLE p2b (few int, fixed int, skewed int, id int);
ALTER TABLE p2 ATTACH PARTITION p2b FOR VALUES WITH (MODULUS 2, REMAINDER 1);
CREATE TEMP TABLE p3 PARTITION OF p DEFAULT;
CREATE INDEX ON p USING hll (skewed, fixed);
ALTER INDEX p1_skewed_fixed_idx SET (log2m = 13);
REINDEX TABLE p1;
CALL pg_temp.load('p', 1, 100000);
VACUUM p;
SELECT pg_temp.is_right('p', 'skewed'), pg_temp.is_right('p', 'fixed');

-- The newest partition has not been vacuumed.
CALL pg_temp.load('p', 100001, 120000);
ANALYZE p;
SELECT pg_temp.is_right('p', 'skewed'), pg_temp.is_right('p', 'fixed');

ALTER TABLE p ALTER skewed SET (n_distinct_inherited = 88);
ANALYZE p;
SELECT pg_temp.planned('p', 'skewed');

-- Values are replaced by as many others, on as many pages.
CREATE TEMP TABLE q (k int, v int) PARTITION BY LIST (k);
CREATE TEMP TABLE q1 PARTITION OF q FOR VALUES IN (1);
CREATE TEMP TABLE q2 PARTITION OF q FOR VALUES IN (2);
CREATE INDEX ON q USING hll (v);
INSERT INTO q SELECT k, v FROM generate_series(1, 2) k, generate_series(1, 100) v;
VACUUM q;
SELECT pg_temp.planned('q', 'v');
UPDATE q2 SET v = v + 50;
VACUUM (INDEX_CLEANUP on) q;
SELECT pg_temp.planned('q', 'v');

-- Pages that were summarized empty are cut off, and the table grows again.
CREATE TEMP TABLE s (v int);
CREATE INDEX ON s USING hll (v);
INSERT INTO s SELECT generate_series(1, 20000);
DELETE FROM s WHERE v > 1000;
VACUUM ANALYZE s;
INSERT INTO s SELECT generate_series(1001, 20000);
SELECT pg_temp.planned('s', 'v') > 15000 AS grown;

-- ANALYZE has seen values that the index could not foresee.
TRUNCATE s;
INSERT INTO s SELECT 0 FROM generate_series(1, 226 * 30);
VACUUM s;
INSERT INTO s SELECT generate_series(1, 4000);
ANALYZE s;
SELECT pg_temp.planned('s', 'v') > 500 AS many;
