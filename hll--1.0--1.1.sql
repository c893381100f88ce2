-- What hll 1.1 adds to 1.0.  CREATE EXTENSION runs this after hll--1.0.sql.

\echo Use "ALTER EXTENSION hll UPDATE TO '1.1'" to load this file. \quit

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

-- The library also serves the catalog of 1.0, so it must not count on any of
-- these objects being there.

--
-- Type hll_compact
--
