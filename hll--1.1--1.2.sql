-- What hll 1.2 adds to 1.1.  CREATE EXTENSION runs this after the earlier scripts.

\echo Use "ALTER EXTENSION hll UPDATE TO '1.2'" to load this file. \quit

-- The library also serves the catalogs of 1.0 and 1.1, so it must not count on
-- any of these objects being there.

-- An owner who is no superuser could have given our objects' names to others.
CREATE FUNCTION hll_update_guard_1_1() RETURNS void
    AS 'MODULE_PATHNAME' LANGUAGE C;
SELECT hll_update_guard_1_1();
DROP FUNCTION hll_update_guard_1_1();
