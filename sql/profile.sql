-- hll_profile.

\pset null (null)

CREATE TABLE things WITH (autovacuum_enabled = off) AS
    SELECT g AS id, 0 AS gone, g % 7 AS kind, 'n' || nullif(g % 100, 0) AS name,
        NULL::date AS never, '{}'::json AS doc, (g % 3) * 1.0 ^ (g % 2) AS price,
        ARRAY[g % 5] AS tags, hll_empty(4 + g % 2) AS sketch, (g % 9)::hll_hashval AS hash
    FROM generate_series(1, 1000) g;
ALTER TABLE things DROP gone;

SELECT * FROM hll_profile('things');

-- It changes nothing, so it runs in a read-only transaction.
SELECT count(*) FROM pg_stats WHERE tablename = 'things';
ANALYZE things;
BEGIN READ ONLY;
SELECT * FROM hll_profile('things', '{name, id, never}');
COMMIT;
SELECT count(*) FROM hll_profile('things', '{}');

-- It sees the transaction's own changes, and reads the table once.
BEGIN;
SET LOCAL max_parallel_workers_per_gather = 0;
DELETE FROM things WHERE kind > 1;
SELECT pg_stat_get_xact_numscans('things'::regclass) AS before \gset
SELECT column_name, row_count, distinct_count FROM hll_profile('things', '{id, kind, name}');
SELECT pg_stat_get_xact_numscans('things'::regclass) - :before AS scans;
ROLLBACK;

-- An estimate never passes the number of values.
SET client_min_messages = warning;  -- a slow machine would report progress
CREATE TABLE large AS
    SELECT g, g + 20000 AS a, g + 40000 AS b, g + 60000 AS c, g::text AS d
    FROM generate_series(1, 20000) g;
SELECT greatest(hll_count(g), hll_count(a), hll_count(b), hll_count(c)) > 20000 AS one_is_high
FROM large;
CREATE TABLE serial AS SELECT column_name, distinct_count FROM hll_profile('large');
SELECT max(distinct_count), bool_and(is_near(distinct_count, 20000, 0.033)) FROM serial;

CALL prefer_parallel_plans();
SELECT count(*) FROM (TABLE serial INTERSECT SELECT column_name, distinct_count FROM hll_profile('large')) s;

-- The widest table, with workers on offer; 831 columns are the most they can take.
DO $$ BEGIN
    EXECUTE (SELECT format('CREATE TABLE wide AS SELECT %s FROM generate_series(1, 10) g',
                           string_agg(format('(g %% %s)::smallint AS c%s', n % 5 + 1, n), ','))
             FROM generate_series(1, 1600) n);
END $$;
SELECT count(*), bool_and(distinct_count = substr(column_name, 2)::integer % 5 + 1)
FROM unnest(ARRAY[831, 832, 1600]) width,
    hll_profile('wide', ARRAY(SELECT ('c' || n)::name FROM generate_series(1, width) n))
GROUP BY width ORDER BY width;
RESET ALL;
SET client_min_messages = warning;
SELECT count(*) FROM hll_analyze('wide', ARRAY(SELECT ('c' || n)::name FROM generate_series(1, 1600) n));
SELECT count(*) FROM pg_attribute WHERE attrelid = 'wide'::regclass AND attoptions::text ~ 'n_distinct';

-- Other kinds of relation
RESET client_min_messages;
CREATE VIEW few AS SELECT kind FROM things WHERE kind < 3;
CREATE TEMP TABLE temporary AS TABLE few;
CREATE TABLE no_columns ();
SELECT p.* FROM unnest('{few, temporary, no_columns}'::regclass[]) r, hll_profile(r) p;

CREATE INDEX things_id ON things (id);
CREATE MATERIALIZED VIEW unfilled AS TABLE few WITH NO DATA;
SELECT arguments, error_of(format('SELECT hll_profile(%s)', arguments))
FROM unnest(ARRAY[
    $$'things', '{doc}'$$, $$'things', '{missing}'$$, $$'things', '{gone}'$$,
    $$'things', '{ctid}'$$, $$'things', '{id, id}'$$, $$'things', '{NULL}'$$,
    $$'things_id'$$, $$'unfilled'$$, '0', 'NULL']) arguments;

DROP MATERIALIZED VIEW unfilled;
DROP VIEW few;
DROP TABLE things, large, serial, wide, temporary, no_columns;
