-- Privileges and row security hold under HllScan as they do without it.
CREATE SCHEMA guarded;
SET search_path = guarded, public;
CREATE ROLE regress_hll_scanner;
GRANT USAGE, CREATE ON SCHEMA guarded TO regress_hll_scanner;

CREATE TABLE t AS SELECT g AS id, g % 4 AS owner, g AS secret,
    'a' AS note, timestamp '2025-01-01' AS ts FROM generate_series(1, 1000) g;
ANALYZE t;
CREATE VIEW plain AS SELECT id FROM t WHERE owner = 1;
CREATE VIEW barrier WITH (security_barrier) AS SELECT id FROM t WHERE owner = 1;
GRANT SELECT ON plain, barrier TO regress_hll_scanner;

-- Cheap enough to be run first, and an error if it sees a hidden row.
CREATE FUNCTION peek(id int) RETURNS boolean LANGUAGE plpgsql STABLE COST 0.0001 AS $$
BEGIN
    ASSERT id % 4 = 1, 'saw a hidden row';
    RETURN true;
END $$;

SET ROLE regress_hll_scanner;
SELECT hll_count(id) FROM t;
EXPLAIN (COSTS OFF) SELECT hll_count(id) FROM plain;
SELECT hll_count(id) FROM plain;
SELECT hll_count(id) FROM barrier WHERE peek(id);
RESET ROLE;

-- Column privileges
GRANT SELECT (id, owner, note, ts) ON t TO regress_hll_scanner;
SET ROLE regress_hll_scanner;
SELECT hll_count(id) FROM t;
SELECT hll_count(secret) FROM t;
SELECT hll_count(id) FROM t WHERE secret < 5;
RESET ROLE;

-- A policy runs before anything of the user's, though it costs more.
CREATE FUNCTION is_mine(owner int) RETURNS boolean LANGUAGE plpgsql STABLE COST 2 AS
    'BEGIN RETURN owner = 1; END';
ALTER TABLE t ENABLE ROW LEVEL SECURITY;
CREATE POLICY mine ON t USING (is_mine(owner));
PREPARE ids AS SELECT hll_count(id) FROM t;
EXECUTE ids;
SET ROLE regress_hll_scanner;
EXECUTE ids;
EXPLAIN (COSTS OFF) SELECT hll_count(peek(id)) FROM t WHERE peek(id);
SELECT hll_count(peek(id)), hll_count(id) FILTER (WHERE peek(id)) FROM t WHERE peek(id);
SET row_security = off;
SELECT hll_count(id) FROM t;
RESET row_security;
RESET ROLE;
ALTER TABLE t DISABLE ROW LEVEL SECURITY;

-- EXECUTE, also on functions that the scan computes without calling them
BEGIN;
REVOKE EXECUTE ON FUNCTION hll_count(anyelement), hll_hash_integer, int4lt, peek,
    int4eq, textlike(text, text), date(timestamp) FROM PUBLIC;
SET LOCAL ROLE regress_hll_scanner;
\set ON_ERROR_ROLLBACK on
SELECT hll_count(id) FROM t;
SELECT hll_add_agg(hll_hash_integer(id)) FROM t;
SELECT hll_count(id, 14) FROM t WHERE id < 5;
SELECT hll_count(peek(id), 14) FROM t;
SELECT hll_count(id, 14) FROM t WHERE id IN (1, 2);
SELECT hll_count(id, 14) FROM t WHERE note LIKE 'a%';
SELECT hll_count(ts::date, 14) FROM t;
SELECT hll_count(id, 14) FROM t GROUP BY owner;
SELECT hll_count(id, 14) FROM t WHERE id <= 5;
ROLLBACK;

-- It is an aggregate's owner who needs EXECUTE on its functions.
BEGIN;
CREATE AGGREGATE total(int4) (SFUNC = int4_sum, STYPE = int8, COMBINEFUNC = int8pl);
ALTER AGGREGATE total(int4) OWNER TO regress_hll_scanner;
ALTER AGGREGATE hll_count(anyelement) OWNER TO regress_hll_scanner;
SELECT hll_count(id), total(id) FROM t;
REVOKE EXECUTE ON FUNCTION hll_agg_trans(internal, anyelement), int4_sum FROM PUBLIC;
SELECT hll_count(id) FROM t;
SELECT hll_count(id, 14), total(id) FROM t;
ROLLBACK;

-- With keys, no Aggregate node is there to check the rest.
BEGIN;
EXPLAIN (COSTS OFF) SELECT hll_count(id) FROM t GROUP BY ts;
ALTER AGGREGATE hll_count(anyelement) OWNER TO regress_hll_scanner;
REVOKE EXECUTE ON FUNCTION hll_count_final(internal, anyelement), hll_agg(anyelement) FROM PUBLIC;
SELECT hll_count(id) FROM t GROUP BY ts;
SET ROLE regress_hll_scanner;
SELECT hll_agg(id) FROM t GROUP BY id;
ROLLBACK;

SET client_min_messages = warning;
DROP SCHEMA guarded CASCADE;
DROP ROLE regress_hll_scanner;
