-- What scripts/demo shows on the tables of bench/events.sql, in the schema "app":
-- one tenant's dashboard, counted exactly on the table's B-tree and from the index.
SET search_path = app, public;

\echo
\set ECHO queries
CREATE INDEX ON events USING hll (tenant, name, country, ts) INCLUDE (visitor);
\set ECHO none

-- The last row of a panel, and the least time of three runs
CREATE FUNCTION pg_temp.panel(grouped_by text, aggregate text, OUT label text, OUT result bigint, OUT ms numeric)
LANGUAGE plpgsql AS $$
DECLARE
    started timestamptz;
    query text := format($q$SELECT (%s)::text, %s FROM events
        WHERE tenant = md5('tenant1')::uuid AND ts >= '2026-03-02 10:17+00'
        GROUP BY 1 ORDER BY 1 DESC$q$, grouped_by, aggregate);
BEGIN
    FOR run IN 1..3 LOOP
        started := clock_timestamp();
        FOR label, result IN EXECUTE query LOOP
        END LOOP;
        ms := least(ms, round(1000 * extract(epoch FROM clock_timestamp() - started), 1));
    END LOOP;
END
$$;

\echo
\echo 'The largest tenant''s visitors in the last 30 days, with one row of each panel:'
\echo
SELECT title AS panel, exact.label AS "row", exact.result AS exact, indexed.result AS indexed,
       exact.ms AS "exact, ms", indexed.ms AS "indexed, ms",
       round(exact.ms / greatest(indexed.ms, 0.1)) AS "times faster"
FROM (VALUES (1, 'total', '''all''::text'),
             (2, 'by day', 'ts::date'),
             (3, 'by event', 'name'),
             (4, 'by country', 'upper(country)')) panels (i, title, grouped_by),
     pg_temp.panel(grouped_by, 'count(DISTINCT visitor)') exact,
     pg_temp.panel(grouped_by, 'hll_count(visitor)') indexed
ORDER BY i;
