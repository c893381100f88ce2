-- hll_analyze and its reset run an owner's code as that owner, and restricted.

CREATE ROLE regress_hll_tenant;
CREATE ROLE regress_hll_landlord;
CREATE SCHEMA rented;
GRANT ALL ON SCHEMA rented TO regress_hll_tenant, regress_hll_landlord;

-- The planner folds a call of this.  Once armed, it fails unless it runs as the
-- tenant and restricted, and it tries to leave a setting behind.
CREATE FUNCTION rented.probe() RETURNS integer IMMUTABLE PARALLEL SAFE LANGUAGE plpgsql AS $$
BEGIN
    IF current_setting('test.armed', true) = 'on' THEN
        IF current_user <> 'regress_hll_tenant' THEN
            RAISE 'ran as another role';
        ELSIF public.error_of('DEALLOCATE ALL') IS NULL THEN
            RAISE 'ran unrestricted';
        END IF;
        PERFORM set_config('work_mem', '77kB', false);
    END IF;
    RETURN 1;
END $$;
CREATE FUNCTION rented.counts(regclass) RETURNS text
    RETURN (SELECT string_agg(format('%s: %s %s %s', column_name, row_count, null_count, distinct_count), ', ')
        FROM hll_analyze($1, '{a}'));

SET ROLE regress_hll_tenant;
CREATE TABLE rented.statistics AS SELECT g % 10 AS a FROM generate_series(1, 100) g;
CREATE STATISTICS rented.expression ON (a + rented.probe()) FROM rented.statistics;
CREATE TABLE rented.expression AS TABLE rented.statistics;
CREATE INDEX ON rented.expression ((a + rented.probe()));
CREATE TABLE rented.predicate AS SELECT generate_series(1, 100) AS a;
CREATE UNIQUE INDEX ON rented.predicate (a) WHERE a > rented.probe();
CREATE MATERIALIZED VIEW rented.materialized AS TABLE rented.statistics;
CREATE INDEX ON rented.materialized ((a + rented.probe()));
CREATE TABLE rented.parted (a integer) PARTITION BY RANGE ((a + rented.probe()));
CREATE TABLE rented.part PARTITION OF rented.parted DEFAULT;
INSERT INTO rented.parted TABLE rented.statistics;
RESET ROLE;

-- A new connection has folded none of these yet.
\connect
SET test.armed = on;
SET client_min_messages = warning;
SELECT error_of($$SELECT hll_profile('rented.statistics')$$) AS profile_runs_as_caller;
SELECT t, rented.counts(t), hll_analyze_reset(t), current_setting('work_mem') <> '77kB' AS settings_kept
FROM unnest('{rented.statistics, rented.expression, rented.predicate, rented.materialized, rented.parted}'::regclass[]) t;
SELECT current_user = session_user AS user_restored, error_of('DEALLOCATE ALL') IS NULL AS unrestricted;
RESET client_min_messages;

-- The caller is restored after a failure too.
SET ROLE regress_hll_landlord;
RESET test.armed;
CREATE TABLE rented.failing AS SELECT 1 AS a;
CREATE STATISTICS rented.failure ON (a + rented.probe()) FROM rented.failing;
ALTER TABLE rented.failing ALTER a SET STATISTICS 0;
RESET ROLE;
SET test.armed = on;
SELECT error_of($$SELECT rented.counts('rented.failing')$$), current_user = session_user AS user_restored;
RESET test.armed;

-- A child's code does not run as the owner of its parent, and the counts are
-- those of one query.  The child has its columns in another order.
CREATE TABLE rented.parent (a integer, b text, s hll, h hll_hashval);
CREATE TABLE rented.child (h hll_hashval, s hll, b text, a integer);
INSERT INTO rented.parent VALUES (-1, 'own', hll_empty(), NULL);
INSERT INTO rented.child
    SELECT hll_hash(g), hll_empty() || hll_hash(g % 3), nullif(g % 7, 0), g FROM generate_series(1, 5000) g;
CREATE STATISTICS rented.of_child ON (a + rented.probe()) FROM rented.child;
ALTER TABLE rented.child INHERIT rented.parent;
ALTER TABLE rented.parent OWNER TO regress_hll_landlord;
ALTER TABLE rented.child OWNER TO regress_hll_tenant;
CREATE TABLE rented.profile AS
    SELECT column_name, row_count, null_count, distinct_count FROM hll_profile('rented.parent');
SET test.armed = on;
SELECT column_name, a.row_count, a.null_count, a.distinct_count = p.distinct_count AS as_in_profile
FROM hll_analyze('rented.parent') a JOIN rented.profile p USING (column_name) ORDER BY 1;
SELECT reltuples AS child_was_analyzed FROM pg_class WHERE oid = 'rented.child'::regclass;

-- The parent's owner needs no rights on the child.
GRANT SELECT ON rented.profile TO regress_hll_landlord;
SET ROLE regress_hll_landlord;
SET client_min_messages = error;
SELECT count(*) AS as_in_profile
FROM (SELECT column_name, row_count, null_count, distinct_count FROM hll_analyze('rented.parent')) a
    NATURAL JOIN rented.profile;
RESET client_min_messages;
RESET ROLE;

-- One child's code cannot change the columns of another that is yet to be read.
CREATE TABLE rented.sibling () INHERITS (rented.parent);
ALTER TABLE rented.sibling OWNER TO regress_hll_tenant;
CREATE FUNCTION rented.alter_sibling() RETURNS integer LANGUAGE plpgsql AS $$
DECLARE
    callers text;
BEGIN
    GET DIAGNOSTICS callers = PG_CONTEXT;
    IF callers !~ 'ANALYZE' THEN
        ALTER TABLE rented.sibling NO INHERIT rented.parent;
        ALTER TABLE rented.sibling ALTER a TYPE text;
    END IF;
    RETURN 1;
END $$;
CREATE FUNCTION rented.meddle() RETURNS integer IMMUTABLE LANGUAGE plpgsql
    AS 'BEGIN RETURN rented.alter_sibling(); END';
CREATE STATISTICS rented.meddling ON (a + rented.meddle()) FROM rented.child;
SELECT error_of($$SELECT rented.counts('rented.parent')$$);
DROP STATISTICS rented.meddling;

-- Event triggers run as the owner too.
CREATE FUNCTION rented.watch() RETURNS event_trigger LANGUAGE plpgsql AS
    'BEGIN RAISE NOTICE ''% by %'', tg_tag, current_user; END';
CREATE EVENT TRIGGER watch ON ddl_command_end WHEN TAG IN ('ALTER TABLE') EXECUTE FUNCTION rented.watch();
SELECT rented.counts('rented.part');
SELECT hll_analyze_reset('rented.part');
RESET test.armed;

-- As under ANALYZE, the owner needs no privileges, and a policy hides nothing.
ALTER EVENT TRIGGER watch DISABLE;
CREATE TABLE rented.bare AS SELECT g % 10 AS a FROM generate_series(1, 100) g;
ALTER TABLE rented.bare OWNER TO regress_hll_tenant, ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
ALTER EVENT TRIGGER watch ENABLE;
REVOKE ALL ON rented.bare FROM regress_hll_tenant;
REVOKE ALL ON SCHEMA rented FROM regress_hll_tenant;
CREATE TABLE rented.result AS SELECT rented.counts('rented.bare');
SELECT counts, 'n_distinct=10' = ANY (attoptions) AS is_stored
FROM rented.result, pg_attribute WHERE attrelid = 'rented.bare'::regclass AND attnum = 1;
SELECT planner_count FROM hll_analyze('rented.bare');
BEGIN;
REVOKE EXECUTE ON FUNCTION hll_count(anyelement) FROM PUBLIC;
SELECT rented.counts('rented.bare');
ROLLBACK;
SELECT hll_analyze_reset('rented.bare');
SELECT count(*) AS stored FROM pg_attribute WHERE attrelid = 'rented.bare'::regclass AND attoptions::text ~ 'n_distinct';
DROP EVENT TRIGGER watch;

-- Nor do workers ask for privileges.
CALL prefer_parallel_plans();
SET parallel_leader_participation = off;
SET hll.enable_scan = off;
ALTER TABLE rented.bare SET (parallel_workers = 2);
INSERT INTO rented.bare SELECT g % 10 FROM generate_series(1, 9900) g;
SELECT rented.counts('rented.bare');

CREATE TEMP TABLE borrowed AS SELECT 1 AS a;
ALTER TABLE borrowed OWNER TO regress_hll_tenant;
SELECT rented.counts('borrowed');
DROP TABLE borrowed;

-- hll_profile still needs USAGE on the schema, even when given an OID.
SELECT 'rented.statistics'::regclass::oid AS statistics \gset
SET ROLE regress_hll_tenant;
SELECT hll_profile(:statistics);
RESET ROLE;

SET client_min_messages = warning;
DROP SCHEMA rented CASCADE;
DROP ROLE regress_hll_tenant, regress_hll_landlord;
