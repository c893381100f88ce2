-- The objects of hll 1.0.
--
-- The scripts that update postgresql-hll are made from this one, by
-- upgrade/from_peer.awk.  It leaves out statements marked "kept on update".
--
-- Citus finds hll_add_agg, hll_union_agg, hll_cardinality and the hll_hash_*
-- functions by name and number of arguments.  Never overload those.

\echo Use "CREATE EXTENSION hll" to load this file. \quit

--
-- Type hll
--

-- kept on update
CREATE TYPE hll;

CREATE FUNCTION hll_in(cstring, oid, integer) RETURNS hll
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_in(cstring, oid, integer) IS 'I/O';

CREATE FUNCTION hll_out(hll) RETURNS cstring
    AS 'byteaout' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_out(hll) IS 'I/O';

CREATE FUNCTION hll_recv(internal) RETURNS hll
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_recv(internal) IS 'I/O';

CREATE FUNCTION hll_send(hll) RETURNS bytea
    AS 'byteasend' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_send(hll) IS 'I/O';

CREATE FUNCTION hll_typmod_in(cstring[]) RETURNS integer
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_typmod_in(cstring[]) IS 'I/O';

CREATE FUNCTION hll_typmod_out(integer) RETURNS cstring
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_typmod_out(integer) IS 'I/O';

-- kept on update
CREATE TYPE hll (
    INPUT = hll_in, OUTPUT = hll_out, RECEIVE = hll_recv, SEND = hll_send,
    TYPMOD_IN = hll_typmod_in, TYPMOD_OUT = hll_typmod_out,
    INTERNALLENGTH = VARIABLE, STORAGE = external);
COMMENT ON TYPE hll IS 'HyperLogLog sketch of a set of values';

CREATE FUNCTION hll(hll, integer, boolean) RETURNS hll
    AS 'MODULE_PATHNAME', 'hll_coerce' LANGUAGE C
    IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll(hll, integer, boolean) IS
    'fit a sketch to a type modifier';

-- kept on update
CREATE CAST (hll AS hll) WITH FUNCTION hll(hll, integer, boolean) AS IMPLICIT;
COMMENT ON CAST (hll AS hll) IS 'fit a sketch to a type modifier';

CREATE FUNCTION hll_from_bytea(bytea) RETURNS hll
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_from_bytea(bytea) IS 'validate stored bytes';

CREATE CAST (bytea AS hll) WITH FUNCTION hll_from_bytea(bytea);
COMMENT ON CAST (bytea AS hll) IS 'validate stored bytes';

CREATE CAST (hll AS bytea) WITHOUT FUNCTION;
COMMENT ON CAST (hll AS bytea) IS 'stored bytes';

--
-- Comparing sketches, as their bytes
--

CREATE FUNCTION hll_eq(hll, hll) RETURNS boolean
    AS 'byteaeq' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_eq(hll, hll) IS 'equal';

CREATE FUNCTION hll_ne(hll, hll) RETURNS boolean
    AS 'byteane' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_ne(hll, hll) IS 'not equal';

CREATE FUNCTION hll_lt(hll, hll) RETURNS boolean
    AS 'bytealt' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_lt(hll, hll) IS 'less than';

CREATE FUNCTION hll_le(hll, hll) RETURNS boolean
    AS 'byteale' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_le(hll, hll) IS 'less than or equal';

CREATE FUNCTION hll_gt(hll, hll) RETURNS boolean
    AS 'byteagt' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_gt(hll, hll) IS 'greater than';

CREATE FUNCTION hll_ge(hll, hll) RETURNS boolean
    AS 'byteage' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_ge(hll, hll) IS 'greater than or equal';

CREATE FUNCTION hll_cmp(hll, hll) RETURNS integer
    AS 'byteacmp' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_cmp(hll, hll) IS 'btree support';

CREATE FUNCTION hll_bucket(hll) RETURNS integer
    AS 'hashvarlena' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_bucket(hll) IS 'hash support';

CREATE FUNCTION hll_bucket_extended(hll, bigint) RETURNS bigint
    AS 'hashvarlenaextended' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_bucket_extended(hll, bigint) IS 'hash support';

-- kept on update
CREATE OPERATOR = (
    LEFTARG = hll, RIGHTARG = hll, FUNCTION = hll_eq,
    COMMUTATOR = =, NEGATOR = <>, HASHES, MERGES,
    RESTRICT = eqsel, JOIN = eqjoinsel);
COMMENT ON OPERATOR = (hll, hll) IS 'equal';

-- kept on update
CREATE OPERATOR <> (
    LEFTARG = hll, RIGHTARG = hll, FUNCTION = hll_ne,
    COMMUTATOR = <>, NEGATOR = =,
    RESTRICT = neqsel, JOIN = neqjoinsel);
COMMENT ON OPERATOR <> (hll, hll) IS 'not equal';

CREATE OPERATOR < (
    LEFTARG = hll, RIGHTARG = hll, FUNCTION = hll_lt,
    COMMUTATOR = >, NEGATOR = >=,
    RESTRICT = scalarltsel, JOIN = scalarltjoinsel);
COMMENT ON OPERATOR < (hll, hll) IS 'less than';

CREATE OPERATOR <= (
    LEFTARG = hll, RIGHTARG = hll, FUNCTION = hll_le,
    COMMUTATOR = >=, NEGATOR = >,
    RESTRICT = scalarlesel, JOIN = scalarlejoinsel);
COMMENT ON OPERATOR <= (hll, hll) IS 'less than or equal';

CREATE OPERATOR > (
    LEFTARG = hll, RIGHTARG = hll, FUNCTION = hll_gt,
    COMMUTATOR = <, NEGATOR = <=,
    RESTRICT = scalargtsel, JOIN = scalargtjoinsel);
COMMENT ON OPERATOR > (hll, hll) IS 'greater than';

CREATE OPERATOR >= (
    LEFTARG = hll, RIGHTARG = hll, FUNCTION = hll_ge,
    COMMUTATOR = <=, NEGATOR = <,
    RESTRICT = scalargesel, JOIN = scalargejoinsel);
COMMENT ON OPERATOR >= (hll, hll) IS 'greater than or equal';

CREATE OPERATOR CLASS hll_ops DEFAULT FOR TYPE hll USING btree AS
    OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
    FUNCTION 1 hll_cmp(hll, hll);
COMMENT ON OPERATOR CLASS hll_ops USING btree IS 'ordering';
COMMENT ON OPERATOR FAMILY hll_ops USING btree IS 'ordering';

CREATE OPERATOR CLASS hll_ops DEFAULT FOR TYPE hll USING hash AS
    OPERATOR 1 =,
    FUNCTION 1 hll_bucket(hll),
    FUNCTION 2 hll_bucket_extended(hll, bigint);
COMMENT ON OPERATOR CLASS hll_ops USING hash IS 'equality';
COMMENT ON OPERATOR FAMILY hll_ops USING hash IS 'equality';

--
-- Type hll_hashval
--

-- kept on update
CREATE TYPE hll_hashval;

CREATE FUNCTION hll_hashval_in(cstring, oid, integer) RETURNS hll_hashval
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_hashval_in(cstring, oid, integer) IS 'I/O';

CREATE FUNCTION hll_hashval_out(hll_hashval) RETURNS cstring
    AS 'int8out' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_hashval_out(hll_hashval) IS 'I/O';

CREATE FUNCTION hll_hashval_recv(internal) RETURNS hll_hashval
    AS 'int8recv' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_hashval_recv(internal) IS 'I/O';

CREATE FUNCTION hll_hashval_send(hll_hashval) RETURNS bytea
    AS 'int8send' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_hashval_send(hll_hashval) IS 'I/O';

-- kept on update
CREATE TYPE hll_hashval (
    INPUT = hll_hashval_in, OUTPUT = hll_hashval_out,
    RECEIVE = hll_hashval_recv, SEND = hll_hashval_send, LIKE = bigint);
COMMENT ON TYPE hll_hashval IS '64-bit hash, ready to be added to a sketch';

CREATE FUNCTION hll_hashval(bigint) RETURNS hll_hashval
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_hashval(bigint) IS 'take a number as a hash';

CREATE FUNCTION hll_hashval_int4(integer) RETURNS hll_hashval
    AS 'int48' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_hashval_int4(integer) IS 'take a number as a hash';

-- kept on update
CREATE CAST (bigint AS hll_hashval) WITHOUT FUNCTION;
COMMENT ON CAST (bigint AS hll_hashval) IS 'take a number as a hash';

-- kept on update
CREATE CAST (integer AS hll_hashval) WITH FUNCTION hll_hashval_int4(integer);
COMMENT ON CAST (integer AS hll_hashval) IS 'take a number as a hash';

--
-- Comparing hashes, as bigints
--

CREATE FUNCTION hll_hashval_eq(hll_hashval, hll_hashval) RETURNS boolean
    AS 'int8eq' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_hashval_eq(hll_hashval, hll_hashval) IS 'equal';

CREATE FUNCTION hll_hashval_ne(hll_hashval, hll_hashval) RETURNS boolean
    AS 'int8ne' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_hashval_ne(hll_hashval, hll_hashval) IS 'not equal';

CREATE FUNCTION hll_hashval_lt(hll_hashval, hll_hashval) RETURNS boolean
    AS 'int8lt' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_hashval_lt(hll_hashval, hll_hashval) IS 'less than';

CREATE FUNCTION hll_hashval_le(hll_hashval, hll_hashval) RETURNS boolean
    AS 'int8le' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_hashval_le(hll_hashval, hll_hashval) IS
    'less than or equal';

CREATE FUNCTION hll_hashval_gt(hll_hashval, hll_hashval) RETURNS boolean
    AS 'int8gt' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_hashval_gt(hll_hashval, hll_hashval) IS 'greater than';

CREATE FUNCTION hll_hashval_ge(hll_hashval, hll_hashval) RETURNS boolean
    AS 'int8ge' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_hashval_ge(hll_hashval, hll_hashval) IS
    'greater than or equal';

CREATE FUNCTION hll_hashval_cmp(hll_hashval, hll_hashval) RETURNS integer
    AS 'btint8cmp' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_hashval_cmp(hll_hashval, hll_hashval) IS
    'btree support';

CREATE FUNCTION hll_hashval_bucket(hll_hashval) RETURNS integer
    AS 'hashint8' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_hashval_bucket(hll_hashval) IS 'hash support';

CREATE FUNCTION hll_hashval_bucket_extended(hll_hashval, bigint)
    RETURNS bigint
    AS 'hashint8extended' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_hashval_bucket_extended(hll_hashval, bigint) IS
    'hash support';

-- kept on update
CREATE OPERATOR = (
    LEFTARG = hll_hashval, RIGHTARG = hll_hashval, FUNCTION = hll_hashval_eq,
    COMMUTATOR = =, NEGATOR = <>, HASHES, MERGES,
    RESTRICT = eqsel, JOIN = eqjoinsel);
COMMENT ON OPERATOR = (hll_hashval, hll_hashval) IS 'equal';

-- kept on update
CREATE OPERATOR <> (
    LEFTARG = hll_hashval, RIGHTARG = hll_hashval, FUNCTION = hll_hashval_ne,
    COMMUTATOR = <>, NEGATOR = =,
    RESTRICT = neqsel, JOIN = neqjoinsel);
COMMENT ON OPERATOR <> (hll_hashval, hll_hashval) IS 'not equal';

CREATE OPERATOR < (
    LEFTARG = hll_hashval, RIGHTARG = hll_hashval, FUNCTION = hll_hashval_lt,
    COMMUTATOR = >, NEGATOR = >=,
    RESTRICT = scalarltsel, JOIN = scalarltjoinsel);
COMMENT ON OPERATOR < (hll_hashval, hll_hashval) IS 'less than';

CREATE OPERATOR <= (
    LEFTARG = hll_hashval, RIGHTARG = hll_hashval, FUNCTION = hll_hashval_le,
    COMMUTATOR = >=, NEGATOR = >,
    RESTRICT = scalarlesel, JOIN = scalarlejoinsel);
COMMENT ON OPERATOR <= (hll_hashval, hll_hashval) IS 'less than or equal';

CREATE OPERATOR > (
    LEFTARG = hll_hashval, RIGHTARG = hll_hashval, FUNCTION = hll_hashval_gt,
    COMMUTATOR = <, NEGATOR = <=,
    RESTRICT = scalargtsel, JOIN = scalargtjoinsel);
COMMENT ON OPERATOR > (hll_hashval, hll_hashval) IS 'greater than';

CREATE OPERATOR >= (
    LEFTARG = hll_hashval, RIGHTARG = hll_hashval, FUNCTION = hll_hashval_ge,
    COMMUTATOR = <=, NEGATOR = <,
    RESTRICT = scalargesel, JOIN = scalargejoinsel);
COMMENT ON OPERATOR >= (hll_hashval, hll_hashval) IS 'greater than or equal';

CREATE OPERATOR CLASS hll_hashval_ops DEFAULT FOR TYPE hll_hashval USING btree AS
    OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
    FUNCTION 1 hll_hashval_cmp(hll_hashval, hll_hashval);
COMMENT ON OPERATOR CLASS hll_hashval_ops USING btree IS 'ordering';
COMMENT ON OPERATOR FAMILY hll_hashval_ops USING btree IS 'ordering';

CREATE OPERATOR CLASS hll_hashval_ops DEFAULT FOR TYPE hll_hashval USING hash AS
    OPERATOR 1 =,
    FUNCTION 1 hll_hashval_bucket(hll_hashval),
    FUNCTION 2 hll_hashval_bucket_extended(hll_hashval, bigint);
COMMENT ON OPERATOR CLASS hll_hashval_ops USING hash IS 'equality';
COMMENT ON OPERATOR FAMILY hll_hashval_ops USING hash IS 'equality';

--
-- Hashing
--

CREATE FUNCTION hll_hash(anyelement) RETURNS hll_hashval
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_hash(anyelement) IS
    'the hash that hll_count and hll_agg use';

CREATE FUNCTION hll_hash_boolean(boolean, integer DEFAULT 0)
    RETURNS hll_hashval
    AS 'MODULE_PATHNAME', 'hll_hash_1byte' LANGUAGE C
    IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_hash_boolean(boolean, integer) IS
    'MurmurHash3 of a value, with a seed';

CREATE FUNCTION hll_hash_smallint(smallint, integer DEFAULT 0)
    RETURNS hll_hashval
    AS 'MODULE_PATHNAME', 'hll_hash_2byte' LANGUAGE C
    IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_hash_smallint(smallint, integer) IS
    'MurmurHash3 of a value, with a seed';

CREATE FUNCTION hll_hash_integer(integer, integer DEFAULT 0)
    RETURNS hll_hashval
    AS 'MODULE_PATHNAME', 'hll_hash_4byte' LANGUAGE C
    IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_hash_integer(integer, integer) IS
    'MurmurHash3 of a value, with a seed';

CREATE FUNCTION hll_hash_bigint(bigint, integer DEFAULT 0) RETURNS hll_hashval
    AS 'MODULE_PATHNAME', 'hll_hash_8byte' LANGUAGE C
    IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_hash_bigint(bigint, integer) IS
    'MurmurHash3 of a value, with a seed';

CREATE FUNCTION hll_hash_bytea(bytea, integer DEFAULT 0) RETURNS hll_hashval
    AS 'MODULE_PATHNAME', 'hll_hash_varlena' LANGUAGE C
    IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_hash_bytea(bytea, integer) IS
    'MurmurHash3 of a value, with a seed';

CREATE FUNCTION hll_hash_text(text, integer DEFAULT 0) RETURNS hll_hashval
    AS 'MODULE_PATHNAME', 'hll_hash_varlena' LANGUAGE C
    IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_hash_text(text, integer) IS
    'MurmurHash3 of a value, with a seed';

CREATE FUNCTION hll_hash_any(anyelement, integer DEFAULT 0)
    RETURNS hll_hashval
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_hash_any(anyelement, integer) IS
    'MurmurHash3 of a value''s bytes, with a seed';

--
-- Making sketches
--
-- hll_empty, hll_add and hll_union follow the hll_set_* functions.  They are
-- IMMUTABLE even so, as in postgresql-hll: its users have them in indexes and
-- generated columns, which must restore here.
--

CREATE FUNCTION hll_empty() RETURNS hll
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_empty() IS 'empty sketch';

CREATE FUNCTION hll_empty(integer) RETURNS hll
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_empty(integer) IS 'empty sketch';

CREATE FUNCTION hll_empty(integer, integer) RETURNS hll
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_empty(integer, integer) IS 'empty sketch';

CREATE FUNCTION hll_empty(integer, integer, bigint) RETURNS hll
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_empty(integer, integer, bigint) IS 'empty sketch';

CREATE FUNCTION hll_empty(integer, integer, bigint, integer) RETURNS hll
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_empty(integer, integer, bigint, integer) IS
    'empty sketch';

CREATE FUNCTION hll_add(hll, hll_hashval) RETURNS hll
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_add(hll, hll_hashval) IS 'add a hash to a sketch';

CREATE FUNCTION hll_add_rev(hll_hashval, hll) RETURNS hll
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_add_rev(hll_hashval, hll) IS 'add a hash to a sketch';

CREATE FUNCTION hll_union(hll, hll) RETURNS hll
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_union(hll, hll) IS 'sketch of the union';

-- kept on update
CREATE OPERATOR || (
    LEFTARG = hll, RIGHTARG = hll, FUNCTION = hll_union);
COMMENT ON OPERATOR || (hll, hll) IS 'sketch of the union';

-- kept on update
CREATE OPERATOR || (
    LEFTARG = hll, RIGHTARG = hll_hashval, FUNCTION = hll_add);
COMMENT ON OPERATOR || (hll, hll_hashval) IS 'add a hash to a sketch';

-- kept on update
CREATE OPERATOR || (
    LEFTARG = hll_hashval, RIGHTARG = hll, FUNCTION = hll_add_rev);
COMMENT ON OPERATOR || (hll_hashval, hll) IS 'add a hash to a sketch';

CREATE FUNCTION hll_resize(hll, log2m integer) RETURNS hll
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_resize(hll, integer) IS
    'sketch of the same values with other parameters';

CREATE FUNCTION hll_resize(hll, log2m integer, regwidth integer) RETURNS hll
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_resize(hll, integer, integer) IS
    'sketch of the same values with other parameters';

CREATE FUNCTION hll_resize(hll, log2m integer, regwidth integer, expthresh bigint)
    RETURNS hll
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_resize(hll, integer, integer, bigint) IS
    'sketch of the same values with other parameters';

CREATE FUNCTION hll_resize(hll, log2m integer, regwidth integer, expthresh bigint,
    sparseon integer) RETURNS hll
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_resize(hll, integer, integer, bigint, integer) IS
    'sketch of the same values with other parameters';

--
-- Estimating
--

CREATE FUNCTION hll_estimate(hll) RETURNS bigint
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_estimate(hll) IS
    'number of distinct values in a sketch';

CREATE FUNCTION hll_bounds(hll, confidence float8 DEFAULT 0.95,
    OUT low bigint, OUT estimate bigint, OUT high bigint)
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_bounds(hll, float8) IS
    'confidence interval around hll_estimate';

CREATE FUNCTION hll_cardinality(hll) RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_cardinality(hll) IS
    'number of distinct values, by the estimator of 2007';

-- kept on update
CREATE OPERATOR # (
    RIGHTARG = hll, FUNCTION = hll_cardinality);
COMMENT ON OPERATOR # (NONE, hll) IS
    'number of distinct values, by the estimator of 2007';

CREATE FUNCTION hll_intersection(a hll, b hll) RETURNS bigint
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_intersection(hll, hll) IS
    'number of values in both sketches';

CREATE FUNCTION hll_difference(a hll, b hll) RETURNS bigint
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_difference(hll, hll) IS
    'number of values in the first sketch only';

CREATE FUNCTION hll_jaccard(a hll, b hll) RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_jaccard(hll, hll) IS 'intersection over union';

CREATE FUNCTION hll_join_rows(a hll, a_rows bigint, b hll, b_rows bigint)
    RETURNS bigint
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_join_rows(hll, bigint, hll, bigint) IS
    'rows of an equi-join on the sketched columns';

--
-- Looking inside a sketch
--

CREATE FUNCTION hll_schema_version(hll) RETURNS integer
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_schema_version(hll) IS 'format version';

CREATE FUNCTION hll_type(hll) RETURNS integer
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_type(hll) IS
    'stored kind: 0 undefined, 1 empty, 2 explicit, 3 sparse, 4 full';

CREATE FUNCTION hll_log2m(hll) RETURNS integer
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_log2m(hll) IS
    'base-2 logarithm of the number of registers';

CREATE FUNCTION hll_regwidth(hll) RETURNS integer
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_regwidth(hll) IS 'bits per register';

CREATE FUNCTION hll_expthresh(hll, OUT specified bigint, OUT effective bigint)
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_expthresh(hll) IS
    'how many whole hashes the sketch may keep';

CREATE FUNCTION hll_sparseon(hll) RETURNS integer
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_sparseon(hll) IS
    '1 if the sketch may be stored sparse';

CREATE FUNCTION hll_registers(hll) RETURNS smallint[]
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_registers(hll) IS 'the registers, in order';

CREATE FUNCTION hll_print(hll) RETURNS cstring
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_print(hll) IS 'readable form of a sketch';

--
-- Aggregates
--
-- A state takes from 64 bytes to 2^log2m.  SSPACE stands for a group of about a
-- hundred values, since it matters only where groups are many, and so small.
--

CREATE FUNCTION hll_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_support(internal) IS
    'planner support: loads the library';

CREATE FUNCTION hll_serialize(internal) RETURNS bytea
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_serialize(internal) IS 'aggregate serial function';

CREATE FUNCTION hll_deserialize(bytea, internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_deserialize(bytea, internal) IS
    'aggregate deserial function';

CREATE FUNCTION hll_agg_combine(internal, internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hll_agg_combine(internal, internal) IS
    'aggregate combine function';

CREATE FUNCTION hll_union_internal(internal, internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hll_union_internal(internal, internal) IS
    'aggregate combine function';

CREATE FUNCTION hll_agg_trans(internal, anyelement) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C
    IMMUTABLE PARALLEL SAFE SUPPORT hll_support;
COMMENT ON FUNCTION hll_agg_trans(internal, anyelement) IS
    'aggregate transition function';

CREATE FUNCTION hll_count_final(internal, anyelement) RETURNS bigint
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hll_count_final(internal, anyelement) IS
    'aggregate final function';

CREATE FUNCTION hll_agg_final(internal, anyelement) RETURNS hll
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hll_agg_final(internal, anyelement) IS
    'aggregate final function';

CREATE AGGREGATE hll_count(anyelement) (
    SFUNC = hll_agg_trans, STYPE = internal, SSPACE = 1024,
    FINALFUNC = hll_count_final, FINALFUNC_EXTRA, COMBINEFUNC = hll_agg_combine,
    SERIALFUNC = hll_serialize, DESERIALFUNC = hll_deserialize,
    PARALLEL = SAFE);
COMMENT ON AGGREGATE hll_count(anyelement) IS
    'estimated number of distinct non-null values';

CREATE AGGREGATE hll_agg(anyelement) (
    SFUNC = hll_agg_trans, STYPE = internal, SSPACE = 1024,
    FINALFUNC = hll_agg_final, FINALFUNC_EXTRA, COMBINEFUNC = hll_agg_combine,
    SERIALFUNC = hll_serialize, DESERIALFUNC = hll_deserialize,
    PARALLEL = SAFE);
COMMENT ON AGGREGATE hll_agg(anyelement) IS 'sketch of the non-null values';

CREATE FUNCTION hll_agg_trans(internal, anyelement, integer) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C
    IMMUTABLE PARALLEL SAFE SUPPORT hll_support;
COMMENT ON FUNCTION hll_agg_trans(internal, anyelement, integer) IS
    'aggregate transition function';

CREATE FUNCTION hll_count_final(internal, anyelement, integer) RETURNS bigint
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hll_count_final(internal, anyelement, integer) IS
    'aggregate final function';

CREATE FUNCTION hll_agg_final(internal, anyelement, integer) RETURNS hll
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hll_agg_final(internal, anyelement, integer) IS
    'aggregate final function';

CREATE AGGREGATE hll_count(anyelement, integer) (
    SFUNC = hll_agg_trans, STYPE = internal, SSPACE = 1024,
    FINALFUNC = hll_count_final, FINALFUNC_EXTRA, COMBINEFUNC = hll_agg_combine,
    SERIALFUNC = hll_serialize, DESERIALFUNC = hll_deserialize,
    PARALLEL = SAFE);
COMMENT ON AGGREGATE hll_count(anyelement, integer) IS
    'estimated number of distinct non-null values';

CREATE AGGREGATE hll_agg(anyelement, integer) (
    SFUNC = hll_agg_trans, STYPE = internal, SSPACE = 1024,
    FINALFUNC = hll_agg_final, FINALFUNC_EXTRA, COMBINEFUNC = hll_agg_combine,
    SERIALFUNC = hll_serialize, DESERIALFUNC = hll_deserialize,
    PARALLEL = SAFE);
COMMENT ON AGGREGATE hll_agg(anyelement, integer) IS
    'sketch of the non-null values';

CREATE FUNCTION hll_pack(internal) RETURNS hll
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hll_pack(internal) IS 'aggregate final function';

CREATE FUNCTION hll_card_unpacked(internal) RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hll_card_unpacked(internal) IS 'aggregate final function';

CREATE FUNCTION hll_floor_card_unpacked(internal) RETURNS bigint
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hll_floor_card_unpacked(internal) IS
    'aggregate final function';

CREATE FUNCTION hll_ceil_card_unpacked(internal) RETURNS bigint
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hll_ceil_card_unpacked(internal) IS
    'aggregate final function';

CREATE FUNCTION hll_union_trans(internal, hll) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hll_union_trans(internal, hll) IS
    'aggregate transition function';

CREATE AGGREGATE hll_union_agg(hll) (
    SFUNC = hll_union_trans, STYPE = internal, SSPACE = 2048,
    FINALFUNC = hll_pack, COMBINEFUNC = hll_union_internal,
    SERIALFUNC = hll_serialize, DESERIALFUNC = hll_deserialize,
    PARALLEL = SAFE);
COMMENT ON AGGREGATE hll_union_agg(hll) IS 'sketch of the union';

CREATE FUNCTION hll_add_trans0(internal, hll_hashval) RETURNS internal
    AS 'MODULE_PATHNAME', 'hll_add_trans' LANGUAGE C
    IMMUTABLE PARALLEL SAFE SUPPORT hll_support;
COMMENT ON FUNCTION hll_add_trans0(internal, hll_hashval) IS
    'aggregate transition function';

CREATE AGGREGATE hll_add_agg(hll_hashval) (
    SFUNC = hll_add_trans0, STYPE = internal, SSPACE = 1024,
    FINALFUNC = hll_pack, COMBINEFUNC = hll_union_internal,
    SERIALFUNC = hll_serialize, DESERIALFUNC = hll_deserialize,
    PARALLEL = SAFE);
COMMENT ON AGGREGATE hll_add_agg(hll_hashval) IS 'sketch of the hashes';

CREATE FUNCTION hll_add_trans1(internal, hll_hashval, integer)
    RETURNS internal
    AS 'MODULE_PATHNAME', 'hll_add_trans' LANGUAGE C
    IMMUTABLE PARALLEL SAFE SUPPORT hll_support;
COMMENT ON FUNCTION hll_add_trans1(internal, hll_hashval, integer) IS
    'aggregate transition function';

CREATE AGGREGATE hll_add_agg(hll_hashval, integer) (
    SFUNC = hll_add_trans1, STYPE = internal, SSPACE = 1024,
    FINALFUNC = hll_pack, COMBINEFUNC = hll_union_internal,
    SERIALFUNC = hll_serialize, DESERIALFUNC = hll_deserialize,
    PARALLEL = SAFE);
COMMENT ON AGGREGATE hll_add_agg(hll_hashval, integer) IS
    'sketch of the hashes';

CREATE FUNCTION hll_add_trans2(internal, hll_hashval, integer, integer)
    RETURNS internal
    AS 'MODULE_PATHNAME', 'hll_add_trans' LANGUAGE C
    IMMUTABLE PARALLEL SAFE SUPPORT hll_support;
COMMENT ON FUNCTION hll_add_trans2(internal, hll_hashval, integer, integer) IS
    'aggregate transition function';

CREATE AGGREGATE hll_add_agg(hll_hashval, integer, integer) (
    SFUNC = hll_add_trans2, STYPE = internal, SSPACE = 1024,
    FINALFUNC = hll_pack, COMBINEFUNC = hll_union_internal,
    SERIALFUNC = hll_serialize, DESERIALFUNC = hll_deserialize,
    PARALLEL = SAFE);
COMMENT ON AGGREGATE hll_add_agg(hll_hashval, integer, integer) IS
    'sketch of the hashes';

CREATE FUNCTION hll_add_trans3(internal, hll_hashval, integer, integer, bigint)
    RETURNS internal
    AS 'MODULE_PATHNAME', 'hll_add_trans' LANGUAGE C
    IMMUTABLE PARALLEL SAFE SUPPORT hll_support;
COMMENT ON FUNCTION hll_add_trans3(internal, hll_hashval, integer, integer, bigint) IS
    'aggregate transition function';

CREATE AGGREGATE hll_add_agg(hll_hashval, integer, integer, bigint) (
    SFUNC = hll_add_trans3, STYPE = internal, SSPACE = 1024,
    FINALFUNC = hll_pack, COMBINEFUNC = hll_union_internal,
    SERIALFUNC = hll_serialize, DESERIALFUNC = hll_deserialize,
    PARALLEL = SAFE);
COMMENT ON AGGREGATE hll_add_agg(hll_hashval, integer, integer, bigint) IS
    'sketch of the hashes';

CREATE FUNCTION hll_add_trans4(internal, hll_hashval, integer, integer, bigint, integer)
    RETURNS internal
    AS 'MODULE_PATHNAME', 'hll_add_trans' LANGUAGE C
    IMMUTABLE PARALLEL SAFE SUPPORT hll_support;
COMMENT ON FUNCTION hll_add_trans4(internal, hll_hashval, integer, integer, bigint, integer) IS
    'aggregate transition function';

CREATE AGGREGATE hll_add_agg(hll_hashval, integer, integer, bigint, integer) (
    SFUNC = hll_add_trans4, STYPE = internal, SSPACE = 1024,
    FINALFUNC = hll_pack, COMBINEFUNC = hll_union_internal,
    SERIALFUNC = hll_serialize, DESERIALFUNC = hll_deserialize,
    PARALLEL = SAFE);
COMMENT ON AGGREGATE hll_add_agg(hll_hashval, integer, integer, bigint, integer) IS
    'sketch of the hashes';

--
-- postgresql-hll's settings for a connection
--

CREATE FUNCTION hll_set_defaults(
    i_log2m integer, i_regwidth integer, i_expthresh bigint, i_sparseon integer,
    OUT o_log2m integer, OUT o_regwidth integer, OUT o_expthresh bigint,
    OUT o_sparseon integer)
    AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE STRICT PARALLEL UNSAFE;
COMMENT ON FUNCTION hll_set_defaults(integer, integer, bigint, integer) IS
    'set the defaults of hll_empty, hll_add_agg and type modifiers';

CREATE FUNCTION hll_set_max_sparse(integer) RETURNS integer
    AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE STRICT PARALLEL UNSAFE;
COMMENT ON FUNCTION hll_set_max_sparse(integer) IS
    'set how many registers a sparse sketch may hold';

CREATE FUNCTION hll_set_output_version(integer) RETURNS integer
    AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE STRICT PARALLEL UNSAFE;
COMMENT ON FUNCTION hll_set_output_version(integer) IS
    'set the format version, which must be 1';

--
-- Distinct counts for the planner
--

CREATE FUNCTION hll_profile(regclass, columns name[] DEFAULT NULL)
    RETURNS TABLE (column_name name, row_count bigint, null_count bigint,
        distinct_count bigint, planner_count bigint)
    AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE ROWS 10;
COMMENT ON FUNCTION hll_profile(regclass, name[]) IS
    'distinct values of each column, in one pass';

CREATE FUNCTION hll_analyze(regclass, columns name[] DEFAULT NULL)
    RETURNS TABLE (column_name name, row_count bigint, null_count bigint,
        distinct_count bigint, planner_count bigint)
    AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE ROWS 10;
COMMENT ON FUNCTION hll_analyze(regclass, name[]) IS
    'give the planner the distinct count of each column';

CREATE FUNCTION hll_analyze_reset(regclass, columns name[] DEFAULT NULL)
    RETURNS void
    AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE;
COMMENT ON FUNCTION hll_analyze_reset(regclass, name[]) IS
    'go back to sampled distinct counts';

--
-- The textbook algorithms
--

CREATE FUNCTION hll_matrix_h(integer) RETURNS integer
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_matrix_h(integer) IS 'the matrix hash h';

CREATE FUNCTION hll_matrix_f(integer, log2m integer DEFAULT 10)
    RETURNS integer
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_matrix_f(integer, integer) IS
    'the register selector f';

CREATE FUNCTION hll_rho(integer) RETURNS integer
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_rho(integer) IS 'position of the first 1 bit';

CREATE FUNCTION hll_matrix_final(internal) RETURNS hll
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hll_matrix_final(internal) IS 'aggregate final function';

CREATE FUNCTION hll_matrix_trans(internal, integer) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C
    IMMUTABLE PARALLEL SAFE SUPPORT hll_support;
COMMENT ON FUNCTION hll_matrix_trans(internal, integer) IS
    'aggregate transition function';

CREATE AGGREGATE hll_matrix_agg(integer) (
    SFUNC = hll_matrix_trans, STYPE = internal, SSPACE = 1088,
    FINALFUNC = hll_matrix_final, COMBINEFUNC = hll_agg_combine,
    SERIALFUNC = hll_serialize, DESERIALFUNC = hll_deserialize,
    PARALLEL = SAFE);
COMMENT ON AGGREGATE hll_matrix_agg(integer) IS
    'sketch of the values through h and f';

CREATE FUNCTION hll_matrix_trans(internal, integer, integer) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C
    IMMUTABLE PARALLEL SAFE SUPPORT hll_support;
COMMENT ON FUNCTION hll_matrix_trans(internal, integer, integer) IS
    'aggregate transition function';

CREATE AGGREGATE hll_matrix_agg(integer, integer) (
    SFUNC = hll_matrix_trans, STYPE = internal, SSPACE = 1088,
    FINALFUNC = hll_matrix_final, COMBINEFUNC = hll_agg_combine,
    SERIALFUNC = hll_serialize, DESERIALFUNC = hll_deserialize,
    PARALLEL = SAFE);
COMMENT ON AGGREGATE hll_matrix_agg(integer, integer) IS
    'sketch of the values through h and f';

CREATE FUNCTION hll_estimators(hll)
    RETURNS TABLE (method text, estimate float8)
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 7;
COMMENT ON FUNCTION hll_estimators(hll) IS 'the estimates of seven methods';

CREATE FUNCTION hll_morris_increment(smallint) RETURNS smallint
    AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION hll_morris_increment(smallint) IS
    'count one event in a Morris counter';

CREATE FUNCTION hll_morris_estimate(smallint) RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_morris_estimate(smallint) IS
    'number of events in a Morris counter';
