-- What hll 1.1 adds to 1.0.  CREATE EXTENSION runs this after hll--1.0.sql.

\echo Use "ALTER EXTENSION hll UPDATE TO '1.1'" to load this file. \quit
