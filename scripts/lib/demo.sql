-- What scripts/demo shows, on the table of bench/logs.sql.  It leaves no name
-- behind that the README or the recipes use.

-- On the last day, 3,000 new addresses arrive at 12:00 and stay for a second
-- minute.  At 15:00, ten addresses send as many requests.
INSERT INTO logs
SELECT ts::timestamptz, n % addresses, 0, 200, 'https://example.com/page/1000000000'
FROM (VALUES ('2025-01-30 12:00+00', 3000), ('2025-01-30 12:01+00', 3000),
             ('2025-01-30 15:00+00', 10)) bursts (ts, addresses),
     generate_series(1, 3000) n;
VACUUM logs;

\echo
\set ECHO queries
CREATE INDEX ON logs USING hll (ts, ip);
\set ECHO none

-- The faster of two runs, so that no way pays for the first read of the table
CREATE FUNCTION pg_temp.timed(aggregate text, condition text, use_index boolean,
                              OUT result bigint, OUT ms numeric)
LANGUAGE plpgsql AS $$
DECLARE
    started timestamptz;
BEGIN
    PERFORM set_config('hll.enable_index', use_index::text, true);
    FOR run IN 1..2 LOOP
        started := clock_timestamp();
        EXECUTE format('SELECT %s FROM logs WHERE %s', aggregate, condition) INTO result;
        ms := least(ms, round(1000 * extract(epoch FROM clock_timestamp() - started), 1));
    END LOOP;
END
$$;

\echo
SELECT span AS "addresses in", way, aggregate AS "SELECT", result,
       to_char(100.0 * result / first_value(result) OVER exact - 100, 'SG0.00%') AS error,
       ms AS "time, ms", round(first_value(ms) OVER exact / greatest(ms, 0.1)) AS "times faster"
FROM (VALUES (1, 'all 30 days', 'true'),
             (2, 'the last 7', 'ts >= ''2025-01-24''')) spans (i, span, condition),
     (VALUES (1, 'exact', 'count(DISTINCT ip)'),
             (2, 'scan', 'hll_count(ip)'),
             (3, 'index', 'hll_count(ip)')) ways (j, way, aggregate),
     pg_temp.timed(aggregate, condition, way = 'index')
WINDOW exact AS (PARTITION BY i ORDER BY j)
ORDER BY i, j;

\echo 'A sketch of each day can also be stored, and sketches unite:'
\echo
\set ECHO queries
CREATE TEMPORARY TABLE sketches AS
SELECT ts::date AS day, hll_agg(ip) AS visitors FROM logs GROUP BY day;
\echo
SELECT day, hll_estimate(visitors) AS visitors,
       hll_estimate(hll_union_agg(visitors) OVER (ORDER BY day)) AS so_far,
       pg_column_size(visitors) AS bytes,
       pg_column_size(visitors::hll_compact) AS compact_bytes
FROM sketches ORDER BY day LIMIT 7;
