-- What hll 1.1 adds to 1.0.  CREATE EXTENSION runs this after hll--1.0.sql.

\echo Use "ALTER EXTENSION hll UPDATE TO '1.1'" to load this file. \quit

-- The library also serves the catalog of 1.0, so it must not count on any of
-- these objects being there.

-- An owner who is no superuser could have given our objects' names to others.
CREATE FUNCTION hll_update_guard() RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;
SELECT hll_update_guard();
DROP FUNCTION hll_update_guard();

--
-- The index
--

CREATE FUNCTION hll_index_handler(internal) RETURNS index_am_handler
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_index_handler(internal) IS 'index access method handler';

CREATE ACCESS METHOD hll TYPE INDEX HANDLER hll_index_handler;
COMMENT ON ACCESS METHOD hll IS 'a sketch for each range of pages';

CREATE OPERATOR CLASS hll_any_ops DEFAULT FOR TYPE anyelement USING hll AS
    STORAGE anyelement;
COMMENT ON OPERATOR CLASS hll_any_ops USING hll IS 'sketches of a column';
COMMENT ON OPERATOR FAMILY hll_any_ops USING hll IS 'sketches of a column';

CREATE FUNCTION hll_index_info(regclass,
    OUT ranges bigint, OUT valid_ranges bigint,
    OUT pages bigint, OUT covered_pages bigint, OUT covered float8)
    AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION hll_index_info(regclass) IS
    'how much of its table an hll index covers';

--
-- Aggregates
--

-- Loads the library in time to bound the memory of a connection's first query.
ALTER FUNCTION hll_union_trans(internal, hll) SUPPORT hll_support;

--
-- Type hll_compact
--

-- No function of 1.0 is overloaded for it, since a call with an untyped
-- argument would then be ambiguous.  They take it through the cast to hll.

CREATE TYPE hll_compact;

CREATE FUNCTION hll_compact_in(cstring, oid, integer) RETURNS hll_compact
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_compact_in(cstring, oid, integer) IS 'I/O';

CREATE FUNCTION hll_compact_out(hll_compact) RETURNS cstring
    AS 'byteaout' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_compact_out(hll_compact) IS 'I/O';

CREATE FUNCTION hll_compact_recv(internal, oid, integer) RETURNS hll_compact
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_compact_recv(internal, oid, integer) IS 'I/O';

CREATE FUNCTION hll_compact_send(hll_compact) RETURNS bytea
    AS 'byteasend' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_compact_send(hll_compact) IS 'I/O';

CREATE TYPE hll_compact (
    INPUT = hll_compact_in, OUTPUT = hll_compact_out,
    RECEIVE = hll_compact_recv, SEND = hll_compact_send,
    TYPMOD_IN = hll_typmod_in, TYPMOD_OUT = hll_typmod_out,
    INTERNALLENGTH = VARIABLE, STORAGE = external);
COMMENT ON TYPE hll_compact IS 'HyperLogLog sketch, stored in less space';

CREATE FUNCTION hll_compact_coerce(hll_compact, integer, boolean)
    RETURNS hll_compact
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_compact_coerce(hll_compact, integer, boolean) IS
    'fit a sketch to a type modifier';

CREATE CAST (hll_compact AS hll_compact)
    WITH FUNCTION hll_compact_coerce(hll_compact, integer, boolean) AS IMPLICIT;
COMMENT ON CAST (hll_compact AS hll_compact) IS
    'fit a sketch to a type modifier';

CREATE FUNCTION hll_compact(hll) RETURNS hll_compact
    AS 'MODULE_PATHNAME', 'hll_to_compact' LANGUAGE C
    IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_compact(hll) IS 'keep only the registers';

CREATE CAST (hll AS hll_compact) WITH FUNCTION hll_compact(hll) AS ASSIGNMENT;
COMMENT ON CAST (hll AS hll_compact) IS 'keep only the registers';

CREATE FUNCTION hll_from_compact(hll_compact) RETURNS hll
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_from_compact(hll_compact) IS
    'sketch with the same registers';

CREATE CAST (hll_compact AS hll)
    WITH FUNCTION hll_from_compact(hll_compact) AS IMPLICIT;
COMMENT ON CAST (hll_compact AS hll) IS 'sketch with the same registers';

CREATE FUNCTION hll_compact_from_bytea(bytea) RETURNS hll_compact
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_compact_from_bytea(bytea) IS 'validate stored bytes';

CREATE CAST (bytea AS hll_compact) WITH FUNCTION hll_compact_from_bytea(bytea);
COMMENT ON CAST (bytea AS hll_compact) IS 'validate stored bytes';

CREATE CAST (hll_compact AS bytea) WITHOUT FUNCTION;
COMMENT ON CAST (hll_compact AS bytea) IS 'stored bytes';

-- Without this, "sketch || $1" would resolve to the concatenation of text.
CREATE FUNCTION hll_compact_union(hll_compact, hll_compact) RETURNS hll
    LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
    RETURN hll_union($1::hll, $2::hll);
COMMENT ON FUNCTION hll_compact_union(hll_compact, hll_compact) IS
    'sketch of the union';

CREATE OPERATOR || (
    LEFTARG = hll_compact, RIGHTARG = hll_compact, FUNCTION = hll_compact_union);
COMMENT ON OPERATOR || (hll_compact, hll_compact) IS 'sketch of the union';

--
-- Comparing compact sketches, as their bytes
--

CREATE FUNCTION hll_compact_eq(hll_compact, hll_compact) RETURNS boolean
    AS 'byteaeq' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_compact_eq(hll_compact, hll_compact) IS 'equal';

CREATE FUNCTION hll_compact_ne(hll_compact, hll_compact) RETURNS boolean
    AS 'byteane' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_compact_ne(hll_compact, hll_compact) IS 'not equal';

CREATE FUNCTION hll_compact_lt(hll_compact, hll_compact) RETURNS boolean
    AS 'bytealt' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_compact_lt(hll_compact, hll_compact) IS 'less than';

CREATE FUNCTION hll_compact_le(hll_compact, hll_compact) RETURNS boolean
    AS 'byteale' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_compact_le(hll_compact, hll_compact) IS
    'less than or equal';

CREATE FUNCTION hll_compact_gt(hll_compact, hll_compact) RETURNS boolean
    AS 'byteagt' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_compact_gt(hll_compact, hll_compact) IS 'greater than';

CREATE FUNCTION hll_compact_ge(hll_compact, hll_compact) RETURNS boolean
    AS 'byteage' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_compact_ge(hll_compact, hll_compact) IS
    'greater than or equal';

CREATE FUNCTION hll_compact_cmp(hll_compact, hll_compact) RETURNS integer
    AS 'byteacmp' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_compact_cmp(hll_compact, hll_compact) IS
    'btree support';

CREATE FUNCTION hll_compact_bucket(hll_compact) RETURNS integer
    AS 'hashvarlena' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_compact_bucket(hll_compact) IS 'hash support';

CREATE FUNCTION hll_compact_bucket_extended(hll_compact, bigint) RETURNS bigint
    AS 'hashvarlenaextended' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_compact_bucket_extended(hll_compact, bigint) IS
    'hash support';

CREATE OPERATOR = (
    LEFTARG = hll_compact, RIGHTARG = hll_compact, FUNCTION = hll_compact_eq,
    COMMUTATOR = =, NEGATOR = <>, HASHES, MERGES,
    RESTRICT = eqsel, JOIN = eqjoinsel);
COMMENT ON OPERATOR = (hll_compact, hll_compact) IS 'equal';

CREATE OPERATOR <> (
    LEFTARG = hll_compact, RIGHTARG = hll_compact, FUNCTION = hll_compact_ne,
    COMMUTATOR = <>, NEGATOR = =,
    RESTRICT = neqsel, JOIN = neqjoinsel);
COMMENT ON OPERATOR <> (hll_compact, hll_compact) IS 'not equal';

CREATE OPERATOR < (
    LEFTARG = hll_compact, RIGHTARG = hll_compact, FUNCTION = hll_compact_lt,
    COMMUTATOR = >, NEGATOR = >=,
    RESTRICT = scalarltsel, JOIN = scalarltjoinsel);
COMMENT ON OPERATOR < (hll_compact, hll_compact) IS 'less than';

CREATE OPERATOR <= (
    LEFTARG = hll_compact, RIGHTARG = hll_compact, FUNCTION = hll_compact_le,
    COMMUTATOR = >=, NEGATOR = >,
    RESTRICT = scalarlesel, JOIN = scalarlejoinsel);
COMMENT ON OPERATOR <= (hll_compact, hll_compact) IS 'less than or equal';

CREATE OPERATOR > (
    LEFTARG = hll_compact, RIGHTARG = hll_compact, FUNCTION = hll_compact_gt,
    COMMUTATOR = <, NEGATOR = <=,
    RESTRICT = scalargtsel, JOIN = scalargtjoinsel);
COMMENT ON OPERATOR > (hll_compact, hll_compact) IS 'greater than';

CREATE OPERATOR >= (
    LEFTARG = hll_compact, RIGHTARG = hll_compact, FUNCTION = hll_compact_ge,
    COMMUTATOR = <=, NEGATOR = <,
    RESTRICT = scalargesel, JOIN = scalargejoinsel);
COMMENT ON OPERATOR >= (hll_compact, hll_compact) IS 'greater than or equal';

CREATE OPERATOR CLASS hll_compact_ops DEFAULT FOR TYPE hll_compact USING btree AS
    OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
    FUNCTION 1 hll_compact_cmp(hll_compact, hll_compact);
COMMENT ON OPERATOR CLASS hll_compact_ops USING btree IS 'ordering';
COMMENT ON OPERATOR FAMILY hll_compact_ops USING btree IS 'ordering';

CREATE OPERATOR CLASS hll_compact_ops DEFAULT FOR TYPE hll_compact USING hash AS
    OPERATOR 1 =,
    FUNCTION 1 hll_compact_bucket(hll_compact),
    FUNCTION 2 hll_compact_bucket_extended(hll_compact, bigint);
COMMENT ON OPERATOR CLASS hll_compact_ops USING hash IS 'equality';
COMMENT ON OPERATOR FAMILY hll_compact_ops USING hash IS 'equality';

--
-- Comparing a compact sketch with a plain one
--
-- A compact column equals the sketch that was stored in it, even one that held
-- whole hashes.  The planner inlines these functions, so indexes and hash
-- joins serve them too.
--

CREATE FUNCTION hll_compact_eq_hll(hll_compact, hll) RETURNS boolean
    LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
    RETURN $1 = $2::hll_compact;
COMMENT ON FUNCTION hll_compact_eq_hll(hll_compact, hll) IS 'equal';

CREATE FUNCTION hll_eq_compact(hll, hll_compact) RETURNS boolean
    LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
    RETURN $1::hll_compact = $2;
COMMENT ON FUNCTION hll_eq_compact(hll, hll_compact) IS 'equal';

CREATE FUNCTION hll_compact_ne_hll(hll_compact, hll) RETURNS boolean
    LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
    RETURN $1 <> $2::hll_compact;
COMMENT ON FUNCTION hll_compact_ne_hll(hll_compact, hll) IS 'not equal';

CREATE FUNCTION hll_ne_compact(hll, hll_compact) RETURNS boolean
    LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
    RETURN $1::hll_compact <> $2;
COMMENT ON FUNCTION hll_ne_compact(hll, hll_compact) IS 'not equal';

CREATE OPERATOR = (
    LEFTARG = hll_compact, RIGHTARG = hll, FUNCTION = hll_compact_eq_hll,
    COMMUTATOR = =, NEGATOR = <>,
    RESTRICT = eqsel, JOIN = eqjoinsel);
COMMENT ON OPERATOR = (hll_compact, hll) IS 'equal';

CREATE OPERATOR = (
    LEFTARG = hll, RIGHTARG = hll_compact, FUNCTION = hll_eq_compact,
    COMMUTATOR = =, NEGATOR = <>,
    RESTRICT = eqsel, JOIN = eqjoinsel);
COMMENT ON OPERATOR = (hll, hll_compact) IS 'equal';

CREATE OPERATOR <> (
    LEFTARG = hll_compact, RIGHTARG = hll, FUNCTION = hll_compact_ne_hll,
    COMMUTATOR = <>, NEGATOR = =,
    RESTRICT = neqsel, JOIN = neqjoinsel);
COMMENT ON OPERATOR <> (hll_compact, hll) IS 'not equal';

CREATE OPERATOR <> (
    LEFTARG = hll, RIGHTARG = hll_compact, FUNCTION = hll_ne_compact,
    COMMUTATOR = <>, NEGATOR = =,
    RESTRICT = neqsel, JOIN = neqjoinsel);
COMMENT ON OPERATOR <> (hll, hll_compact) IS 'not equal';
