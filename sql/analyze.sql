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

-- Above a tenth of the rows, a count is stored as a share of them.
CREATE TABLE shares WITH (autovacuum_enabled = off) AS
    SELECT g AS id, g % 100 AS tenth, g % 101 AS more, NULL::integer AS all_null,
        CASE WHEN g <= 3 THEN g END AS mostly_null, CASE WHEN g <= 500 THEN g END AS half_null,
        point(g, g) AS place
    FROM generate_series(1, 1000) g;
SELECT * FROM hll_analyze('shares');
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
SELECT column_name, distinct_count FROM hll_analyze('"a ""schema""; --"."t; DROP TABLE parent"');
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
SELECT error_of($$SELECT hll_analyze('child')$$), (SELECT count(*) FROM options);
RESET test.refuse;
SELECT count(*) FROM hll_analyze('child');
DROP EVENT TRIGGER watch;

-- The same if the last step fails, here in an expression that ANALYZE computes.
SELECT hll_analyze_reset('child');
CREATE STATISTICS failing ON (1 / (x - 60)) FROM child;
SELECT error_of($$SELECT hll_analyze('child')$$);
TABLE options;

CREATE VIEW plain_view AS TABLE parent;
SELECT error_of('SELECT ' || call)
FROM unnest(ARRAY[
    $$hll_analyze('plain_view')$$, $$hll_analyze('parent', '{y}')$$, 'hll_analyze(NULL)',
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
