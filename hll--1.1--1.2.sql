-- What hll 1.2 adds to 1.1.  CREATE EXTENSION runs this after the earlier scripts.

\echo Use "ALTER EXTENSION hll UPDATE TO '1.2'" to load this file. \quit

-- The library also serves the catalogs of 1.0 and 1.1, so it must not count on
-- any of these objects being there.

-- An owner who is no superuser could have given our objects' names to others.
CREATE FUNCTION hll_update_guard_1_1() RETURNS void
    AS 'MODULE_PATHNAME' LANGUAGE C;
SELECT hll_update_guard_1_1();
DROP FUNCTION hll_update_guard_1_1();

--
-- Sliding window frames
--
-- Each aggregate gains a moving mode, and is otherwise as it was.  Replacing it
-- keeps its OID, and with that its views, privileges and comment.
--

CREATE FUNCTION hll_agg_moving_trans(internal, anyelement) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hll_agg_moving_trans(internal, anyelement) IS
    'moving-aggregate transition function';

CREATE FUNCTION hll_moving_inverse(internal, anyelement) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hll_moving_inverse(internal, anyelement) IS
    'moving-aggregate inverse function';

CREATE FUNCTION hll_count_moving_final(internal, anyelement) RETURNS bigint
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hll_count_moving_final(internal, anyelement) IS
    'moving-aggregate final function';

CREATE FUNCTION hll_agg_moving_final(internal, anyelement) RETURNS hll
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hll_agg_moving_final(internal, anyelement) IS
    'moving-aggregate final function';

CREATE OR REPLACE AGGREGATE hll_count(anyelement) (
    SFUNC = hll_agg_trans, STYPE = internal, SSPACE = 1024,
    FINALFUNC = hll_count_final, FINALFUNC_EXTRA, COMBINEFUNC = hll_agg_combine,
    SERIALFUNC = hll_serialize, DESERIALFUNC = hll_deserialize,
    MSFUNC = hll_agg_moving_trans, MINVFUNC = hll_moving_inverse,
    MSTYPE = internal, MFINALFUNC = hll_count_moving_final, MFINALFUNC_EXTRA,
    PARALLEL = SAFE);

CREATE OR REPLACE AGGREGATE hll_agg(anyelement) (
    SFUNC = hll_agg_trans, STYPE = internal, SSPACE = 1024,
    FINALFUNC = hll_agg_final, FINALFUNC_EXTRA, COMBINEFUNC = hll_agg_combine,
    SERIALFUNC = hll_serialize, DESERIALFUNC = hll_deserialize,
    MSFUNC = hll_agg_moving_trans, MINVFUNC = hll_moving_inverse,
    MSTYPE = internal, MFINALFUNC = hll_agg_moving_final, MFINALFUNC_EXTRA,
    PARALLEL = SAFE);

CREATE FUNCTION hll_agg_moving_trans(internal, anyelement, integer)
    RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hll_agg_moving_trans(internal, anyelement, integer) IS
    'moving-aggregate transition function';

CREATE FUNCTION hll_moving_inverse(internal, anyelement, integer)
    RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hll_moving_inverse(internal, anyelement, integer) IS
    'moving-aggregate inverse function';

CREATE FUNCTION hll_count_moving_final(internal, anyelement, integer)
    RETURNS bigint
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hll_count_moving_final(internal, anyelement, integer) IS
    'moving-aggregate final function';

CREATE FUNCTION hll_agg_moving_final(internal, anyelement, integer) RETURNS hll
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hll_agg_moving_final(internal, anyelement, integer) IS
    'moving-aggregate final function';

CREATE OR REPLACE AGGREGATE hll_count(anyelement, integer) (
    SFUNC = hll_agg_trans, STYPE = internal, SSPACE = 1024,
    FINALFUNC = hll_count_final, FINALFUNC_EXTRA, COMBINEFUNC = hll_agg_combine,
    SERIALFUNC = hll_serialize, DESERIALFUNC = hll_deserialize,
    MSFUNC = hll_agg_moving_trans, MINVFUNC = hll_moving_inverse,
    MSTYPE = internal, MFINALFUNC = hll_count_moving_final, MFINALFUNC_EXTRA,
    PARALLEL = SAFE);

CREATE OR REPLACE AGGREGATE hll_agg(anyelement, integer) (
    SFUNC = hll_agg_trans, STYPE = internal, SSPACE = 1024,
    FINALFUNC = hll_agg_final, FINALFUNC_EXTRA, COMBINEFUNC = hll_agg_combine,
    SERIALFUNC = hll_serialize, DESERIALFUNC = hll_deserialize,
    MSFUNC = hll_agg_moving_trans, MINVFUNC = hll_moving_inverse,
    MSTYPE = internal, MFINALFUNC = hll_agg_moving_final, MFINALFUNC_EXTRA,
    PARALLEL = SAFE);

CREATE FUNCTION hll_moving_pack(internal) RETURNS hll
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hll_moving_pack(internal) IS
    'moving-aggregate final function';

CREATE FUNCTION hll_union_moving_trans(internal, hll) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hll_union_moving_trans(internal, hll) IS
    'moving-aggregate transition function';

CREATE FUNCTION hll_moving_inverse(internal, hll) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hll_moving_inverse(internal, hll) IS
    'moving-aggregate inverse function';

CREATE OR REPLACE AGGREGATE hll_union_agg(hll) (
    SFUNC = hll_union_trans, STYPE = internal, SSPACE = 2048,
    FINALFUNC = hll_pack, COMBINEFUNC = hll_union_internal,
    SERIALFUNC = hll_serialize, DESERIALFUNC = hll_deserialize,
    MSFUNC = hll_union_moving_trans, MINVFUNC = hll_moving_inverse,
    MSTYPE = internal, MFINALFUNC = hll_moving_pack,
    PARALLEL = SAFE);

CREATE FUNCTION hll_add_moving_trans(internal, hll_hashval) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hll_add_moving_trans(internal, hll_hashval) IS
    'moving-aggregate transition function';

CREATE FUNCTION hll_moving_inverse(internal, hll_hashval) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hll_moving_inverse(internal, hll_hashval) IS
    'moving-aggregate inverse function';

CREATE OR REPLACE AGGREGATE hll_add_agg(hll_hashval) (
    SFUNC = hll_add_trans0, STYPE = internal, SSPACE = 1024,
    FINALFUNC = hll_pack, COMBINEFUNC = hll_union_internal,
    SERIALFUNC = hll_serialize, DESERIALFUNC = hll_deserialize,
    MSFUNC = hll_add_moving_trans, MINVFUNC = hll_moving_inverse,
    MSTYPE = internal, MFINALFUNC = hll_moving_pack,
    PARALLEL = SAFE);

CREATE FUNCTION hll_add_moving_trans(internal, hll_hashval, integer)
    RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hll_add_moving_trans(internal, hll_hashval, integer) IS
    'moving-aggregate transition function';

CREATE FUNCTION hll_moving_inverse(internal, hll_hashval, integer)
    RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hll_moving_inverse(internal, hll_hashval, integer) IS
    'moving-aggregate inverse function';

CREATE OR REPLACE AGGREGATE hll_add_agg(hll_hashval, integer) (
    SFUNC = hll_add_trans1, STYPE = internal, SSPACE = 1024,
    FINALFUNC = hll_pack, COMBINEFUNC = hll_union_internal,
    SERIALFUNC = hll_serialize, DESERIALFUNC = hll_deserialize,
    MSFUNC = hll_add_moving_trans, MINVFUNC = hll_moving_inverse,
    MSTYPE = internal, MFINALFUNC = hll_moving_pack,
    PARALLEL = SAFE);

CREATE FUNCTION hll_add_moving_trans(internal, hll_hashval, integer, integer)
    RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hll_add_moving_trans(internal, hll_hashval, integer, integer) IS
    'moving-aggregate transition function';

CREATE FUNCTION hll_moving_inverse(internal, hll_hashval, integer, integer)
    RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hll_moving_inverse(internal, hll_hashval, integer, integer) IS
    'moving-aggregate inverse function';

CREATE OR REPLACE AGGREGATE hll_add_agg(hll_hashval, integer, integer) (
    SFUNC = hll_add_trans2, STYPE = internal, SSPACE = 1024,
    FINALFUNC = hll_pack, COMBINEFUNC = hll_union_internal,
    SERIALFUNC = hll_serialize, DESERIALFUNC = hll_deserialize,
    MSFUNC = hll_add_moving_trans, MINVFUNC = hll_moving_inverse,
    MSTYPE = internal, MFINALFUNC = hll_moving_pack,
    PARALLEL = SAFE);

CREATE FUNCTION hll_add_moving_trans(internal, hll_hashval, integer, integer, bigint)
    RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hll_add_moving_trans(internal, hll_hashval, integer, integer, bigint) IS
    'moving-aggregate transition function';

CREATE FUNCTION hll_moving_inverse(internal, hll_hashval, integer, integer, bigint)
    RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hll_moving_inverse(internal, hll_hashval, integer, integer, bigint) IS
    'moving-aggregate inverse function';

CREATE OR REPLACE AGGREGATE hll_add_agg(hll_hashval, integer, integer, bigint) (
    SFUNC = hll_add_trans3, STYPE = internal, SSPACE = 1024,
    FINALFUNC = hll_pack, COMBINEFUNC = hll_union_internal,
    SERIALFUNC = hll_serialize, DESERIALFUNC = hll_deserialize,
    MSFUNC = hll_add_moving_trans, MINVFUNC = hll_moving_inverse,
    MSTYPE = internal, MFINALFUNC = hll_moving_pack,
    PARALLEL = SAFE);

CREATE FUNCTION hll_add_moving_trans(internal, hll_hashval, integer, integer, bigint, integer)
    RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hll_add_moving_trans(internal, hll_hashval, integer, integer, bigint, integer) IS
    'moving-aggregate transition function';

CREATE FUNCTION hll_moving_inverse(internal, hll_hashval, integer, integer, bigint, integer)
    RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION hll_moving_inverse(internal, hll_hashval, integer, integer, bigint, integer) IS
    'moving-aggregate inverse function';

CREATE OR REPLACE AGGREGATE hll_add_agg(hll_hashval, integer, integer, bigint, integer) (
    SFUNC = hll_add_trans4, STYPE = internal, SSPACE = 1024,
    FINALFUNC = hll_pack, COMBINEFUNC = hll_union_internal,
    SERIALFUNC = hll_serialize, DESERIALFUNC = hll_deserialize,
    MSFUNC = hll_add_moving_trans, MINVFUNC = hll_moving_inverse,
    MSTYPE = internal, MFINALFUNC = hll_moving_pack,
    PARALLEL = SAFE);

--
-- Intersections
--
-- A variadic form needs a third argument, so it competes for no call with two.
--

CREATE FUNCTION hll_intersection(a hll, b hll, VARIADIC more hll[])
    RETURNS bigint
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_intersection(hll, hll, hll[]) IS
    'number of values in all of up to eight sketches';

CREATE FUNCTION hll_intersection_bounds(a hll, b hll,
    OUT low bigint, OUT estimate bigint, OUT high bigint)
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_intersection_bounds(hll, hll) IS
    '95% confidence interval around hll_intersection';

CREATE FUNCTION hll_intersection_bounds(a hll, b hll, VARIADIC more hll[],
    OUT low bigint, OUT estimate bigint, OUT high bigint)
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION hll_intersection_bounds(hll, hll, hll[]) IS
    '95% confidence interval around hll_intersection';
