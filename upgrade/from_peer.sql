-- Updates postgresql-hll 2.15 to 2.21, which all have the same catalog, to hll
-- 1.0, from where the server goes on by itself.  The Makefile builds the scripts
-- that the server reads from this one.

\echo Use "ALTER EXTENSION hll UPDATE" to load this file. \quit

-- An owner who is no superuser could have given our objects' names to others.
CREATE FUNCTION hll_update_guard() RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;
SELECT hll_update_guard();
DROP FUNCTION hll_update_guard();

-- Its cast validates nothing.  No object depends on a cast without a function.
DROP CAST (bytea AS hll);

@install@

COMMENT ON EXTENSION hll IS 'count distinct values with HyperLogLog';

ALTER TYPE hll_hashval SET (RECEIVE = hll_hashval_recv, SEND = hll_hashval_send);

-- ALTER OPERATOR cannot do this before PostgreSQL 17.  The types match exactly,
-- so that no one else's operator can be a better choice than pg_catalog's.
UPDATE pg_catalog.pg_operator SET oprcanhash = true
WHERE oid OPERATOR(pg_catalog.=) ANY (ARRAY[
    '=(hll, hll)'::pg_catalog.regoperator::pg_catalog.oid,
    '=(hll_hashval, hll_hashval)'::pg_catalog.regoperator::pg_catalog.oid]);
