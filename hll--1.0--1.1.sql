-- What hll 1.1 adds to 1.0.  CREATE EXTENSION runs this after hll--1.0.sql.

\echo Use "ALTER EXTENSION hll UPDATE TO '1.1'" to load this file. \quit

-- The library also serves the catalog of 1.0, so it must not count on any of
-- these objects being there.

--
-- Type hll_compact
--
