-- What hll_profile and hll_analyze may read and change, and whose code they run.

\pset null (null)

CREATE ROLE regress_hll_owner;
CREATE ROLE regress_hll_reader;
CREATE TABLE accounts AS SELECT g AS id, g % 5 AS branch FROM generate_series(1, 100) g;
ALTER TABLE accounts OWNER TO regress_hll_owner;
ANALYZE accounts;

-- hll_profile needs SELECT on the columns that it reads.
SET ROLE regress_hll_reader;
SELECT * FROM hll_profile('accounts', '{branch}');
SET ROLE regress_hll_owner;
GRANT SELECT (branch) ON accounts TO regress_hll_reader;
SET ROLE regress_hll_reader;
SELECT * FROM hll_profile('accounts', '{branch}');
SELECT * FROM hll_profile('accounts');

-- The other two need ownership, and ask for it before they read.
SELECT error_of($$SELECT hll_analyze('accounts')$$)
UNION ALL SELECT error_of($$SELECT hll_analyze_reset('accounts', '{branch}')$$);
SET ROLE regress_hll_owner;
SELECT * FROM hll_analyze('accounts');

-- Under row security, a profile is of the visible rows and hides the planner's figure.
ALTER TABLE accounts ENABLE ROW LEVEL SECURITY;
CREATE POLICY two_branches ON accounts USING (branch < 2);
SET ROLE regress_hll_reader;
SELECT * FROM hll_profile('accounts', '{branch}');

-- hll_analyze must see every row.
SET ROLE regress_hll_owner;
SELECT * FROM hll_analyze('accounts', '{branch}');
ALTER TABLE accounts FORCE ROW LEVEL SECURITY;
SELECT * FROM hll_analyze('accounts', '{branch}');
\echo :SQLSTATE
SELECT hll_analyze_reset('accounts');
RESET ROLE;
SELECT * FROM hll_analyze('accounts', '{branch}');
ALTER TABLE accounts DISABLE ROW LEVEL SECURITY;

BEGIN;
REVOKE EXECUTE ON FUNCTION hll_count(anyelement) FROM PUBLIC;
SET ROLE regress_hll_owner;
SELECT * FROM hll_profile('accounts');
ROLLBACK;

-- Lookalikes are not called: neither on the search path, nor as better matches
-- in the extension's own schema.
BEGIN;
CREATE SCHEMA other;
CREATE FUNCTION other.trap(bigint, integer) RETURNS bigint LANGUAGE plpgsql AS
    'BEGIN RAISE ''a lookalike ran''; END';
CREATE FUNCTION other.trap(bigint) RETURNS bigint RETURN other.trap(0, 0);
CREATE AGGREGATE public.hll_count(integer) (SFUNC = other.trap, STYPE = bigint);
CREATE AGGREGATE other.hll_count(integer) (SFUNC = other.trap, STYPE = bigint);
CREATE AGGREGATE other.count(integer) (SFUNC = other.trap, STYPE = bigint);
CREATE AGGREGATE other.count(*) (SFUNC = other.trap, STYPE = bigint);
CREATE DOMAIN other.text AS text CHECK (other.trap(0) = 0);
CREATE TABLE other.accounts (id integer, branch integer, sketch hll);
ALTER TABLE accounts ADD sketch hll DEFAULT hll_empty();
SELECT error_of('SELECT public.hll_count(id) FROM accounts');
SET LOCAL search_path = other, pg_catalog;
SELECT * FROM public.hll_analyze('public.accounts');
ROLLBACK;

-- A type that is only called hll is counted like any other.
CREATE TYPE pg_temp.hll AS ENUM ('a');
SELECT hll_count('a'::pg_temp.hll);

DROP TABLE accounts;
DROP ROLE regress_hll_owner, regress_hll_reader;
