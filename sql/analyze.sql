-- hll_analyze and hll_analyze_reset.

\pset null (null)

CREATE FUNCTION planned_groups(source text, column_name name) RETURNS float8
    RETURN (plan_of(format('SELECT FROM %s GROUP BY %I', source, column_name)) -> 'Plan Rows')::float8;
CREATE VIEW options AS
    SELECT attrelid::regclass AS relation, attname, option
    FROM pg_attribute, unnest(attoptions) option
    WHERE option LIKE 'n_distinct%' ORDER BY attrelid::regclass::text, attnum;

-- Half of the rows share 100 values, which misleads a sample.
SET client_min_messages = warning;  -- a slow machine would report progress
CREATE UNLOGGED TABLE skewed WITH (autovacuum_enabled = off) AS
    SELECT CASE WHEN g % 2 = 0 THEN -(g % 200) ELSE g END AS x
    FROM (SELECT generate_series(1, 4000000) g) s;
ANALYZE skewed;
SELECT planned_groups('skewed', 'x') AS sampled \gset
SELECT :sampled < 100000 AS sample_is_far_off;
SELECT row_count, is_near(distinct_count, 2000100, 0.03), planner_count = :sampled AS was_sampled
FROM hll_analyze('skewed');
SELECT is_near(planned_groups('skewed', 'x'), 2000100, 0.03);
ANALYZE skewed;
SELECT is_near(planned_groups('skewed', 'x'), 2000100, 0.03) AS outlives_analyze;
SELECT hll_analyze_reset('skewed');
SELECT planned_groups('skewed', 'x') < 100000 AS is_sampled_again, (SELECT count(*) FROM options);
DROP TABLE skewed;
RESET client_min_messages;

-- Above a tenth of the rows, a count is stored as a share of them.  Nulls alone
-- have none.
CREATE TABLE shares WITH (autovacuum_enabled = off) AS
    SELECT g AS id, g % 100 AS tenth, g % 101 AS more, NULL::integer AS all_null,
        CASE WHEN g <= 3 THEN g END AS mostly_null, CASE WHEN g <= 500 THEN g END AS half_null,
        point(g, g) AS place
    FROM generate_series(1, 1000) g;
SELECT * FROM hll_analyze('shares', '{id, tenth, more, all_null, mostly_null, half_null}');
SELECT attname, option, planned_groups('shares', attname) FROM options;

-- Only the named columns change.
SELECT hll_analyze_reset('shares', '{id, more, all_null, mostly_null, place}');
DELETE FROM shares WHERE id > 50;
SELECT * FROM hll_analyze('shares', '{tenth}');
TABLE options;

-- An empty table has no counts to keep.
TRUNCATE shares;
SELECT column_name, row_count, distinct_count FROM hll_analyze('shares', '{tenth, half_null}');
TABLE options;
DROP TABLE shares;

-- With no list, only what sampling gets wrong is stored.  The counts of "id"
-- and "key" fall short, but their values are unique.
SET default_statistics_target = 10;
CREATE TABLE mixed WITH (autovacuum_enabled = off) AS
    SELECT g AS id, CASE WHEN g % 100 > 0 THEN g END AS key, g % 20 AS few, NULL::integer AS all_null,
        CASE WHEN g % 2 = 0 THEN 0 ELSE g END AS skewed, 0 AS unsampled
    FROM generate_series(500001, 600000) g;
ALTER TABLE mixed ADD UNIQUE (key), ALTER unsampled SET STATISTICS 0,
    ALTER few SET (n_distinct = -0.2), ALTER all_null SET (n_distinct = 1);
SELECT column_name, row_count - null_count AS "values", distinct_count FROM hll_analyze('mixed');
SELECT attname, option FROM options;
SELECT attname, n_distinct FROM pg_stats WHERE tablename = 'mixed' AND attname <> 'key' ORDER BY 1;

-- Nor does naming a unique column lower it.
SELECT count(*) FROM hll_analyze('mixed', '{id, key}');
SELECT attname, option FROM options;

-- A notice names what hides a stored count.
CREATE INDEX of_column ON mixed (skewed);
CREATE INDEX of_expression ON mixed (abs(skewed));
CREATE INDEX of_other ON mixed (abs(few));
CREATE INDEX of_some_rows ON mixed (abs(skewed)) WHERE few = 0;
CREATE STATISTICS of_pair (ndistinct) ON few, skewed FROM mixed;
CREATE STATISTICS of_others (ndistinct) ON few, id FROM mixed;
CREATE STATISTICS of_dependency (dependencies) ON few, skewed FROM mixed;
CREATE STATISTICS of_negative ON (-skewed) FROM mixed;
\set VERBOSITY terse
SELECT count(*) FROM hll_analyze('mixed');
\set VERBOSITY default
DROP STATISTICS of_pair, of_others, of_dependency, of_negative;

-- A count goes once it is not needed.
UPDATE mixed SET skewed = few WHERE skewed <> few;
ALTER TABLE mixed DROP key, DROP unsampled;
SELECT count(*) FROM hll_analyze('mixed');
TABLE options;
DROP TABLE mixed;
RESET default_statistics_target;

-- A table that gains a child still has a count of its own rows.
CREATE TABLE elder WITH (autovacuum_enabled = off) AS SELECT g % 3 AS x FROM generate_series(1, 100) g;
SELECT distinct_count FROM hll_analyze('elder', '{x}');
CREATE TABLE younger () INHERITS (elder);
INSERT INTO elder SELECT 3 + g % 4 FROM generate_series(1, 100) g;
INSERT INTO younger VALUES (7), (8);
SELECT distinct_count FROM hll_analyze('elder', '{x}');
SELECT option FROM options;
SELECT inherited, n_distinct FROM pg_stats WHERE tablename = 'elder' ORDER BY 1;
DROP TABLE elder, younger;

-- A parent's count includes its children, and leaves their options alone.
CREATE TABLE parted (k integer, x integer) PARTITION BY LIST (k);
CREATE TABLE parted_0 PARTITION OF parted FOR VALUES IN (0);
CREATE TABLE parted_1 PARTITION OF parted FOR VALUES IN (1) PARTITION BY LIST (x);
CREATE TABLE parted_1_all PARTITION OF parted_1 DEFAULT;
INSERT INTO parted SELECT g % 2, g % 60 FROM generate_series(1, 1000) g;
CREATE TABLE parent AS SELECT generate_series(1, 100) AS x;
CREATE TABLE child (y integer) INHERITS (parent) WITH (autovacuum_enabled = off);
INSERT INTO child SELECT 51 + g % 150 FROM generate_series(1, 900) g;
CREATE MATERIALIZED VIEW materialized AS SELECT x FROM parted WHERE k = 0;
CREATE TEMP TABLE temporary AS TABLE materialized;
SELECT r, row_count, distinct_count FROM unnest('{parted, parent, materialized, temporary}'::regclass[]) r,
    hll_analyze(r, '{x}');
SELECT *, planned_groups(relation::text, attname),
    (SELECT planner_count FROM hll_profile(relation, '{x}'))
FROM options;
SELECT count(hll_analyze_reset(relation)) FROM (TABLE options) o;
TABLE options;

-- Names stay names.
CREATE SCHEMA "a ""schema""; --";
CREATE TABLE "a ""schema""; --"."t; DROP TABLE parent" AS
    SELECT g % 2 AS "x) FROM t; --", g % 3 AS "Select", g % 4 AS "it's ""%s""", g % 5 AS t
    FROM generate_series(1, 100) g;
SELECT column_name, distinct_count FROM hll_analyze('"a ""schema""; --"."t; DROP TABLE parent"',
    ARRAY['x) FROM t; --', 'Select', 'it''s "%s"', 't']);
TABLE options;
DROP SCHEMA "a ""schema""; --" CASCADE;

-- Event triggers see the ALTER TABLE.  If one refuses it, nothing changes.
CREATE FUNCTION watch() RETURNS event_trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE NOTICE '% %', tg_tag, (SELECT object_identity FROM pg_event_trigger_ddl_commands());
    IF current_setting('test.refuse', true) = 'on' THEN
        RAISE 'refused';
    END IF;
END $$;
CREATE EVENT TRIGGER watch ON ddl_command_end EXECUTE FUNCTION watch();
SET test.refuse = on;
SELECT error_of($$SELECT hll_analyze('child', '{x}')$$), (SELECT count(*) FROM options);
RESET test.refuse;
SELECT count(*) FROM hll_analyze('child', '{x}');
DROP EVENT TRIGGER watch;

-- If ANALYZE fails, here in an expression that it computes, the old count stays.
CREATE STATISTICS failing ON (1 / (x - 60)) FROM child;
SELECT error_of($$SELECT hll_analyze('child')$$);
TABLE options;

-- Refusals come before any row is read.
BEGIN;
CREATE TABLE pending (id integer PRIMARY KEY, other integer REFERENCES pending DEFERRABLE INITIALLY DEFERRED);
INSERT INTO pending VALUES (1, 1);
SELECT pg_stat_get_xact_tuples_returned('pending'::regclass) AS before \gset
SELECT error_of($$SELECT hll_analyze('pending', '{id}')$$);
SELECT pg_stat_get_xact_tuples_returned('pending'::regclass) - :before AS rows_read;
SET CONSTRAINTS ALL IMMEDIATE;
SELECT count(*) FROM hll_analyze('pending', '{id}');
ROLLBACK;

CREATE VIEW plain_view AS TABLE parent;
SELECT error_of('SELECT ' || call)
FROM unnest(ARRAY[
    $$hll_analyze('plain_view')$$, $$hll_analyze('parent', '{y}')$$, 'hll_analyze(NULL)',
    $$hll_analyze('pg_am')$$,
    $$hll_analyze_reset('plain_view')$$, $$hll_analyze_reset('parent', '{y}')$$,
    $$hll_analyze('parent') FROM parent$$]) call;
BEGIN READ ONLY;
SELECT error_of($$SELECT hll_analyze('parent')$$)
UNION ALL SELECT error_of($$SELECT hll_analyze_reset('parent')$$);
COMMIT;

DROP VIEW options, plain_view;
DROP MATERIALIZED VIEW materialized;
DROP TABLE parted, parent, child, temporary;
DROP FUNCTION planned_groups, watch;
