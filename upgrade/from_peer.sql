-- Updates postgresql-hll 2.15 to 2.21, which all have the same catalog, to hll
-- 1.0.  The Makefile builds the scripts that the server reads from this one.

\echo Use "ALTER EXTENSION hll UPDATE TO '1.0'" to load this file. \quit

-- This changes nothing, but fails unless hll is a base type.  An owner who is no
-- superuser could have given that name to a type of their own making.
ALTER TYPE hll SET (SEND = hll_send);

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
